"""A star's size and temperature from the Kepler, K2 or TESS catalogue, over the network."""

import math
import re
import threading
import warnings
from concurrent.futures import Future
from dataclasses import dataclass

import numpy as np
from astropy.table import Row, Table

TIMEOUT = 30.0  # seconds; astroquery would wait ten minutes for MAST, and for ever while it says "executing"
_INSTEAD = "Give the star yourself with Star(radius=, mass=)."
_IDENTIFIER = re.compile(r"\s*(KIC|EPIC|TIC)[\s_-]*([0-9]{1,12})\s*", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class _Catalog:
    title: str
    vizier_table: str | None  # None for the TIC, which comes from MAST
    id_column: str
    columns: dict[str, tuple[str, ...]]  # an error may have an upper and a lower column


_VIZIER_COLUMNS = {
    "radius": ("Rad",),
    "mass": ("Mass",),
    "teff": ("Teff",),
    "radius_error": ("E_Rad", "e_Rad"),
    "mass_error": ("E_Mass", "e_Mass"),
}
_TIC_COLUMNS: dict[str, tuple[str, ...]] = {
    "radius": ("rad",),
    "mass": ("mass",),
    "teff": ("Teff",),
    "logg": ("logg",),
    "radius_error": ("e_rad",),
    "mass_error": ("e_mass",),
}
_CATALOGS = {
    "KIC": _Catalog(
        "the catalogue of stars that Kepler observed (Mathur et al. 2017, at VizieR)",
        "J/ApJS/229/30/catalog",
        "KIC",
        {**_VIZIER_COLUMNS, "logg": ("log(g)",)},
    ),
    "EPIC": _Catalog(
        "the K2 Ecliptic Plane Input Catalog (Huber et al. 2016, at VizieR)",
        "IV/34/epic",
        "ID",
        {**_VIZIER_COLUMNS, "logg": ("logg",)},
    ),
    "TIC": _Catalog("the TESS Input Catalog (at MAST)", None, "ID", _TIC_COLUMNS),
}


def look_up(identifier: str, *, sided: bool = False, timeout: float = TIMEOUT) -> dict[str, float | None]:
    """A star's radius, mass, teff, logg, radius_error and mass_error, with None for what is not listed.

    Of an upper and a lower error the larger is kept; `sided` adds both, as radius_error_lower and so on. A bad or
    unknown identifier is a ValueError, and a service that cannot be reached or understood is an OSError.
    """
    prefix, number = _parse(identifier)
    catalog, name = _CATALOGS[prefix], f"{prefix} {number}"
    try:
        rows = _query_within(timeout, catalog, number)
        values = _read(rows[0], catalog, sided) if len(rows) else None
    except TimeoutError as error:
        raise TimeoutError(f"No answer about {name} came from {catalog.title} in {timeout:g} s. {_INSTEAD}") from error
    except Exception as error:  # astroquery's failures have no common base, and a bad reply can raise any
        raise OSError(
            f"Could not get {name} from {catalog.title}; the network or the service may be down "
            f"({type(error).__name__}: {error}). {_INSTEAD}"
        ) from error
    if values is None:
        raise ValueError(f"{name} is not in {catalog.title}; check the number. {_INSTEAD}")
    if all(values[key] is None for key in ("radius", "mass", "logg")):
        message = f"{name} has no radius, mass or logg in {catalog.title}, so its size is unknown. {_INSTEAD}"
        warnings.warn(message, stacklevel=3)
    return values


def _parse(identifier: str) -> tuple[str, int]:
    is_text = isinstance(identifier, str)
    if is_text and (match := _IDENTIFIER.fullmatch(identifier)):
        return match[1].upper(), int(match[2])
    raise (ValueError if is_text else TypeError)(
        f'{identifier!r} is not an identifier like "KIC 11442793", "EPIC 201367065" or "TIC 25155310". {_INSTEAD}'
    )


def _query_within(timeout: float, catalog: _Catalog, number: int) -> Table:
    from astroquery.exceptions import NoResultsWarning

    answer: Future[Table] = Future()

    def ask() -> None:
        try:
            answer.set_result(_query(catalog, number))
        except Exception as error:
            answer.set_exception(error)

    with warnings.catch_warnings(action="ignore", category=NoResultsWarning):
        # Unlike an executor's thread, a daemon that still waits does not keep Python from ending.
        threading.Thread(target=ask, daemon=True).start()
        return answer.result(timeout)


def _query(catalog: _Catalog, number: int) -> Table:
    constraint = {catalog.id_column: str(number)}
    if catalog.vizier_table is None:
        from astroquery.mast import Catalogs

        return Catalogs.query_criteria(catalog="Tic", **constraint)

    from astroquery.vizier import Vizier

    # VizieR sends only a table's default columns unless others are named.
    vizier = Vizier(columns=[column for group in catalog.columns.values() for column in group])
    # astroquery's cache would keep a maintenance page for a week.
    tables = vizier.query_constraints(catalog=catalog.vizier_table, cache=False, **constraint)
    if tables is None:
        raise OSError("the reply was not a table")
    return tables[0] if len(tables) else Table()


def _read(row: Row, catalog: _Catalog, sided: bool) -> dict[str, float | None]:
    values: dict[str, float | None] = {}
    wanted = dict(catalog.columns)
    # astroquery's next client for MAST has lower-case names. VizieR tells E_Rad from e_Rad, so exact ones win.
    by_name = {name.lower(): row[name] for name in row.colnames} | {name: row[name] for name in row.colnames}
    for key in ("radius_error", "mass_error") if sided else ():
        wanted |= {f"{key}_upper": wanted[key][:1], f"{key}_lower": wanted[key][-1:]}
    for key, columns in wanted.items():
        found = [by_name[column if column in by_name else column.lower()] for column in columns]
        # Going through text keeps a float32's 1.2 from becoming 1.2000000477.
        cells = [float(str(cell)) for cell in found if not np.ma.is_masked(cell)]
        if "_error" in key:
            cells = [abs(cell) for cell in cells]  # lower errors may carry a sign
        # Zero stands for unknown, except in a logarithm.
        known = [cell for cell in cells if math.isfinite(cell) and (cell > 0 or key == "logg")]
        values[key] = max(known, default=None)
    return {key: None if values[key.partition("_")[0]] is None else value for key, value in values.items()}
