"""Transit Least Squares for lightkurve. Importing it adds the search methods to every light curve."""

import warnings as _warnings
from importlib.metadata import version as _version

with _warnings.catch_warnings():
    # lightkurve warns on import about a submodule that we never use.
    _warnings.filterwarnings("ignore", ".*tpfmodel submodule", UserWarning)
    # So does batman, about its docstrings, from Python 3.12 on and unless the installer has compiled it.
    _warnings.filterwarnings("ignore", ".*invalid escape sequence", SyntaxWarning)
    import batman as _batman  # noqa: F401
    import lightkurve as _lightkurve  # noqa: F401

from . import plugin as _plugin
from .api.batch import Batch, read_batch, search_batch
from .api.periodogram import TLSPeriodogram
from .api.posterior import Posterior, sample_posterior
from .api.search import Search, read_search
from .common.warning import TLSWarning
from .io.reading import read
from .noise.report import Variability
from .physics.star import Star
from .physics.template import Template
from .results.candidate import Candidate
from .simulation import Planet, simulate, simulate_pixels
from .survey.injection import Completeness, inject_and_recover
from .vetting.check import Check

__all__ = [
    "Batch",
    "Candidate",
    "Check",
    "Completeness",
    "Planet",
    "Posterior",
    "Search",
    "Star",
    "TLSPeriodogram",
    "TLSWarning",
    "Template",
    "Variability",
    "inject_and_recover",
    "read",
    "read_batch",
    "read_search",
    "sample_posterior",
    "search_batch",
    "simulate",
    "simulate_pixels",
]
__version__ = _version("tls_lk")

_plugin.register()
