"""Say in a word what kind of variable a star is, with its period and amplitude."""

from dataclasses import dataclass

import astropy.units as u
import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.ndimage import uniform_filter1d
from scipy.optimize import minimize_scalar

from ..common.wording import depth_text
from ..engine.arrays import Booleans, Floats, Series
from ..engine.sinusoid import fit_sinusoid

# Set on the model-labelled classes of the real stars in benchmarks/sky.py, and on the textbook ranges of each class.
_QUIET_BELOW = 3e-4  # amplitude; or under half the noise in half an hour
_FEWEST_CYCLES = 2.5
_LINE_WIDTH = 0.12  # of the frequency: differential rotation and spots' lifetimes spread a line this much
_PERIODIC_SHARE = 0.4  # of the variance, in the strongest line and its harmonics
_SHARP_LINE = 100.0  # times the power around it
_FASTEST_ROTATION = 0.15  # days
_DOUBLE_DIP = 0.15  # power at half the frequency, from which that is the rotation's
_RR_LYRAE_AMPLITUDE, _RR_LYRAE_PERIOD = 0.1, 1.1
_SLOWEST_G_MODE = 3.0  # days
_SECOND_MODE = 0.1  # of the strongest line's power, at a frequency that is no harmonic of it
_COOLEST_G_MODE_STAR = 6400.0  # kelvin
# Contact binaries have periods from 0.2 days, and tides raise waves of over a thousandth out to about 10.
_BINARY_PERIODS, _LEAST_TIDE = (0.19, 10.0), 1e-3
_STEADY_SHARE = 0.9  # of the variance, that repeats exactly: spots come and go, and most pulsators have several modes
_LOPSIDED = 0.15  # of the wave, in sine terms about a minimum: a Cepheid or an RR Lyrae star rises faster than it falls
_BAND_CYCLES, _BAND_HARMONICS = 12, 5
_BIN = 5 / 1440


@dataclass(frozen=True, repr=False)
class Variability:
    """What the star does by itself, as its model has it.

    Attributes
    ----------
    kind
        ``"quiet"``, ``"rotation"``, ``"pulsation"`` or ``"irregular"``. It is a guess from the light curve's form.
    period
        Of the rotation or the strongest pulsation, in days; None for the other kinds.
    amplitude
        Half the range that holds nine tenths of the points, as a fraction of the flux.
    binary_period
        If the wave is as steady and as even as a contact or ellipsoidal binary's, the period of that orbit; else None.
    """

    kind: str
    period: u.Quantity | None
    amplitude: float
    binary_period: u.Quantity | None = None

    def __repr__(self) -> str:
        period = "" if self.period is None else f", {self.period.value:.4g} d"
        text = f"{self.kind}{period}, amplitude {depth_text(self.amplitude)}"
        if self.binary_period is not None:
            text += f"; possibly a contact or ellipsoidal binary of {self.binary_period.value:.4g} d"
        return "quiet" if self.kind == "quiet" else text


def describe_star(
    star: Series, orbits: list[float], temperature: float | None, thrusters: float | None = None
) -> Variability:
    """`star` has the model's change in flux for residuals. Light that follows one of the `orbits` does not count.

    Nor does a wave at the period of the `thrusters`.
    """
    if star.time.size < 3 or star.span == 0:
        return Variability("quiet", None, 0.0)
    even = star._replace(weight=star.exposure / star.exposure.mean())
    for orbit in orbits:
        even = even._replace(residual=even.residual - fit_sinusoid(even, orbit, 3).at(even.time))
    if thrusters:
        even = _without_band(even, thrusters)
    amplitude = float(np.ptp(np.quantile(even.residual, (0.05, 0.95)))) / 2
    noise = float(np.median(star.weight * np.maximum(1 / 48 / star.exposure, 1))) ** -0.5
    if amplitude < max(_QUIET_BELOW, noise / 2):
        return Variability("quiet", None, amplitude)
    kind, period = _classify(even, amplitude, temperature)
    if period is None:
        return Variability(kind, None, amplitude)
    binary = _binary_period(even) if amplitude > _LEAST_TIDE else None
    return Variability(kind, period * u.day, amplitude, None if binary is None else binary * u.day)


