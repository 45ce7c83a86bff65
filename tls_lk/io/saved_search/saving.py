"""From a snapshot to the schema. `restoring` is the way back."""

from collections.abc import Iterable
from typing import Any, TypeVar

from ...data.clock import Clock
from ...data.observations import Observations
from ...engine.arrays import Ephemeris
from ...engine.fit import Fit
from ...engine.shapes import Shape
from ...followup.difference_image import DifferenceImage
from ...followup.source_offset import SourceOffset
from ...noise.detrending import Detrending
from ...periodogram.period_scan import PeriodScan
from ...periodogram.settings import Settings
from ...posterior.draws import Draws
from ...results.candidate import Candidate
from ...search.cleaning import Cleaning
from ...search.detection import Detection, EngineRun
from ...search.state import State
from ...session.snapshot import Snapshot
from ...signals.dips import KnownDip
from ...vetting.check import Check
from . import schema

_Part = TypeVar("_Part", bound=schema.Part)
_Item = TypeVar("_Item")


class _Places(dict[_Item, int]):
    """Numbers objects in the order in which they are first looked up."""

    def __missing__(self, item: _Item) -> int:
        return self.setdefault(item, len(self))


class _Shared:
    def __init__(self) -> None:
        self.settings = _Places[Settings]()
        self.scans = _Places[EngineRun]()
        self.dips = _Places[KnownDip]()
        self.images = _Places[DifferenceImage]()


def saved(snapshot: Snapshot) -> schema.Search:
    shared = _Shared()
    # In this order, since the state and the scans add to the lists below them.
    return schema.Search(
        observations=_observations(snapshot.observations),
        state=_state(snapshot.state, shared),
        scans=tuple(_scan(run, shared) for run in shared.scans),
        settings=tuple(map(_settings, shared.settings)),
        dips=tuple(map(_dip, shared.dips)),
        difference_images=tuple(map(_image, shared.images)),
    )


def _by_public_names(part: type[_Part], source: object, /, **converted: Any) -> _Part:
    """The fields that are not `converted` have names that users know, which never change."""
    return part(**{name: getattr(source, name) for name in part.model_fields if name not in converted}, **converted)


def _observations(observations: Observations) -> schema.Observations:
    data, scale = observations.photometry, observations.photometry.scale
    photometry = schema.Photometry(
        clock=_clock(data.clock),
        label=data.label,
        scale=schema.FluxScale(
            level=scale.level,
            slope=scale.slope,
            is_magnitude=scale.is_magnitude,
            unit=scale.unit,
            dilution=scale.dilution,
        ),
        time=data.all_time,
        exposure=data.all_exposure,
        rows=data.rows,
        flux=data.flux,
        error=data.error,
    )
    regressors = tuple(schema.Regressor(name=r.name, kind=r.kind, values=r.values) for r in observations.regressors)
    return schema.Observations(
        photometry=photometry, columns=observations.columns, meta=observations.meta, regressors=regressors
    )


def _clock(clock: Clock) -> schema.Clock:
    correction = None
    if (made := clock.correction) is not None:
        correction = schema.BarycentricCorrection(place=made.place, scale=made.scale, ra=made.ra, dec=made.dec)
    return schema.Clock(jd1=clock.jd1, jd2=clock.jd2, format=clock.format, scale=clock.scale, correction=correction)


def _state(state: State, shared: _Shared) -> schema.State:
    return schema.State(
        settings=shared.settings[state.settings],
        detrending=_detrending(state.detrending),
        detections=tuple(_detection(detection, shared) for detection in state.detections),
        masked=tuple(map(_ephemeris, state.masked)),
        set_aside=tuple(map(_ephemeris, state.set_aside)),
        clip_dips=state.clips_dips,
        decisions=state.decisions,
        notes=state.notes,
        stop_reason=state.stop_reason,
        last_scan=None if state.last_pass is None else shared.scans[state.last_pass],
        steps=state.steps,
        catalogued=state.listed,
        pixel_checks=tuple(
            schema.PixelCheck(
                difference_image=shared.images[check.image], transit_times=check.events, duration=check.duration
            )
            for check in state.pixel_checks
        ),
        posteriors=tuple(map(_posterior, state.posteriors)),
    )


def _posterior(draws: Draws) -> schema.Posterior:
    return schema.Posterior(
        samples=tuple(
            schema.Samples(name=name, values=values, effective_samples=draws.effective[name])
            for name, values in draws.values.items()
        ),
        walkers=draws.walkers,
        is_converged=draws.is_converged,
        suffixes=draws.suffixes,
        notes=draws.notes,
        folds=tuple(
            schema.FoldedFit(title=each.title, offset=each.offset, flux=each.flux, error=each.error, model=each.model)
            for each in draws.folds
        ),
        basis=draws.basis,
    )


def _detection(detection: Detection, shared: _Shared) -> schema.Detection:
    image, offset, vetting = detection.difference_image, detection.source_offset, detection.by_light_alone
    return schema.Detection(
        key=detection.key,
        candidate=_candidate(detection.candidate),
        scan=shared.scans[detection.source],
        subtracted=tuple(shared.dips[dip] for dip in detection.subtracted),
        masked=tuple(map(_ephemeris, detection.masked)),
        coherent_periods=detection.coherent_periods,
        secondary=None if detection.secondary is None else _fit(detection.secondary),
        is_by_hand=detection.is_by_hand,
        fixed=detection.fixed,
        adopted=detection.adopted.value if detection.adopted else None,
        difference_image=None if image is None else shared.images[image],
        source_offset=None if offset is None else _offset(offset),
        vetting_without_pixels=(
            None if vetting is None else schema.Vetting(verdict=vetting.verdict, checks=_checks(vetting.checks))
        ),
        known_as=detection.known_as,
    )


