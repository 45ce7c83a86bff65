"""Transit Least Squares for lightkurve. Importing it adds the search methods to every light curve."""

from importlib.metadata import version

from . import plugin as _plugin
from .batch import Batch, read_batch, search_batch
from .candidate import Candidate, Check
from .files.reading import read
from .files.saved_search import read_search
from .injection import Completeness, inject_and_recover
from .periodogram import TLSPeriodogram
from .search.session import Search
from .simulation import Planet, simulate
from .star import Star
from .template import Template
from .warning import TLSWarning

__all__ = [
    "Batch",
    "Candidate",
    "Check",
    "Completeness",
    "Planet",
    "Search",
    "Star",
    "TLSPeriodogram",
    "TLSWarning",
    "Template",
    "inject_and_recover",
    "read",
    "read_batch",
    "read_search",
    "search_batch",
    "simulate",
]
__version__ = version("tls_lk")

_plugin.register()
