"""Which star a light curve is of, as catalogues would name it."""

import re
from numbers import Real
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.coordinates import SkyCoord, angular_separation

from ..data.mission import K2, KEPLER, TESS, named_mission
from ..data.observations import Observations
from ..engine.arrays import Floats

_NUMBERED = re.compile(r"\s*(TIC|KIC|EPIC)[\s_-]*([0-9]{1,12})\s*", re.IGNORECASE | re.ASCII)
_INPUT_CATALOGUES = {TESS: "TIC", KEPLER: "KIC", K2: "EPIC"}
_FIRST_EPIC = 200_000_000  # K2's files keep their number under KEPLERID too
_J2000 = 2000.0
_CATALOGUE_YEARS = (_J2000, 2016.0)  # tables give positions for J2000 or for Gaia's epochs, and seldom say which
_MOTION_KEYS = (("PMRA", "PMDEC"), ("PM_RA[mas/yr]", "PM_Dec[mas/year]"))  # the missions', and CDIPS's


class Identity(NamedTuple):
    numbers: dict[str, int]  # by input catalogue: TIC, KIC or EPIC
    name: str  # as `plain_name` spells it
    position: SkyCoord | None
    motion: tuple[float, float] = (0.0, 0.0)  # arcseconds a year, east and north; 0 if unknown, as in the headers
    year: float = _J2000  # of the position

    def position_in(self, year: float) -> SkyCoord:
        assert self.position is not None
        return self.position.spherical_offsets_by(*np.multiply(self.motion, year - self.year) * u.arcsec)

    def arcsec_to(self, ra: Floats, dec: Floats, motion: Any = 0.0) -> Floats:
        """From the nearest place that a catalogue may give this star. `motion` is theirs, for want of its own."""
        assert self.position is not None
        own_ra, own_dec, ra, dec = self.position.ra.rad, self.position.dec.rad, np.radians(ra), np.radians(dec)
        north = np.sin(dec) * np.cos(own_dec) - np.cos(dec) * np.sin(own_dec) * np.cos(ra - own_ra)
        direction = np.angle(np.cos(dec) * np.sin(ra - own_ra) + 1j * north)
        # As complex numbers: east + i north.
        offset = 3600 * np.degrees(angular_separation(own_ra, own_dec, ra, dec)) * np.exp(1j * direction)
        velocity = complex(*self.motion) or motion
        years = np.real(offset * np.conj(velocity)) / np.maximum(np.abs(velocity) ** 2, 1e-12)
        return np.asarray(np.abs(offset - velocity * (np.clip(self.year + years, *_CATALOGUE_YEARS) - self.year)))


def plain_name(name: str) -> str:
    """So that "WASP-126", "Wasp 126" and "wasp126" are one."""
    return re.sub(r"[\s_-]", "", name).casefold()


def identify(observations: Observations, star: Any = None) -> Identity:
    """From the light curve's header and label, unless the user names the star."""
    if isinstance(star, SkyCoord) and star.isscalar:
        return at_coordinates(star)
    if star is not None:
        if not isinstance(star, str):
            raise TypeError(f'star must be a name such as "TIC 25155310" or "WASP-126", or a SkyCoord, not {star!r}.')
        return Identity(_numbers_in(star), plain_name(star), None)
    meta, label = observations.meta, observations.photometry.label
    numbers = _numbers_in(label) | _numbers_in(str(meta.get("OBJECT")))
    if catalogue := _INPUT_CATALOGUES.get(named_mission(meta) or ""):
        numbers |= _numbers_in(f"{catalogue} {meta.get('TARGETID')}")
    numbers |= _numbers_in(f"TIC {meta.get('TICID')}")
    if isinstance(kepler := meta.get("KEPLERID"), int):
        numbers["KIC" if kepler < _FIRST_EPIC else "EPIC"] = kepler
    return in_header(meta)._replace(numbers=numbers, name=plain_name(label))


def at_coordinates(coordinates: SkyCoord) -> Identity:
    """With their proper motion, if they have one, which counts from their `obstime` or from J2000."""
    icrs = coordinates.icrs
    star = Identity({}, "", SkyCoord(icrs.ra, icrs.dec))
    if not icrs.data.differentials:
        return star
    east, north = icrs.proper_motion.to_value(u.arcsec / u.year).tolist()
    return star._replace(motion=(east, north), year=coordinates.obstime.jyear if coordinates.obstime else _J2000)


def in_header(header: Any) -> Identity:
    """Where it puts the star, and how that moves."""
    ra, dec, year = (_number(header, key) for key in ("RA_OBJ", "DEC_OBJ", "EQUINOX"))
    if np.isnan(ra + dec):
        return Identity({}, "", None)
    is_kepler = named_mission(header) in (KEPLER, K2) or str(header.get("TELESCOP")).lower() == KEPLER
    motions = np.nan_to_num([[_number(header, key) for key in keys] for keys in _MOTION_KEYS])
    east, north = (motions[motions.any(axis=1).argmax()] / (1 if is_kepler else 1000)).tolist()
    # CDIPS gives Gaia's epoch as the equinox.
    return Identity({}, "", SkyCoord(ra, dec, unit="deg"), (east, north), year if year > _J2000 else _J2000)


def _number(header: Any, key: str) -> float:
    value = header.get(key)
    return float(value) if isinstance(value, Real) else np.nan


def _numbers_in(name: str) -> dict[str, int]:
    match = _NUMBERED.fullmatch(name)
    return {match[1].upper(): int(match[2])} if match and int(match[2]) else {}