def _candidate(candidate: Candidate) -> schema.Candidate:
    """Without its star, clock, meta and neighbours, which are the search's."""
    allowed = candidate._allowed
    return _by_public_names(
        schema.Candidate,
        candidate,
        checks=_checks(candidate.checks),
        alternatives=tuple(
            schema.Alternative(hypothesis=each.hypothesis.value, period=each.period, probability=each.probability)
            for each in candidate._alternatives
        ),
        fit=_fit(candidate._fit),
        red_noise_factor=candidate._red_noise_beta,
        allowed_periods=schema.AllowedPeriods(
            period=allowed.period, epoch=allowed.epoch, weight=allowed.weight, spread=allowed.spread
        ),
    )


def _checks(checks: Iterable[Check]) -> tuple[schema.Check, ...]:
    return tuple(_by_public_names(schema.Check, check) for check in checks)


def _fit(fit: Fit) -> schema.Fit:
    errors = schema.Errors(
        depth=fit.errors.depth,
        epoch=fit.errors.epoch,
        period=fit.errors.period,
        duration=fit.errors.duration,
        rp_rs=fit.errors.rp_rs,
        impact=fit.errors.impact,
        correlation=fit.errors.correlation,
    )
    return schema.Fit(
        ephemeris=_ephemeris(fit.ephemeris),
        shape=_shape(fit.shape),
        depth=fit.depth,
        baseline=fit.baseline,
        delta_chi2=fit.delta_chi2,
        errors=errors,
        rp_rs=fit.rp_rs,
        impact=fit.impact,
        chords=fit.chords,
    )


def _ephemeris(ephemeris: Ephemeris) -> schema.Ephemeris:
    ttvs = ephemeris.ttvs
    return schema.Ephemeris(
        period=ephemeris.period,
        epoch=ephemeris.epoch,
        duration=ephemeris.duration,
        ttvs=None if ttvs is None else schema.TTVs(times=ttvs.times, o_minus_c=ttvs.shifts),
    )


def _shape(shape: Shape) -> schema.Shape:
    return schema.Shape(dimming=shape.dimming, area=shape.area)


def _dip(dip: KnownDip) -> schema.Dip:
    return schema.Dip(
        ephemeris=_ephemeris(dip.ephemeris), shape=_shape(dip.shape), depth=dip.depth, window=_ephemeris(dip.window)
    )


def _settings(settings: Settings) -> schema.Settings:
    limb = settings.template._limb_darkening
    template = schema.Template(
        name=settings.template.name,
        shape=_shape(settings.template._shape),
        limb_darkening=None if limb is None else schema.LimbDarkening(law=limb.law, coefficients=limb.coefficients),
    )
    star = _by_public_names(schema.Star, settings.star)
    return _by_public_names(schema.Settings, settings, star=star, template=template)


def _scan(run: EngineRun, shared: _Shared) -> schema.Scan:
    return schema.Scan(
        settings=shared.settings[run.settings],
        cleaning=_cleaning(run.cleaning, shared),
        periodogram=_periodogram(run.scan),
    )


def _cleaning(cleaning: Cleaning, shared: _Shared) -> schema.Cleaning:
    return schema.Cleaning(
        detrending=_detrending(cleaning.detrending),
        masked=tuple(map(_ephemeris, cleaning.masked)),
        subtracted=tuple(shared.dips[dip] for dip in cleaning.subtracted),
        set_aside=tuple(map(_ephemeris, cleaning.set_aside)),
        clip_flares=cleaning.clip_flares,
        clip_dropouts=cleaning.clip_drops,
        clip_dips=cleaning.clip_dips,
        orbital_periods=cleaning.orbits,
    )


def _detrending(detrending: Detrending) -> schema.Detrending:
    return schema.Detrending(
        window=detrending.window, is_fitted=detrending.is_fitted, coherent_periods=detrending.coherent_periods
    )


def _periodogram(scan: PeriodScan) -> schema.Periodogram:
    return schema.Periodogram(
        period=scan.grid.period,
        minimum_duration=scan.grid.shortest,
        maximum_duration=scan.grid.longest,
        delta_chi2=scan.cells.delta_chi2,
        depth=scan.cells.depth,
        duration=scan.cells.duration,
        epoch=scan.cells.epoch,
        flat_chi2=scan.flat_chi2,
        oversampling=scan.oversampling,
    )


def _image(image: DifferenceImage) -> schema.DifferenceImage:
    return _by_public_names(
        schema.DifferenceImage, image, file_checksum=image._checksum, file_dates=image._dates, sky_axes=image._sky_axes
    )


def _offset(offset: SourceOffset) -> schema.SourceOffset:
    return schema.SourceOffset(
        arcsec=offset.arcsec, error=offset.error, sigma=offset.sigma, file_count=offset.file_count
    )
