"""The package's warnings, pointed at the user's own line."""

import contextlib
import os
import sys
import warnings
from pathlib import Path

from lightkurve import LightkurveWarning

_OUR_FRAMES = (f"{Path(__file__).parents[1]}{os.sep}", contextlib.__file__)


class TLSWarning(LightkurveWarning):
    """The search ran, but its result may mislead; the message says why and what to do."""


def warn(message: str) -> None:
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_OUR_FRAMES):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, TLSWarning, stacklevel=level)
