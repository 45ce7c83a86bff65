"""From a rough ephemeris to a detection: hold out its events, train the noise, and compare its rivals.

If the winner has other events, those are held out too and the comparison is made again, until it has the last word.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import astropy.units as u
import numpy as np
from scipy.ndimage import label

from ..data.observations import Observations
from ..engine.arrays import Ephemeris, Floats
from ..engine.fit import Fixed
from ..inference.comparison import APERIODIC, BINARIES, ORBITS, Hypothesis, Rival, alternatives, likeliest
from ..inference.likelihood import Likelihood
from ..inference.partial import with_open_end
from ..noise.outliers import STRONG
from ..noise.star import TrainedStar
from ..periodogram.false_alarm import SIGNIFICANT_BELOW
from ..results.describing import make_candidate
from ..signals.dips import MODEL_ERROR, KnownDip, widened
from ..vetting.evidence import Evidence
from ..vetting.verdict import vet
from .cleaning import Cleaning, covered, keeps_events, likelihood_of, trained_star
from .detection import Detection, EngineRun
from .peak import Circumstances, Peak, fit_template
from .rivals import Rivals
from .ttvs import semi_amplitude

HELD_OUT_DURATIONS = 1.6  # room for the fit to lengthen a duration that the scan had too short
_MOST_ROUNDS = 8
_MOST_HELD_OUT = 0.5  # of each cycle; an autoregression cannot be trained on less than the rest
_MOST_OUTSIDE = 0.03  # of a dip's points, that may lie outside what was held out
_LEAST_SNR = 5.5  # below which no shape and no TTVs can make a detection of a peak
_LEAST_SINGLE = -4.0  # the ln evidence from which one event of a peak is worth a look on its own
_LEAST_PAIR = -20.0  # likewise for a lone event's repeat: about the most that one event can bring
_DEEPER = 1.02  # than the first, for the second eclipse to take its place
_SLIGHT_DOUBT = 0.05  # of the noise's variance: it widens the errors by under 3 %
_DOUBTS = (0.0, 0.1)  # of that which the comparison has about a model
_SAME_DRIFT = 0.5  # durations over the data, within which two ephemerides are one


class Examiner(NamedTuple):
    """The circumstances in which one signal is examined."""

    observations: Observations
    source: EngineRun
    cleaning: Cleaning
    neighbours: tuple[float, ...] = ()  # the periods of the star's other planets
    fixed: Fixed = None
    keeps_period: bool = False  # it is the user's choice
    binary_period: float = np.inf  # of the star itself, if it is known to be an eclipsing binary
    adopted: Hypothesis | None = None  # by the user, whatever the odds


class Examined(NamedTuple):
    rivals: Rivals
    listed: list[Rival]
    winner: Rival
    trusting: Callable[[], Iterator[Likelihood]]

    @property
    def peak(self) -> Peak:
        return self.rivals.peak


def examine(
    examiner: Examiner, start: Ephemeris, held_out: tuple[Ephemeris, ...] = (), star: TrainedStar | None = None
) -> Examined:
    """`star` is one that was trained with the dips in `held_out` subtracted, for as long as those stand."""
    observations, cleaning, settings = examiner.observations, examiner.cleaning, examiner.source.settings
    held_out = held_out or (widened(start, HELD_OUT_DURATIONS),)
    tried: list[Ephemeris] = []
    left: list[tuple[Examined, list[Rival]]] = []  # significant periods, each with the rivals that stay on it
    may_swap, star_wins = not examiner.keeps_period, 0
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        if not (star and rounds_left == _MOST_ROUNDS - 1 and keeps_events(observations, star, held_out)):
            star = trained_star(observations, cleaning, held_out)
        variance = _model_variance(observations, cleaning, star, held_out)
        inside = covered(observations, held_out[:1]) & star.usable
        likelihood = likelihood_of(observations, cleaning, star, start.period, variance, events=inside)
        nearest = likelihood.fit(settings.template._shape, start, (start.duration, start.duration), examiner.fixed)
        if (wild := likelihood.outlier_variance(nearest, inside)).any():
            likelihood = likelihood_of(observations, cleaning, star, start.period, variance + wild, events=inside)
        is_seen = (covered(observations, (start,)) & likelihood.noise.usable).any()
        template_fit = fit_template(likelihood, start, settings, examiner.fixed) if is_seen else nearest
        start = template_fit.ephemeris
        if rounds_left > 2 and template_fit.delta_chi2 > 0 and not _is_held_out(observations, start, held_out):
            held_out = (widened(start, HELD_OUT_DURATIONS), *held_out[1:])
            continue
        given = Circumstances(
            observations,
            settings,
            star.glitch_counts,
            examiner.fixed,
            0.0 if examiner.keeps_period or start.ttvs else _LEAST_SNR,
            examiner.binary_period,
            star.level,
        )
        peak = Peak.fitted(likelihood, template_fit, held_out[1] if held_out[1:] else None, given)
        rivals = Rivals(peak, cleaning, examiner.source.scan, examiner.neighbours)
        listed = list(rivals)
        still_open = [rival for rival in listed if _is_open(rival, examiner, peak, tried if rounds_left else None)]
        still_open = [rival for rival in still_open if rival.hypothesis is examiner.adopted] or still_open
        winner = likeliest(still_open)
        trusting = partial(_trusting, observations, cleaning, star, start.period, variance, wild)
        # The star can be weighed only against the best orbit, once that is fitted.
        lead = likeliest([rival for rival in still_open if rival.hypothesis is not Hypothesis.STAR] or still_open)
        moves = lead.start is not None and not examiner.keeps_period and rounds_left > 0
        if moves and peak.is_periodic and rivals.detectability.probability < SIGNIFICANT_BELOW:
            staying = [rival for rival in still_open if rival.start is None or rival.hypothesis in APERIODIC]
            left.append((Examined(rivals, listed, likeliest(staying), trusting), staying))
        is_single = any(
            rival.hypothesis is Hypothesis.SINGLE and rival.log_evidence > _LEAST_SINGLE for rival in listed
        )
        star_wins = star_wins + 1 if winner.hypothesis is Hypothesis.STAR else 0
        if (lead.hypothesis in APERIODIC and not (moves and is_single)) or star_wins > 1 + (not moves):
            break
        dips = [lead.start if moves and lead.start else peak.ephemeris]
        if moves and lead.hypothesis is Hypothesis.TWO_PLANETS and lead.second:
            cleaning = cleaning._replace(subtracted=(*cleaning.subtracted, KnownDip.of(lead.second)))
        else:
            tried += [peak.ephemeris] * moves
            dips += [lead.second.ephemeris] if lead.second else []
        if (
            lead.hypothesis in BINARIES
            and lead.second
            and not moves
            and may_swap
            and lead.second.depth > _DEEPER * peak.fit.depth
        ):
            dips, moves, may_swap = dips[::-1], True, False
        is_too_much = HELD_OUT_DURATIONS * sum(dip.duration / dip.period for dip in dips) > _MOST_HELD_OUT
        if not moves and (is_too_much or all(_is_held_out(observations, dip, held_out) for dip in dips)):
            break
        start = dips[0] if moves else peak.template_fit.ephemeris
        held_out = tuple(widened(dip, HELD_OUT_DURATIONS) for dip in dips)
    examined = Examined(rivals, listed, winner, trusting)
    if left and winner.hypothesis in APERIODIC and (peak.is_periodic or winner.hypothesis is not Hypothesis.SINGLE):
        # Every lead has come to nothing, so the best period that was left for one stands or falls alone.
        examined, still_open = min(left, key=lambda pair: pair[0].rivals.detectability.probability)
    if examiner.keeps_period:
        return examined
    # What has lost under its own covariance is at best a close second.
    limit, is_open = examined.winner.log_evidence - 1, {id(rival) for rival in still_open}
    capped = [
        rival if id(rival) in is_open else rival._replace(log_evidence=min(rival.log_evidence, limit))
        for rival in examined.listed
    ]
    return examined._replace(listed=capped)


def paired(examiner: Examiner, examined: Examined) -> Examined:
    """The events that a rival adds were in the training, which weakened them. So it gets a comparison of its own.

    That is for a single transit's likeliest repeat, and for the transits that a circumbinary planet has out of step.
    """
    peak, winner = examined.peak, examined.winner
    leads = [rival for rival in examined.listed if rival.start and rival.hypothesis in ORBITS]
    if winner.hypothesis is Hypothesis.SINGLE and not peak.is_periodic:
        leads = [rival for rival in leads if rival.log_evidence > _LEAST_PAIR]
    else:
        leads = [rival for rival in leads if rival.hypothesis is Hypothesis.TTV_PLANET]
    if not (leads and (start := likeliest(leads).start)):
        return examined
    other = examine(examiner, start)
    return other if other.winner.hypothesis in ORBITS else examined


def _trusting(
    observations: Observations, cleaning: Cleaning, star: TrainedStar, period: float, variance: Floats, wild: Floats
) -> Iterator[Likelihood]:
    """With none of the doubt about the model, and then with a little."""
    if variance.max() > _SLIGHT_DOUBT * np.median(np.diff(star.change) ** 2):
        for share in _DOUBTS:
            doubt = np.where(star.doubtful, 1.0, share) * variance
            yield likelihood_of(observations, cleaning, star, period, doubt + wild)


def _model_variance(
    observations: Observations, cleaning: Cleaning, star: TrainedStar, windows: tuple[Ephemeris, ...]
) -> Floats:
    """No model of a dip is exact, so within one the flux is trusted only to a share of its depth."""
    variance, is_free = (
        np.zeros(star.usable.size),
        star.usable & ~covered(observations, tuple(dip.window for dip in cleaning.subtracted)),
    )
    for window in windows:
        if (drop := (star.trend - star.change)[(inside := covered(observations, (window,))) & is_free]).size:
            variance[inside] += (MODEL_ERROR * min(np.quantile(drop, 0.9), np.ptp(star.change[star.usable]))) ** 2
    # Doubtful dips elsewhere are trusted to a modest S/N, or one spike would outweigh a secondary eclipse.
    run = label(star.doubtful)[0]
    return np.asarray(variance + (run > 0) * np.bincount(run, (star.trend - star.change) ** 2)[run] / STRONG**2)


def _is_held_out(observations: Observations, dip: Ephemeris, held_out: tuple[Ephemeris, ...]) -> bool:
    inside = covered(observations, (dip,))
    return bool(np.count_nonzero(inside & ~covered(observations, held_out)) <= _MOST_OUTSIDE * np.count_nonzero(inside))


def _is_open(rival: Rival, examiner: Examiner, peak: Peak, tried: list[Ephemeris] | None) -> bool:
    """Whether it can still win: a fit that has lost under its own covariance is not tried again."""
    if rival.start is None or rival.hypothesis in APERIODIC:
        return True
    if examiner.keeps_period or tried is None:
        return rival.hypothesis in BINARIES or rival.hypothesis is Hypothesis.TWO_PLANETS
    span, start = peak.likelihood.span, rival.start
    return not any(
        abs(old.period / start.period - 1) * span < _SAME_DRIFT * old.duration
        and old.covers(start.centre(np.zeros(1, int)))[0]
        for old in tried
    )


def conclude(examiner: Examiner, examined: Examined, key: int) -> Detection:
    (rivals, listed, winner, trusting), observations, source = examined, examiner.observations, examiner.source
    peak, rows = rivals.peak, alternatives(listed)
    is_signal = winner.hypothesis in ORBITS or (winner.hypothesis is Hypothesis.SINGLE and not peak.is_periodic)
    if is_signal:  # the comparison doubts every model, but errors should hold only the misfit that there is
        peak = next(filter(None, map(peak.under, trusting())), peak)
    if is_signal and not peak.is_periodic and not examiner.fixed:
        peak = replace(peak, fit=with_open_end(peak.likelihood, peak.fit, source.settings.template._limb_darkening))
    measurement, second = peak.measurement, winner.second if winner.start is None else None
    evidence = Evidence(
        measurement,
        rows,
        winner.hypothesis,
        peak.secondary,
        second is not None,
        rivals.detectability.probability,
        rivals.peak.repeats.jitter,
        np.flatnonzero(peak.likelihood.noise.usable),
        observations,
        source.settings,
    )
    candidate = make_candidate(
        measurement,
        source.scan,
        source.settings,
        observations.photometry.clock,
        rivals.detectability,
        vet(evidence),
        secondary=second and second.ephemeris,
        meta=observations.meta,
        alternatives=rows,
    )
    if peak.timing and peak.ephemeris.ttvs and candidate.period_error is not None:
        amplitude = semi_amplitude(peak.ephemeris, peak.events.centre)
        period_error = np.hypot(candidate.period_error, peak.timing.curve.slope_error * u.day)
        candidate = replace(candidate, timing_amplitude=amplitude * u.day, period_error=period_error)
    detection = Detection(
        key, candidate, source, secondary=peak.secondary, fixed=examiner.fixed, adopted=examiner.adopted
    )
    if is_signal:
        has_waves = winner.hypothesis in BINARIES or peak.likelihood is not peak.plain
        dips = tuple(KnownDip.of(fit) for fit in (peak.fit, second) if fit)
        return replace(detection, subtracted=dips, coherent_periods=(peak.ephemeris.period,) * has_waves)
    if winner.hypothesis is Hypothesis.STAR:  # masking its troughs would leave their flanks to be found next
        return replace(detection, coherent_periods=(peak.ephemeris.period,))
    return replace(detection, masked=(widened(peak.fit.safe_ephemeris, 1.0 if peak.is_periodic else 2.0),))
