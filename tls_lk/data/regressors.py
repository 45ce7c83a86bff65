"""What is known of the instrument at each point: the light curve's own columns, and any that the user gives."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from lightkurve.correctors import DesignMatrix, DesignMatrixCollection
from lightkurve.correctors.cbvcorrector import CotrendingBasisVectors

from ..common.spelling import spelled, subject
from ..engine.arrays import Floats, Integers
from .clock import plain

AUTO = "auto"
MOST_COLUMNS = 300
Kind = Literal["pointing", "centroid", "background", "airmass", "seeing", "pixels", "given"]
# Under the name that a joined light curve has for it, each column as the missions, the community's products and
# AstroImageJ call it.
_NAMES = {
    "pos_corr1": ("pos_corr1",),
    "pos_corr2": ("pos_corr2",),
    "x": ("x(fits)_t1", "x_centroid", "sap_x", "xic", "cent_col", "x", "centroid_col", "arclength"),
    "y": ("y(fits)_t1", "y_centroid", "sap_y", "yic", "cent_row", "y", "centroid_row"),
    "background": ("background", "sap_bkg", "flux_bkg", "bgv", "sky/pixel_t1", "sky", "bkg"),
    "airmass": ("airmass", "secz"),
    "fwhm": ("fwhm_t1", "width_t1", "fwhm_mean", "fwhm", "seeing"),
}
_KINDS: dict[Kind, tuple[str, ...]] = {
    "pointing": ("pos_corr1", "pos_corr2"),
    "centroid": ("x", "y"),
    "background": ("background",),
    "airmass": ("airmass",),
    "seeing": ("fwhm",),
}


class Regressor(NamedTuple):
    name: str  # for users
    kind: Kind
    values: tuple[Floats, ...]  # columns that follow the photometry's usable rows, with NaN where they are not known

    def at(self, rows: Any) -> "Regressor":
        return self._replace(values=tuple(column[rows] for column in self.values))


def instrument_columns(lc: Any, rows: Integers, names: tuple[str, ...] = ()) -> dict[str, Floats]:
    """Those that describe the instrument, and any of these names, as far as they vary in these rows."""
    own = {name.lower(): name for name in lc.colnames}
    columns = {}
    for ours, theirs in (_NAMES | {name.lower(): (name.lower(),) for name in names}).items():
        numeric = (_numbers(lc[own[name]]) for name in theirs if name in own)
        found = (values[rows] for values in numeric if values is not None)
        if (values := next(filter(_varies, found), None)) is not None:
            columns[ours] = values
    return columns


def names_in(option: Any) -> tuple[str, ...]:
    """The columns that the option `regressors` names."""
    return tuple(item for item in _items(option) if isinstance(item, str) and item != AUTO)


def choose_regressors(lc: Any, rows: Integers, option: Any, pixels: Sequence[Regressor] = ()) -> tuple[Regressor, ...]:
    """`pixels` are those of the pixel file that the light curve was made from, which count as its own."""
    chosen: list[Regressor] = []
    for item in _items(option):
        if isinstance(item, str) and item == AUTO:
            columns = instrument_columns(lc, rows)
            for kind, names in _KINDS.items():
                if values := tuple(columns[name] for name in names if name in columns):
                    chosen.append(Regressor(kind, kind, values))
            chosen += (regressor.at(rows) for regressor in pixels)
        else:
            chosen += (Regressor(name, "given", tuple(table[rows].T.copy())) for name, table in _given(lc, item))
    if (count := sum(len(regressor.values) for regressor in chosen)) > MOST_COLUMNS:
        raise ValueError(
            f"{subject('regressors')} has {count} columns, and the limit is {MOST_COLUMNS}. Keep their strongest "
            "principal components, as DesignMatrix.pca does."
        )
    return tuple(chosen)


def _items(option: Any) -> list[Any]:
    if option is None or isinstance(option, bool | np.bool_):
        return [AUTO] * (option is None or bool(option))
    if isinstance(option, list | tuple) and not (option and isinstance(option[0], int | float | np.number)):
        return list(option)
    return [option]


def _given(lc: Any, item: Any) -> Iterator[tuple[str, Floats]]:
    """Names, each with a table that has the light curve's rows."""
    if isinstance(item, str):
        yield item, _named(lc, item)[:, None]
    elif isinstance(item, CotrendingBasisVectors):
        yield "cotrending vectors", _cotrending(lc, item)
    elif isinstance(item, DesignMatrixCollection):
        for matrix in item.matrices:
            yield from _given(lc, matrix)
    elif isinstance(item, DesignMatrix):
        yield "design matrix" if item.name == "unnamed_matrix" else str(item.name), _table(lc, item.values)
    else:
        yield str(getattr(item, "name", None) or "regressors"), _table(lc, item)


def _named(lc: Any, name: str) -> Floats:
    own = {column.lower(): column for column in lc.colnames}
    if name.lower() not in own:
        raise ValueError(
            f"The light curve has no column {name!r} for {spelled('regressors')}. "
            f"Its columns are {', '.join(lc.colnames[:40])}."
        )
    if name.lower() in ("flux", str(lc.meta.get("FLUX_ORIGIN")).lower()):
        raise ValueError(f"{name!r} is the flux itself, and would take out every transit. Name other regressors.")
    values = plain(lc.time.jd) if name.lower() == "time" else _numbers(lc[own[name.lower()]])
    if values is None:
        raise ValueError(f"The column {name!r} does not hold one number for each row, so it cannot be a regressor.")
    return values


def _cotrending(lc: Any, vectors: Any) -> Floats:
    known = ~np.asarray(vectors.gap_indicators, bool)
    ours, theirs = plain(lc.time.tdb.jd), plain(vectors.time.tdb.jd)[known]
    if not ((ours > theirs.min()) & (ours < theirs.max())).any():
        raise ValueError("These cotrending vectors are of other dates. Load those of this sector or quarter.")
    step = np.median(np.diff(theirs))
    is_covered = (ours > theirs.min() - step) & (ours < theirs.max() + step)
    columns = [np.interp(ours, theirs, plain(vectors[f"VECTOR_{index}"])[known]) for index in vectors.cbv_indices]
    return np.where(is_covered, columns, np.nan).T


def _table(lc: Any, values: Any) -> Floats:
    try:
        table = plain(values.to_pandas().to_numpy() if hasattr(values, "to_pandas") else values)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim not in (1, 2) or len(lc) not in table.shape:
        raise ValueError(
            f"{subject('regressors')} must be 'auto', False, names of columns, a DesignMatrix, or arrays with a number "
            f"for each of the light curve's {len(lc)} rows. One of them is a {type(values).__name__} of shape "
            f"{table.shape}."
        )
    return table.reshape(len(lc), -1) if len(table) == len(lc) else table.T


def _numbers(column: Any) -> Floats | None:
    is_numeric = hasattr(column, "dtype") and column.dtype.kind in "fiub" and column.ndim == 1
    return plain(column) if is_numeric else None


def _varies(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(known.size and np.ptp(known) > 0)
