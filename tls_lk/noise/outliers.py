"""Find what is no part of a star's steady variability: flares, glitches and strong dips.

Every shape is matched against C⁻¹x at every bin, and the best match at each place names what is there. So a transit
is told from a flare or a glitch by its shape against the star's own noise, whatever the star is doing meanwhile.
"""

from enum import IntEnum, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg.lapack import dgesv
from scipy.ndimage import maximum_filter1d

from ..engine.arrays import Float32s, Floats
from ..engine.order import median

STRONG = 4.5  # S/N; normal noise reaches it about once in ten training blocks
_WEAK_FLARE = 3.5  # S/N that counts on a star known to flare
_LONGEST_DIP = 0.7  # days
_ROUND_STEP, _SHARP_STEP = 1.5, 1.08  # between the widths tried
_DECAYS = (0.7, 1.5, 3.0, 6.0)  # bins
BRIEF = 2  # bins: a dip this short could be a transit or a fault
# A drop or a step must beat the best dip by this much χ², so that noise rarely turns a transit into one.
_LEAD_OVER_DIPS, _SHARE_OF_DIPS = 12.0, 1.05
_NEIGHBOURS = 4  # bins within which a gap matters to a spike
_RINGING = 0.5  # the filter's echo of an event stays below this share of it


class Kind(IntEnum):
    FLARE = auto()
    DROP = auto()  # sudden, with a slow recovery, as after a cosmic ray or a pointing jump
    STEP = auto()
    SPIKE = auto()  # downward
    DIP = auto()


class Event(NamedTuple):
    kind: Kind
    start: int
    stop: int


class _Shape(NamedTuple):
    kind: Kind
    before: int  # the bins that it covers, around the one at which it is matched
    after: int
    decay: float = 0.0


