"""The quantities that a posterior can hold. A name may end in the planet's number, the band or the data set."""

from typing import NamedTuple

import astropy.units as u


class Kind(NamedTuple):
    words: str
    symbol: str  # in LaTeX's mathematics
    unit: u.UnitBase = u.one
    unit_symbol: str = ""


KINDS = {
    "period": Kind("Period", "P", u.day, "d"),
    "transit_time": Kind("Transit time", "T_0"),
    "rp_rs": Kind("Radius ratio", r"R_\mathrm{p}/R_\star"),
    "impact": Kind("Impact parameter", "b"),
    "duration": Kind("Duration", "T_{14}", u.day, "d"),
    "depth": Kind("Depth", r"\delta"),
    "secondary_depth": Kind("Secondary eclipse", r"\delta_\mathrm{sec}"),
    "eccentricity": Kind("Eccentricity", "e"),
    "omega": Kind("Argument of periastron", r"\omega", u.deg, "deg"),
    "a_rs": Kind("Scaled semi-major axis", r"a/R_\star"),
    "inclination": Kind("Inclination", "i", u.deg, "deg"),
    "planet_radius": Kind("Radius", r"R_\mathrm{p}", u.R_earth, r"$R_\oplus$"),
    "semi_major_axis": Kind("Semi-major axis", "a", u.au, "au"),
    "insolation": Kind("Insolation", "S", u.one, r"$S_\oplus$"),
    "equilibrium_temperature": Kind("Equilibrium temperature", r"T_\mathrm{eq}", u.K, "K"),
    "mid_time": Kind("Time of transit", r"T_\mathrm{c}"),
    "stellar_density": Kind("Stellar density", r"\rho_\star", u.g / u.cm**3, r"g\,cm$^{-3}$"),
    "u1": Kind("Limb darkening", "u_1"),
    "u2": Kind("Limb darkening", "u_2"),
    "dilution": Kind("Further dilution", "D"),
    "noise_scale": Kind("Noise scale", "s"),
}
UNITS = {name: kind.unit for name, kind in KINDS.items()}
TIMES = ("transit_time", "mid_time")


def kind_of(name: str) -> str:
    """An empty text if it is none of ours."""
    return next((kind for kind in KINDS if name == kind or name.startswith(f"{kind}_")), "")
