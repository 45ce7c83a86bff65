"""Everything that one peak could be, each with its evidence against noise and lone dips. See docs/method.md."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...inference.comparison import Hypothesis, Rival
from ...periodogram.false_alarm import SIGNIFICANT_BELOW
from ...results.scoring import Detectability
from .binaries import binaries
from .false_alarm import detectability
from .impostors import known_signals, star_and_instrument
from .lone import lone_counts, lone_events
from .orbit import Orbit
from .periods import circumbinary, other_periods, partners, planets

# Many of a light curve's weak dips are transits of planets not yet found, so their count overstates the odds against a
# weak orbit. The factor, and the S/N up to which it holds, were set on real planet hosts.
_WEAK_SIGNAL_ODDS, _WEAK_SIGNAL = 3.0, 13.0


class Rivals(Orbit):
    def __iter__(self) -> Iterator[Rival]:
        peak = self.peak
        if peak.fit.delta_chi2 <= 0 or not peak.events.number.size:
            yield Rival(Hypothesis.NOISE, np.inf, 0.0)
            return
        kinds = (planets, other_periods, binaries, circumbinary) if peak.is_periodic else (partners,)
        orbits = [rival for kind in kinds for rival in kind(self)]
        boost = np.log(_WEAK_SIGNAL_ODDS) / (1 + (peak.snr / _WEAK_SIGNAL) ** 8) if peak.is_periodic else 0.0
        yield from (rival._replace(log_evidence=rival.log_evidence + boost) for rival in orbits)
        yield from lone_events(self, orbits, self._lone_counts, self.detectability.probability)
        yield from known_signals(self)
        if peak.is_periodic:
            boost *= self.detectability.probability < SIGNIFICANT_BELOW  # then it is the star's or an orbit's
            for rival in star_and_instrument(self, self.detectability.probability):
                yield rival._replace(log_evidence=rival.log_evidence + boost)

    @cached_property
    def detectability(self) -> Detectability:
        return detectability(self, self._lone_counts)

    @cached_property
    def _lone_counts(self) -> dict[Hypothesis, float]:
        return lone_counts(self)