@lru_cache(maxsize=16)
def _bank(longest: int) -> tuple[list[_Shape], Float32s, Floats]:
    """Each shape's extent and, in a row, its flux from `reach` bins before its own to as many after.

    Its overlaps with itself at each lag, both ways, give its norm under any row of Q.
    """
    reach = max(longest // 2 + 1, round(3 * _DECAYS[-1]))
    since = np.arange(-reach, reach + 1.0)
    shapes: list[tuple[_Shape, Floats]] = []
    # On an active star only a transit's edges count, so both must fit at once, or each would pass for a glitch.
    coarse = _widths(longest, _ROUND_STEP)
    for width in sorted(coarse | _widths(longest, _SHARP_STEP)):
        position = (since - (width + 1) % 2 / 2) / (width / 2)
        extent = ((width - 1) // 2, width // 2 + 1)
        rounded = np.maximum(1 - position**2, 0.0)
        shapes.append((_Shape(Kind.SPIKE if width <= BRIEF else Kind.DIP, *extent), -(rounded**0.2)))
        if width in coarse:
            shapes.append((_Shape(Kind.FLARE, *extent), rounded))
            if width > BRIEF:
                shapes.append((_Shape(Kind.DIP, *extent), -rounded))
    for decay in _DECAYS:
        fading = np.exp(-np.abs(since) / decay) * (since >= 0)
        shapes.append((_Shape(Kind.FLARE, 0, 1, decay), fading))
        shapes.append((_Shape(Kind.FLARE, 1, 1, decay), fading + 0.5 * (since == -1)))
        if decay > BRIEF:
            shapes.append((_Shape(Kind.DROP, 1, 1, decay), -fading))
    step = (np.sign(since + 0.5) * np.cos(np.pi / 2 * (since + 0.5) / (reach + 1)) ** 2).astype(np.float64)
    shapes += [(_Shape(Kind.STEP, 2, 2), sign * step) for sign in (-1, 1)]
    overlaps = np.array([np.correlate(flux, flux, "full")[since.size - 1 :] for _, flux in shapes])
    overlaps[:, 1:] *= 2
    return [shape for shape, _ in shapes], np.array([flux for _, flux in shapes], np.float32), overlaps


def _widths(longest: int, step: float) -> set[int]:
    return set(np.rint(np.geomspace(1, longest, int(np.log(longest) / np.log(step)) + 2)).astype(int).tolist())


def find_events(
    response: Floats, kernel: Floats, step: float, allowed: frozenset[Kind], is_flaring: bool
) -> list[Event]:
    """The events that stand clear of stronger ones' echoes. Once those are masked, a further call finds more."""
    shapes, bank, overlaps = _bank(max(round(_LONGEST_DIP / step), BRIEF + 1))
    width, order, known = bank.shape[1], kernel.size // 2, np.flatnonzero(response != 0)
    if known.size < width:
        return []
    unit = max(float(median(np.abs(response[known]))), 1e-8 * float(np.abs(response).max()))
    padded, row = np.zeros(response.size + width - 1, np.float32), np.zeros(2 * width)
    padded[width // 2 : width // 2 + response.size] = response / unit
    row[: min(order + 1, width)] = kernel[order : order + width] / kernel[order]
    norms = np.sqrt(np.abs(overlaps @ row[:width]) + 1e-30).astype(np.float32)
    snr = bank / norms[:, None] @ np.ascontiguousarray(as_strided(padded, (width, response.size), 2 * padded.strides))
    # The model's noise is swollen by the events not yet masked, so the data's own scatter counts, within reason.
    scatter = median(np.abs(snr.take(known[:: known.size // 1500 + 1], axis=1)))
    scatter = np.maximum(scatter, 0.5) / np.float32(0.6745)
    spikes, kinds = response / (unit * float(scatter[0])), [shape.kind for shape in shapes]
    snr *= (np.array([kind in allowed for kind in kinds]) / scatter)[:, None]
    if is_flaring:
        is_flare = [shape.kind is Kind.FLARE and shape.decay > 0 for shape in shapes]
        snr[is_flare] = np.where(
            snr[is_flare] > _WEAK_FLARE, np.maximum(snr[is_flare], STRONG + snr[is_flare] / 100), 0
        )
    if snr.max() < STRONG:
        return []
    doubted = [kind in (Kind.DROP, Kind.STEP) for kind in kinds]
    snr[doubted] = np.sqrt(np.maximum(np.maximum(snr[doubted], 0) ** 2 - _LEAD_OVER_DIPS, 0) / _SHARE_OF_DIPS)
    best = snr.max(axis=0)
    echo = _RINGING * maximum_filter1d(best, 2 * max(order, width) + 1)
    peaks = np.flatnonzero((best > np.maximum(STRONG, echo)) & (best == maximum_filter1d(best, 3)))
    is_drop = np.flatnonzero([kind is Kind.DROP for kind in kinds])
    events, claimed = [], np.zeros(best.size, bool)
    for at in peaks[np.argsort(-best[peaks], kind="stable")].tolist():
        kind, before, after, decay = shapes[int(snr[:, at].argmax())]
        if kind is Kind.DIP:  # shapes this alike must be compared without the chance differences in their scatter
            near = slice(max(at - before - 1, 0), at + 1)
            drops = snr[is_drop, near] * scatter[is_drop, None]
            if drops.max() > best[at] * scatter[snr[:, at].argmax()]:
                own, offset = np.unravel_index(drops.argmax(), drops.shape)
                (kind, before, after, decay), at = shapes[is_drop[own]], near.start + int(offset)
        if kind is Kind.DIP:
            place, spike = _worst_bin(spikes, row, at - before - 1, at + after + 1)
            if abs(spike) > best[at]:
                kind, at, before, after = Kind.FLARE if spike > 0 else Kind.SPIKE, place, 0, 1
        if kind is Kind.DIP:  # its width is known only roughly
            before, after = before + 1 + before // 3, after + 1 + after // 3
        start, stop = max(at - before, 0), at + after + round(decay * np.log(max(best[at] / 2, 1)))
        if kind in allowed and not claimed[start:stop].any():
            events.append(Event(kind, start, min(stop, best.size)))
        # Even a rejected match claims its place, so that what is merely its echo waits too.
        shoulder = max(stop - start, 6)
        claimed[max(start - shoulder, 0) : stop + shoulder] = True
    return events


def _worst_bin(response: Floats, row: Floats, start: int, stop: int) -> tuple[int, float]:
    """The bin that stands out most, and its S/N. Beside a gap that is more than the match of a spike shows."""
    bins = np.arange(max(start - _NEIGHBOURS, 0), min(stop + _NEIGHBOURS, response.size))
    is_missing, lost = response[bins] == 0, 0.0
    if is_missing.any():
        links = row[np.abs(bins[is_missing, None] - bins)]
        lost = (links * dgesv(links[:, is_missing] + 1e-6 * np.eye(len(links)), links)[2]).sum(axis=0)
    snr = response[bins] / np.sqrt(np.maximum(1 - lost, 0.02)) * ((bins >= start) & (bins < stop))
    return int(bins[np.abs(snr).argmax()]), float(snr[np.abs(snr).argmax()])
