"""Find where in a coarse profile the best cell lies: roughly, but at every phase and duration."""

from .arrays import Float32s
from .bank import COARSE, LEAST_WEIGHT, SCAN_TAPS, SCANS_PER_OCTAVE, STEPS_PER_SCAN, Bank
from .fold import Profile, halve
from .jit import subkernel
from .lanes import TAGS, Lanes, above, fill, larger, largest, load, tagged

_WIDTH = 16


@subkernel
def _delta_chi2(product: Lanes, weight: Lanes, least_depth: float) -> Lanes:
    product = above(product, weight * fill(least_depth, _WIDTH))
    return product * product / weight


@subkernel
def _slide(profile: Profile, at: int, phases: int, bank: Bank, first: int, least_depth: float) -> tuple[Lanes, Lanes]:
    """The best Δχ²s of an octave's two templates, tagged with their phases.

    Σws² is taken to be Σw times the mean of s². That leaves few enough taps for all to stay in registers.
    """
    narrow_taps, wide_taps = bank.scan[first], bank.scan[first + 1]
    narrow_least, wide_least = least_depth * bank.scan_height[first], least_depth * bank.scan_height[first + 1]
    best_narrow = best_wide = fill(0, _WIDTH)
    for phase in range(0, phases, _WIDTH):
        narrow = wide = fill(0, _WIDTH)
        weight = fill(LEAST_WEIGHT, _WIDTH)
        for tap in range(SCAN_TAPS):
            signal = load(profile.signal, at + phase + tap, _WIDTH)
            if tap == SCAN_TAPS - 1:
                best_narrow = larger(best_narrow, tagged(_delta_chi2(narrow, weight, narrow_least), phase))
            narrow, wide = (
                narrow + signal * fill(narrow_taps[tap], _WIDTH),
                wide + signal * fill(wide_taps[tap], _WIDTH),
            )
            weight = weight + load(profile.weight, at + phase + tap, _WIDTH)
        best_wide = larger(best_wide, tagged(_delta_chi2(wide, weight, wide_least), phase))
    return best_narrow, best_wide


@subkernel
def scan(
    profile: Profile,
    length: int,
    period: float,
    bank: Bank,
    steps: tuple[int, int],
    bonus: Float32s,
    least_depth: float,
) -> tuple[int, float]:
    """The step of the best cell's duration, or -1 if there is none, and its centre.

    The centre and the period are in fine bins. A cell's score is its trusted Δχ² and the `bonus` of its step.
    """
    best_score, best_step, best_centre = -1.0, -1, 0.0
    first_scan, last_scan = steps[0] // STEPS_PER_SCAN, steps[1] // STEPS_PER_SCAN
    for octave in range(last_scan // SCANS_PER_OCTAVE + 1):
        if octave:
            halve(profile, octave, length)
        own, bin_size = octave * SCANS_PER_OCTAVE, COARSE << octave
        phases = int(period / bin_size) + 1 if own + 1 >= first_scan else 0
        for first in range(0, phases, TAGS):
            at = profile.levels[octave] + first
            narrow, wide = _slide(profile, at, min(phases - first, TAGS), bank, own, least_depth)
            for template, (delta_chi2, position) in enumerate((largest(narrow), largest(wide)), own):
                step = min(max(template * STEPS_PER_SCAN + STEPS_PER_SCAN // 2, steps[0]), steps[1])
                score = delta_chi2 * bank.trust[step] + bonus[step]
                if (score > best_score) & (delta_chi2 > 0) & (first_scan <= template <= last_scan):
                    best_score, best_step = score, step
                    best_centre = (first + position) * bin_size + bank.scan_centre[template]
    return best_step, best_centre
