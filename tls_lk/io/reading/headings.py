"""What a column's name says: its role, and the words that tell it from its neighbours."""

import re
from dataclasses import dataclass

from .cells import plain

BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")

# Best first: of several clocks in one table, transits are timed in the barycentric one.
TIME_RANKS = (
    {"bjd", "btjd", "tbjd", "bkjd", "bmjd", "barytime"},
    {"hjd", "hmjd", "mhjd"},
    {"time", "times", "t", "tjd", "tmid", "obstime"},
    {"jd", "mjd", "rjd", "julian", "obsjd", "obsmjd"},
    {"date", "datetime", "timestamp", "dateobs", "unix"},
    {"day", "days", "hours", "minutes", "seconds", "utc", "ut"},
)
TIME_WORDS = frozenset().union(*TIME_RANKS)
FLUX_WORDS = {"flux", "f", "fcor", "brightness", "intensity", "counts", "rate"}
ERROR_WORDS = {"err", "error", "errors", "errs", "e", "unc", "uncertainty", "uncertainties"}
ERROR_WORDS |= {"sigma", "sig", "std", "stdev", "stddev", "σ"}
OTHER_WORDS = {"bkg", "background", "sky", "airmass", "quality", "flag", "flags", "cadence", "cadenceno"}
OTHER_WORDS |= {"exposure", "exp", "exptime", "integration", "model", "trend", "residual", "residuals"}
OTHER_WORDS |= {"phase", "index", "unnamed", "id", "frame", "snr", "fwhm", "centroid", "ra", "dec"}
OTHER_WORDS |= {"rv", "velocity", "limit", "lim", "comp", "check", "teff", "logg", "size", "period"}
OTHER_WORDS |= {"wavelength", "frequency", "power", "depth", "duration"}
# V-C is the variable less the comparison star.
MAGNITUDE_NAMES = {("m",), ("δm",), ("delta", "m"), ("diff", "m"), ("v", "c")}
SYNONYMS = {
    "magnitude": "mag",
    "magnitudes": "mag",
    "mags": "mag",
    "fluxes": "flux",
    "merr": "mag err",
    "ferr": "f err",
    "df": "f err",
    "dflux": "flux err",
    "yerr": "y err",
    "dy": "y err",
    "bjdtdb": "bjd tdb",
    "bjdutc": "bjd utc",
    "jdutc": "jd utc",
    "relative": "rel",
    "normalized": "norm",
    "normalised": "norm",
    "corrected": "corr",
}


def words(text: str) -> tuple[str, ...]:
    """The words of a heading in one spelling: 'FluxErr', 'flux_err' and 'Flux err.' are alike."""
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)).replace("j.d.", "jd ")
    text = " ".join(SYNONYMS.get(word, word) for word in re.findall(r"[^\W\d_]+|\d+", text))
    text = re.sub(r"(flux|(?<![a-z]i)mag(?!n)(?!e\b))", r" \1 ", text)
    return tuple(text.split())


@dataclass(frozen=True)
class Heading:
    """`role` is 'time', 'flux', 'mag', 'error', 'other' or, if the name says nothing, ''."""

    role: str
    stem: tuple[str, ...]
    """The name's words, without units and without the words that mean 'error'."""


def understand(name: str) -> Heading:
    """Tell a column's role from its name."""
    # Units follow in brackets or after a slash, as in 'time / d'.
    named = words(BRACKETS.sub(" ", name).split("/")[0]) or words(name)
    stem = tuple(word for word in named if word not in ERROR_WORDS and word not in ("ppm", "ppt", "percent"))
    found = set(named)
    is_error = found & (ERROR_WORDS - {"e"}) or named[:1] == ("e",) or named[-1:] == ("e",)
    if found & OTHER_WORDS or (found & TIME_WORDS - {"t"} and found & {"corr", "offset"}):
        role = "other"
    elif is_error:
        role = "error"
    elif "mag" in found or named in MAGNITUDE_NAMES:
        role = "mag"
    elif found & FLUX_WORDS:
        role = "flux"
    elif found & TIME_WORDS:
        role = "time"
    else:
        # A name such as 'V (mag)' or 'x [BJD]' is explained by its unit.
        in_unit = set(words(name))
        role = "mag" if "mag" in in_unit else "time" if in_unit & TIME_WORDS - {"t"} else ""
    return Heading(role, stem)
