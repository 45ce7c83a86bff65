"""Make a light curve's columns fit for drawing."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def bare_array(values: ArrayLike) -> NDArray[Any]:
    """Drop any unit, use native byte order, and put NaN for masked numbers. Copy only if that needs it."""
    array = np.asarray(values)
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    mask = getattr(values, "mask", None)
    return np.where(mask, np.nan, array) if isinstance(mask, np.ndarray) and mask.any() else array
