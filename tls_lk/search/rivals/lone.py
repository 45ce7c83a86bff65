"""Events that keep no period: a single transit, glitches and noise."""

from collections.abc import Iterator

import numpy as np

from ...data.nights import ONE_NIGHT
from ...engine.arrays import Ephemeris
from ...inference.comparison import Hypothesis, Rival
from ...periodogram.false_alarm import SURE_BELOW, single_false_alarm_probability
from ...periodogram.ranking import significance
from ..peak import Peak
from .orbit import Orbit

# Single transits in a light curve, for a dip as likely as an ordinary planet's; and the rate of such planets.
_MOST_SINGLES, _USUAL_RATE = 0.02, 1e-3
_SINGLES_IN_A_NIGHT = 0.5  # such data are mostly taken because a transit is due
_HELD_OUT_BIAS = 100.0  # a dip of noise looks rarer once it is held out of the training; set on planetless real stars


def lone_events(
    orbit: Orbit, orbits: list[Rival], counts: dict[Hypothesis, float], false_alarm: float
) -> Iterator[Rival]:
    """These share the evidence of the background, which is 1."""
    peak = orbit.peak
    strongest = Ephemeris(np.inf, float(peak.events.centre[_strongest(peak)]), peak.template_fit.ephemeris.duration)
    shares = np.log(np.array(list(counts.values())) / sum(counts.values()) + 1e-300)
    if peak.is_periodic:
        shares += np.log(-np.expm1(min(peak.repeats.log_noise, -1e-12)))
        shares[-1] = np.logaddexp(shares[-1], peak.repeats.log_noise)
        # The formula for false alarms is a second estimate of the odds of noise, and the more cautious one counts.
        orbital = np.logaddexp.reduce([rival.log_evidence for rival in orbits if rival.start is None])
        if false_alarm > SURE_BELOW**2:
            shares += max(orbital + np.log(false_alarm / SURE_BELOW), 0.0)
    for hypothesis, share in zip(counts, shares.tolist(), strict=True):
        yield Rival(
            hypothesis,
            np.inf,
            share,
            strongest if peak.is_periodic and hypothesis is not Hypothesis.NOISE else None,
        )


def lone_counts(orbit: Orbit) -> dict[Hypothesis, float]:
    """How many of each kind of lone event in this light curve would look like the strongest here."""
    peak = orbit.peak
    if peak.fit.delta_chi2 <= 0 or not peak.events.number.size:
        return {}
    series, snr = peak.measurement.series, float(np.linalg.norm(peak.events.snr[:, _strongest(peak)]))
    z = significance((snr * peak.noise_factor) ** 2, peak.others.noise)
    chance = min(single_false_alarm_probability(series, peak.ephemeris.duration, z), 0.999)
    multiples = np.geomspace(0.5, 50, 5)
    rates = [np.logaddexp(*orbit.rates(multiple * max(series.span, 10.0))) for multiple in multiples]
    singles = (
        _MOST_SINGLES * min(float(np.exp(rates) @ (1 / multiples) / np.sum(1 / multiples)) / _USUAL_RATE, 1.0) ** 0.5
    )
    singles = _SINGLES_IN_A_NIGHT if series.span < ONE_NIGHT else singles
    counts = peak.glitch_counts(peak.likelihood, peak.events, _strongest(peak))
    return counts | {
        Hypothesis.SINGLE: singles,
        Hypothesis.NOISE: -np.log1p(-chance) * max(z * z, 1.0) * _HELD_OUT_BIAS,
    }


def _strongest(peak: Peak) -> int:
    return int(peak.events.snr[0].argmax())
