"""Fit a transit and its star together, by generalised least squares.

The transit's slopes in each parameter are regressed along with the star, and the star so found is divided out. At the
optimum an ordinary fit to what is left gives the generalised solution, so the ordinary fitter does the rest.
"""

from typing import NamedTuple

import numpy as np

from ..data.photometry import Photometry
from ..engine.arrays import Ephemeris, Floats, Integers, Series, make_series
from ..engine.fit import Fit, Fitter, Fixed
from ..engine.noise import NoiseMeter
from ..engine.shapes import POSITIONS, Shape
from ..fitting.events import measure_events
from ..fitting.measurement import Measurement, fit_shapes
from ..periodogram.settings import Settings
from ..variability.model import StarModel
from ..variability.season import LONGEST_MEMORY

_STRETCH, _MOST_STRETCHES = 1.4, 8  # of the duration; the fitter takes over within that factor
_ECHO_RATIOS = _STRETCH ** np.arange(2, 6)  # by which a dip that takes in echoes may outlast the transit
_SHORTEST_TURN = 0.15  # days; a little under the fastest rotation that the model covers
_CLEARLY_BETTER = 1.1  # times the χ² gained; the least seen on simulated fast rotators is 1.19
_PROBE_SPACING = 1.07 * LONGEST_MEMORY  # days
_QUIET_BY_CHANCE = 2.0  # errors by which the measured noise may lie below the model's
_NUDGE = 0.04  # of the duration, for the slopes
_MOST_ROUNDS = 4
_SETTLED = 0.5  # χ² by which a round may still move the model
_NEARLY_WHITE = 0.75  # share of the χ² kept, above which the star barely affects the fit
_FEWEST_ORBITS = 3  # for a phase curve
_CLEAR_PHASE_CURVE = 40.0  # Δχ² for four terms: far beyond chance, since they cost the transit some of its S/N
_CLEAR_TRANSIT = 200.0  # Δχ² below which a phase curve would be the star's doing
_SHORT_DUTY_CYCLE = (
    0.04  # below which a sine wave is no rival; below half of it, the orbit is too wide for a phase curve
)
# A planet has no limb darkening to speak of; for a star, the free term in the shape makes up the difference.
_OCCULTATION = Shape.from_dimming(np.minimum(10 - 20 * np.abs(POSITIONS), 1.0))


class JointFit(NamedTuple):
    measurement: Measurement
    points: Integers  # the rows of the photometry that it holds
    wave_share: float  # the Δχ² of a sine wave alone, over that of the transit alone
    star: Series  # the change in its own light, as residuals
    phase_curve: float  # its full range, or 0 if there is none


class _Terms(NamedTuple):
    """Rows of regressors, and what the star leaves of each."""

    values: Floats
    left: Floats


class _Regression:
    def __init__(self, data: Photometry, star: StarModel) -> None:
        self.data, self.star, self.points = data, star, np.flatnonzero(star.usable)
        self.time, self.exposure = data.time[self.points], data.exposure[self.points]
        self.weight, self.dimming = star.weight[self.points], -star.limited[self.points]
        self.left = self.terms([self.dimming]).left[0]
        self.brightness = np.ones(self.points.size)  # a transit hides a share of the star's light at that time

    def terms(self, rows: list[Floats]) -> _Terms:
        values, whole = np.reshape(rows, (len(rows), self.points.size)), np.zeros(self.data.time.size)
        left = values.copy()
        for row in left:
            whole[self.points] = row
            row -= self.star.smooth(whole)[self.points]
        return _Terms(values, left)

    def sample(self, shape: Shape, ephemeris: Ephemeris) -> Floats:
        near, values = np.flatnonzero(ephemeris.covers(self.time, self.exposure)), np.zeros(self.time.size)
        values[near] = shape.sample(ephemeris, self.time[near], self.exposure[near]) * self.brightness[near]
        return values

    def transit(self, shape: Shape, ephemeris: Ephemeris, fixed: Fixed, is_shape_free: bool) -> _Terms:
        """The transit, its slope in time, and those others that the fit may use."""
        near = np.flatnonzero(ephemeris.covers(self.time, self.exposure, 1 + 4 * _NUDGE))
        time, exposure, nudge = self.time[near], self.exposure[near], _NUDGE * ephemeris.duration

        def moved(shift: float, stretch: float) -> Floats:
            return shape.sample(ephemeris._replace(duration=ephemeris.duration + stretch), time - shift, exposure)

        middle, by_epoch = moved(0, 0), moved(nudge, 0) - moved(-nudge, 0)
        rows = [middle, by_epoch, moved(0, nudge) - moved(0, -nudge)]
        if np.isfinite(ephemeris.period) and fixed not in ("period", "both"):
            rows.append(by_epoch * ephemeris.number(time))
        if is_shape_free:
            rows.append(middle * (1 - np.abs(middle)))
        values = np.zeros((len(rows), self.time.size))
        values[:, near] = np.array(rows) * self.brightness[near]
        return self.terms(list(values))

    def solve(self, *groups: _Terms) -> tuple[list[Floats], Floats, float]:
        """Each group's part in the dimming, what is left of that, and the gain in χ²."""
        values, left = (np.concatenate(parts) for parts in zip(*groups, strict=True))
        weighted = values * self.weight
        normal, products = weighted @ left.T, weighted @ self.left
        scale = 1 / np.sqrt(np.abs(np.diag(normal)) + 1e-300)
        solution = scale * np.linalg.lstsq(normal * scale * scale[:, None], products * scale, rcond=1e-3)[0]
        sizes = np.cumsum([len(group.values) for group in groups])[:-1]
        parts = [own @ group.values for own, group in zip(np.split(solution, sizes), groups, strict=True)]
        return parts, self.left - solution @ left, float(solution @ products)

    def gain(self, terms: _Terms) -> float:
        """Of the first term alone, as a dip."""
        weighted = self.weight * terms.values[0]
        return max(float(weighted @ self.left), 0.0) ** 2 / max(float(weighted @ terms.left[0]), 1e-300)

    def share(self, terms: _Terms, row: int) -> float:
        weighted = self.weight * terms.values[row]
        return float(np.clip((weighted @ terms.left[row]) / max(weighted @ terms.values[row], 1e-300), 1e-6, 1.0))

    def series(self, dimming: Floats, weight_scale: float = 1.0) -> Series:
        weight = weight_scale * self.weight * self.brightness**2
        return make_series(self.time, -dimming / self.brightness, weight, self.exposure)


