"""The templates of one band of periods, in bins.

Durations rise in eight steps an octave of their width (duration plus exposure), and the narrowest is eight fine bins
wide. Profiles are halved level by level, so that no template has many taps. The scan tries two durations an octave on
coarse bins, and only finds where to look. The polish has every step, on fine bins, and gives the result.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Float32s, Floats, Integers
from .jit import kernel
from .noise import NoiseCurve
from .shapes import Shape, height_and_area

NARROWEST_BINS = 8
COARSE = 3  # fine bins
STEPS_PER_OCTAVE = 8
SCANS_PER_OCTAVE = 2
STEPS_PER_SCAN = STEPS_PER_OCTAVE // SCANS_PER_OCTAVE
SCAN_TAPS = 4  # and one fewer for the narrower of an octave's two
POLISH_TAPS = 34
POLISH_SHIFTS = 2  # starts within a bin

# Added to a template's weight, in units of a typical point's, so that a window in a gap gains nothing.
LEAST_WEIGHT = 1e-4

_BLUR_SAMPLES = 6
_SCAN_OFFSETS = np.linspace(-1, 1, 13)  # bins, of the event's middle from that of the taps


class Bank(NamedTuple):
    duration: Floats  # days, by step
    width: Floats  # fine bins, with the blur
    trust: Floats  # what a Δχ² counts for, given the noise at that duration
    level: Integers  # of the fine profile, at which each step is polished
    taps: Integers  # how many of them it needs there
    polish: Float32s  # [step, tap, shift and then the same squared]
    scan: Float32s  # [scan, tap], with a mean square of 1, at the level of the coarse profile that is its octave
    scan_height: Floats  # by which those taps were divided
    scan_centre: Floats  # fine bins from the first tap's start to the event's middle


def bin_width(shortest: float, exposure: float) -> float:
    return (shortest + exposure) / NARROWEST_BINS


def make_bank(shape: Shape, shortest: float, longest: float, exposure: float, noise: NoiseCurve | None = None) -> Bank:
    bin_size = bin_width(shortest, exposure)
    octaves = int(np.log2((longest + exposure) / (shortest + exposure))) + 1
    step = np.arange(octaves * STEPS_PER_OCTAVE)
    octave = step // STEPS_PER_OCTAVE
    duration = shortest + (shortest + exposure) * (2 ** (step / STEPS_PER_OCTAVE) - 1)
    trust = np.ones(step.size) if noise is None else noise.at(duration) ** -2.0
    # Rows are shifted by whole bins, which smears the fold as a longer exposure would.
    blur = float(np.hypot(exposure, bin_size))
    width = (duration + blur) / bin_size

    level = np.maximum(octave - 1, 0)
    starts = np.arange(POLISH_TAPS + 1) - np.arange(POLISH_SHIFTS)[:, None] / POLISH_SHIFTS
    edges = (starts * 2.0 ** level[:, None, None] - width[:, None, None] / 2) * bin_size
    polish = _binned(shape, edges, duration, blur).swapaxes(1, 2)
    taps = np.minimum(np.ceil(width / 2.0**level + 0.5).astype(np.int64), POLISH_TAPS)

    scanned = slice(STEPS_PER_SCAN // 2, None, STEPS_PER_SCAN)
    size = COARSE * 2.0 ** octave[scanned]
    edges = (np.arange(SCAN_TAPS + 1) - SCAN_TAPS / 2 - _SCAN_OFFSETS[:, None]) * (size * bin_size)[:, None, None]
    placed = _binned(shape, edges, duration[scanned], float(np.hypot(exposure, COARSE * bin_size)))
    placed[::SCANS_PER_OCTAVE, :, -1] = 0
    # So few taps keep much more of a shape if its edges lie well on theirs. The tilt settles an even shape's tie.
    offset = np.argmax(np.sum(placed**2, axis=-1) - 1e-4 * _SCAN_OFFSETS, axis=1)
    scan, centre = placed[np.arange(size.size), offset], (SCAN_TAPS / 2 + _SCAN_OFFSETS[offset]) * size
    height = np.sqrt(np.sum(scan**2, axis=1) / np.resize([SCAN_TAPS - 1, SCAN_TAPS], len(scan)))
    both = np.ascontiguousarray(np.concatenate([polish, polish**2], axis=-1), np.float32)
    return Bank(duration, width, trust, level, taps, both, (scan / height[:, None]).astype(np.float32), height, centre)


def _binned(shape: Shape, edges: Floats, duration: Floats, blur: float) -> Floats:
    """The blurred shape's mean between each pair of edges [duration, placing, edge], in days from its middle."""
    means = np.empty((*edges.shape[:2], edges.shape[2] - 1))
    _average(shape, edges, np.ascontiguousarray(duration), blur, means)
    return means


@kernel
def _average(shape: Shape, edges: Floats, duration: Floats, blur: float, means: Floats) -> None:
    for step in range(duration.size):
        for placing in range(edges.shape[1]):
            own, before = edges[step, placing], 0.0
            for edge in range(own.size):
                area = 0.0
                for sample in range(_BLUR_SAMPLES):
                    moment = own[edge] + blur * ((sample + 0.5) / _BLUR_SAMPLES - 0.5)
                    area += height_and_area(shape, moment / duration[step])[1] * duration[step] / _BLUR_SAMPLES
                if edge:
                    means[step, placing, edge - 1] = (area - before) / (own[edge] - own[edge - 1])
                before = area