def _without_band(star: Series, period: float) -> Series:
    """Less the harmonics of a period whose phase and amplitude change within days."""
    residual, width = star.residual, int(_BAND_CYCLES * period / np.median(star.exposure))
    for harmonic in range(1, _BAND_HARMONICS + 1):
        turn = np.exp(2j * np.pi * harmonic * star.time / period)
        slow = uniform_filter1d(uniform_filter1d(residual * turn.conj(), width | 1), width | 1)
        residual = residual - 2 * (slow * turn).real
    return star._replace(residual=residual)


def _binary_period(star: Series) -> float | None:
    """Two stars that tides have stretched fade twice an orbit, so the strongest wave is at half its period."""
    frequency, power = _spectrum(star)
    strongest, step = float(frequency[1 + power[1:].argmax()]), float(frequency[1])
    if not _BINARY_PERIODS[0] < 2 / strongest < min(_BINARY_PERIODS[1], star.span / _FEWEST_CYCLES):
        return None
    bounds = (strongest - step, strongest + step)
    best = minimize_scalar(
        lambda trial: -fit_sinusoid(star, 1 / trial).delta_chi2, bounds=bounds, options={"xatol": 1e-3 / star.span}
    )
    orbit = 2 / float(best.x)
    wave = fit_sinusoid(star, orbit, 6)
    if np.var(star.residual - wave.at(star.time)) > (1 - _STEADY_SHARE) * np.var(star.residual):
        return None
    _, _, second, _, fourth = rfft(wave.at(np.arange(16) * orbit / 16))[:5]
    return orbit if abs((fourth * np.exp(-2j * np.angle(second))).imag) < _LOPSIDED * abs(second) else None


def _classify(star: Series, amplitude: float, temperature: float | None) -> tuple[str, float | None]:
    frequency, power = _spectrum(star)
    resolution = 1 / min(star.span, 2 * float(np.minimum(np.diff(star.time), 1.0).sum()))
    allowed = frequency > _FEWEST_CYCLES / star.span
    if not allowed.any():
        return "irregular", None
    peak = int(np.argmax(power * allowed))
    strongest = float(frequency[peak])

    def near(centre: float, width: float = _LINE_WIDTH) -> Booleans:
        return np.asarray(np.abs(frequency - centre) < max(width * centre, resolution))

    around = np.median(power[near(strongest, 0.5)])
    if 1 / strongest < _FASTEST_ROTATION:
        return ("pulsation", 1 / strongest) if power[peak] > _SHARP_LINE * around else ("irregular", None)
    is_double = (
        strongest / 2 > _FEWEST_CYCLES / star.span
        and power[near(strongest / 2, 0.02)].max() > _DOUBLE_DIP * power[peak]
    )
    own = strongest / (1 + is_double)
    family = np.any([near(harmonic * own, _LINE_WIDTH / harmonic**0.5) for harmonic in (1, 2, 3, 4)], axis=0)
    if amplitude > _RR_LYRAE_AMPLITUDE and 1 / strongest < _RR_LYRAE_PERIOD:
        return "pulsation", 1 / strongest
    if 1 / strongest < _SLOWEST_G_MODE and (temperature or np.inf) > _COOLEST_G_MODE_STAR:
        lines = np.any([near(harmonic * own, 0.04) for harmonic in (1, 2, 3, 4)], axis=0)
        second = np.max(power * ~lines * (frequency > 1 / _SLOWEST_G_MODE))
        if second > _SECOND_MODE * power[peak] and power[peak] > _SHARP_LINE / 4 * around:
            return "pulsation", 1 / strongest
    if power[family].sum() > _PERIODIC_SHARE * power.sum() or power[peak] > 10 * _SHARP_LINE * around:
        return "rotation", 1 / own
    return "irregular", None


def _spectrum(star: Series) -> tuple[Floats, Floats]:
    """Up to the Nyquist frequency of an even cadence."""
    size = max(_BIN, star.span / 5e5)
    residual = star.residual - np.average(star.residual, weights=star.weight)
    binned = np.bincount(np.rint((star.time - star.time[0]) / size).astype(np.int64), star.weight * residual)
    length = next_fast_len(max(2 * binned.size, 2**17), real=True)
    frequency = np.fft.rfftfreq(length, size)
    kept = frequency <= 0.5 / max(float(np.median(star.exposure)), size)
    return np.asarray(frequency[kept], np.float64), np.abs(rfft(binned, length)[kept]) ** 2