def fit_with_star(
    data: Photometry, star: StarModel, settings: Settings, start: Ephemeris, second: Ephemeris | None, fixed: Fixed
) -> JointFit:
    """`second` is a secondary eclipse, to be fitted alongside."""
    model, template = _Regression(data, star), settings.template
    shape = template._shape
    start, plain = _best_duration(model, shape, start)
    waves, wave_share = _phase_curve(model, start, plain)

    ephemeris, fits, before = start, None, np.zeros(model.time.size)
    for round_number in range(_MOST_ROUNDS):
        transit = model.transit(shape, ephemeris, fixed, round_number > 0 and template._limb_darkening is not None)
        eclipse = model.transit(_OCCULTATION, second, "period", True) if second else model.terms([])
        (primary, secondary, wave), left, _ = model.solve(transit, eclipse, waves)
        model.brightness = np.maximum(1 - (model.dimming - primary - secondary - left), 0.05)
        # The star costs the transit's edges less than its depth; the fit weighs shapes by what the edges keep.
        edge_share = max(model.share(transit, 1), model.share(transit, 0))
        series = model.series(primary + left, edge_share)
        if second:
            second = Fitter(model.series(secondary + left), "period").refine(_OCCULTATION, second).ephemeris
        is_nearly_white = model.share(transit, 0) > _NEARLY_WHITE
        if round_number == 0 and not is_nearly_white:
            ephemeris = Fitter(series, fixed).settle(shape, ephemeris).ephemeris
            continue
        fits = fit_shapes(series, template, settings.star, fits[0].ephemeris if fits else ephemeris, fixed)
        shape, ephemeris = fits[1].shape, fits[1].ephemeris
        after = fits[1].depth * model.sample(shape, ephemeris)
        # What the fit has moved away from the regression's transit is all that the star could now take differently.
        moved = np.sum(model.weight * (after - (before if round_number > 1 else primary)) ** 2) * edge_share
        before = after
        if moved * (1 - model.share(transit, 0)) ** 2 < max(_SETTLED, 1e-4 * fits[1].gain) + 2 * (round_number < 2):
            break
    assert fits is not None
    measurement = _measurement(model, fits, transit, edge_share, (primary, secondary, left))
    star_alone = measurement.series._replace(residual=model.brightness - model.brightness.mean())
    return JointFit(measurement, model.points, wave_share, star_alone, float(np.ptp(wave)))


def _best_duration(model: _Regression, shape: Shape, start: Ephemeris) -> tuple[Ephemeris, _Terms]:
    """A strong signal is much of the noise at its own duration, so the search may have seen only its core."""
    best, plain = start, model.terms([model.sample(shape, start)])
    longest = min(start.period / 3, float(np.ptp(model.time)) / 4)
    for factor, steps in ((_STRETCH, _MOST_STRETCHES), (1 / _STRETCH, 1)):
        trial, misses = best, 0
        for _ in range(steps if factor > 1 or best is start else 0):
            trial = trial._replace(duration=trial.duration * factor)
            # Within a cadence or two, a longer window need not hold any more points.
            if trial.duration > longest or misses > (trial.duration < 3 * np.median(model.exposure[:100])):
                break
            terms = model.terms([model.sample(shape, trial)])
            misses = misses + 1 if model.gain(terms) <= model.gain(plain) else 0
            best, plain = (best, plain) if misses else (trial, terms)
    return _without_echoes(model, shape, best, plain)


