"""Where a light curve's times were taken, and the light's travel time from there to the solar system's barycentre."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.constants import c
from astropy.coordinates import Angle, SkyCoord, get_body_barycentric
from astropy.time import Time
from astropy.utils import iers

from ..engine.arrays import Floats

# The values of the keyword TIMEREF. The last is ours, for joined files that could not be put on one clock.
BARYCENTRE, SUN, EARTH, MIXED = "SOLARSYSTEM", "HELIOCENTRIC", "LOCAL", "MIXED"
# By their first three letters, which is all that the FITS standard asks of TREFPOS.
_PLACES = {"SOL": BARYCENTRE, "BAR": BARYCENTRE, "HEL": SUN, "LOC": EARTH, "TOP": EARTH, "GEO": EARTH, "MIX": MIXED}
_BODIES = {SUN: "sun", EARTH: "earth"}  # an observatory is within 21 light-milliseconds of the Earth's centre
_POSITION_KEYS = (("RA_OBJ", "DEC_OBJ"), ("RA", "DEC"), ("OBJCTRA", "OBJCTDEC"))
# The key in `meta` for a few of a file's Julian Dates. Assigning to `lc.time` keeps its scale, so only these can tell.
TIMES_READ = "TIMES_READ"
_SAME_STAMP = 0.1 / 86400  # days: more than corrections by different programs or for different sites differ
_NODES_A_DAY = 4  # straight lines between these miss the delay by a millisecond


class Correction(NamedTuple):
    """From times in this scale, taken at this place, to BJD_TDB for a star at these degrees."""

    place: str
    scale: str
    ra: float
    dec: float

    def days(self, dates: Floats) -> Floats:
        """What to add to these Julian Dates; NaN where they are."""
        below = np.unique(np.floor(dates[np.isfinite(dates)] * _NODES_A_DAY))
        nodes = Time(np.union1d(below, below + 1) / _NODES_A_DAY, format="jd", scale=self.scale)
        with iers.conf.set_temp("auto_download", False):  # of the leap seconds
            tdb = nodes.tdb
        shift = (tdb.jd1 - nodes.jd1) + (tdb.jd2 - nodes.jd2)
        if self.place != BARYCENTRE:
            towards = SkyCoord(self.ra, self.dec, unit="deg").cartesian
            shift += (get_body_barycentric(_BODIES[self.place], tdb, "builtin").dot(towards) / c).to_value(u.day)
        return np.asarray(np.interp(dates, nodes.jd, shift))


def place_of(time_format: str, scale: str, meta: Mapping[str, Any]) -> str:
    """Unless the header says otherwise, TDB and the missions' times are barycentric and others a telescope's."""
    stated = _PLACES.get(str(meta.get("TREFPOS") or meta.get("TIMEREF")).upper()[:3])
    if scale in ("tdb", "tcb"):
        # A header that names another scale is older than the user's own correction.
        return stated if stated and str(meta.get("TIMESYS")).lower() == scale else BARYCENTRE
    is_from_space = time_format in ("bkjd", "btjd") or str(meta.get("TELESCOP")).lower() in ("kepler", "tess")
    return stated or (BARYCENTRE if is_from_space else EARTH)


def correction_for(place: str, scale: str, dates: Floats, meta: Mapping[str, Any]) -> Correction | None:
    """For these Julian Dates. None if it takes the star's position, and the header lacks it."""
    position = (0.0, 0.0) if place == BARYCENTRE else position_in(meta)
    if position is None or place == MIXED:
        return None
    whole, of_scale = Correction(place, scale, *position), Correction(BARYCENTRE, scale, *position)
    if not (read := np.array(meta.get(TIMES_READ, ()))).size:
        return whole

    def share_present(stamps: Floats) -> float:
        return float(np.mean([(np.abs(dates - stamp) < _SAME_STAMP).any() for stamp in stamps]))

    is_done = share_present(read + whole.days(read) - of_scale.days(read)) > max(share_present(read), 1 / 3)
    return of_scale if is_done else whole


def position_in(meta: Mapping[str, Any]) -> tuple[float, float] | None:
    """The star's right ascension and declination in degrees, from numbers, angles or sexagesimal text."""
    header = {str(key).upper(): value for key, value in meta.items()}
    for ra_key, dec_key in _POSITION_KEYS:
        ra, dec = _degrees(header.get(ra_key), u.hourangle), _degrees(header.get(dec_key), u.deg)
        if np.isfinite(ra) and abs(dec) <= 90:
            return ra, dec
    return None


def _degrees(value: Any, sexagesimal_unit: u.UnitBase) -> float:
    is_sexagesimal = isinstance(value, str) and len(value.replace(":", " ").removesuffix("deg").split()) > 1
    try:
        return float(Angle(value, sexagesimal_unit if is_sexagesimal else u.deg).deg)
    except (TypeError, ValueError):
        return np.nan