def _without_echoes(model: _Regression, shape: Shape, start: Ephemeris, plain: _Terms) -> tuple[Ephemeris, _Terms]:
    """On a fast rotator a transit has echoes, and a dip as long as one turn is a second optimum, far from the true."""
    if start.duration < _SHORTEST_TURN or model.share(plain, 0) > _NEARLY_WHITE:
        return start, plain
    best, least_gain = start, _CLEARLY_BETTER * model.gain(plain)
    for duration in start.duration / _ECHO_RATIOS:
        if duration > np.median(model.exposure[:100]):
            terms = model.terms([model.sample(shape, trial := start._replace(duration=float(duration)))])
            if model.gain(terms) > least_gain:
                best, plain, least_gain = trial, terms, model.gain(terms)
    return best, plain


def _phase_curve(model: _Regression, ephemeris: Ephemeris, transit: _Terms) -> tuple[_Terms, float]:
    """The first two harmonics of the orbit if the light varies so, and how well the first alone rivals the transit."""
    gain, period = model.gain(transit), ephemeris.period
    is_clear, duty_cycle = gain > _CLEAR_TRANSIT, ephemeris.duration / period
    if np.ptp(model.time) < _FEWEST_ORBITS * period or duty_cycle < _SHORT_DUTY_CYCLE / (1 + is_clear):
        return model.terms([]), 0.0
    turn = np.exp(2j * np.pi * (model.time - ephemeris.epoch) / period)
    waves = model.terms([part for wave in (turn, turn * turn)[: 1 + is_clear] for part in (wave.real, wave.imag)])
    share = (
        model.solve(_Terms(waves.values[:2], waves.left[:2]))[2] / max(gain, 1e-9) * (duty_cycle > _SHORT_DUTY_CYCLE)
    )
    is_present = is_clear and share < 1 and model.solve(transit, waves)[2] - gain > _CLEAR_PHASE_CURVE
    return (waves if is_present else model.terms([])), share


def _usual_share(model: _Regression, fit: Fit) -> Floats:
    """What the star leaves of such a transit at other times, from a train of them, well apart."""
    duration, by_season = fit.ephemeris.duration, model.star.share[model.points]
    spacing = max(_PROBE_SPACING, 4 * duration)
    probe = model.terms([model.sample(fit.shape, Ephemeris(spacing, model.time[0] + 0.37 * spacing, duration))])
    own = model.weight * probe.values[0] ** 2
    return by_season * (model.share(probe, 0) * own.sum() / (own @ by_season) if own.any() else 1.0)


def _measurement(
    model: _Regression, fits: tuple[Fit, Fit], transit: _Terms, edge_share: float, parts: tuple[Floats, Floats, Floats]
) -> Measurement:
    """Each event is weighed by what the star leaves of it, which is less beside a gap and in a lively season."""
    (template_fit, fit), (primary, secondary, left) = fits, parts
    series, mean_share = model.series(primary + left), model.share(transit, 0)
    weighted, share = model.weight * transit.values[0], _usual_share(model, fit)
    own, kept = weighted * transit.values[0], weighted * transit.left[0]
    inside = np.flatnonzero(own)
    event = np.unique(fit.ephemeris.number(model.time[inside]), return_inverse=True)[1]
    by_event = np.bincount(event, kept[inside]) / np.bincount(event, own[inside])
    share[inside] = np.clip(by_event[event], 0.02 * share[inside], 2.0)

    noise_only = series._replace(residual=left / share / model.brightness, weight=series.weight * share / mean_share)
    filtered = noise_only._replace(residual=noise_only.residual + secondary / model.brightness)
    dimming = fit.baseline + fit.dimming(series.time, series.exposure)
    events = measure_events(noise_only._replace(residual=noise_only.residual + dimming), fit)

    # Errors are kept as for white noise, such that the noise factor turns them into the true ones.
    slow, fast, errors = np.sqrt(edge_share), np.sqrt(mean_share), fit.errors
    errors = errors._replace(depth=errors.depth * slow, rp_rs=errors.rp_rs * slow, duration=errors.duration * fast)
    errors = errors._replace(epoch=errors.epoch * fast, period=errors.period * fast, impact=errors.impact * fast)
    chords = tuple((*row[:3], row[3] * fast, row[4] / mean_share) for row in fit.chords)
    fit = fit._replace(gain=fit.gain / edge_share, errors=errors, chords=chords)
    plain = model.terms([model.sample(template_fit.shape, template_fit.ephemeris)])
    template_fit = template_fit._replace(gain=model.gain(plain) / mean_share)
    leftover = series._replace(residual=series.residual - dimming)
    noise = NoiseMeter(noise_only).at(template_fit.ephemeris.duration, expected=mean_share**-0.5)
    # A curve that was flattened before is quiet on this time scale only because its dips were cut too.
    noise = noise._replace(
        factor=max(noise.factor, (1 - _QUIET_BY_CHANCE / np.sqrt(2 * noise.windows)) * mean_share**-0.5)
    )
    return Measurement(series, template_fit, fit, events, leftover, noise, filtered)
