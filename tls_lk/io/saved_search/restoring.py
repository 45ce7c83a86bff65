"""From the schema to a snapshot. `saving` is the way there."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from ...data.barycentre import Correction
from ...data.clock import Clock
from ...data.flux import FluxScale
from ...data.observations import Observations
from ...data.photometry import Photometry
from ...data.regressors import Regressor
from ...engine.arrays import Cells, Ephemeris, Grid, TTVCurve
from ...engine.fit import Errors, Fit
from ...engine.shapes import LimbDarkening, Shape
from ...fitting.aliases import AllowedPeriods
from ...followup.difference_image import DifferenceImage
from ...followup.source_offset import SourceOffset
from ...inference.comparison import Alternative, Hypothesis
from ...noise.detrending import Detrending
from ...periodogram.period_scan import PeriodScan
from ...periodogram.settings import Settings
from ...physics.star import Star
from ...physics.template import Template
from ...posterior.draws import Draws, FoldedFit
from ...results.candidate import Candidate
from ...search.cleaning import Cleaning
from ...search.detection import Detection, EngineRun
from ...search.pixel_checks import PixelCheck
from ...search.state import State
from ...session.snapshot import Snapshot
from ...signals.dips import KnownDip
from ...vetting.check import Check, Vetting
from . import schema


class _Shared(NamedTuple):
    observations: Observations
    settings: Settings  # the state's
    scans: list[EngineRun]
    dips: list[KnownDip]
    images: list[DifferenceImage]


def restored(search: schema.Search) -> Snapshot:
    observations = _observations(search.observations)
    settings, dips = list(map(_settings, search.settings)), list(map(_dip, search.dips))
    scans = [
        EngineRun(
            settings=settings[scan.settings],
            cleaning=_cleaning(scan.cleaning, dips),
            scan=_periodogram(scan.periodogram),
        )
        for scan in search.scans
    ]
    images = list(map(_image, search.difference_images))
    shared = _Shared(observations, settings[search.state.settings], scans, dips, images)
    return Snapshot(observations=observations, state=_state(search.state, shared))


def flux_scale(scale: schema.FluxScale) -> FluxScale:
    return FluxScale(
        level=scale.level, slope=scale.slope, is_magnitude=scale.is_magnitude, unit=scale.unit, dilution=scale.dilution
    )


def _public_fields(part: schema.Part, *converted: str) -> dict[str, Any]:
    """The fields that are not `converted` have names that users know, which never change."""
    return {name: value for name, value in part if name not in converted}


def _observations(observations: schema.Observations) -> Observations:
    data = observations.photometry
    photometry = Photometry(
        clock=_clock(data.clock),
        label=data.label,
        scale=flux_scale(data.scale),
        all_time=data.time,
        all_exposure=data.exposure,
        rows=data.rows,
        flux=data.flux,
        error=data.error,
    )
    regressors = tuple(Regressor(name=r.name, kind=r.kind, values=r.values) for r in observations.regressors)
    return Observations(
        photometry=photometry, columns=observations.columns, meta=observations.meta, regressors=regressors
    )


def _clock(clock: schema.Clock) -> Clock:
    made = clock.correction
    correction = None if made is None else Correction(place=made.place, scale=made.scale, ra=made.ra, dec=made.dec)
    return Clock(jd1=clock.jd1, jd2=clock.jd2, format=clock.format, scale=clock.scale, correction=correction)


def _state(state: schema.State, shared: _Shared) -> State:
    return State(
        settings=shared.settings,
        detrending=_detrending(state.detrending),
        detections=tuple(_detection(detection, shared) for detection in state.detections),
        masked=tuple(map(_ephemeris, state.masked)),
        set_aside=tuple(map(_ephemeris, state.set_aside)),
        clips_dips=state.clip_dips,
        decisions=state.decisions,
        notes=state.notes,
        stop_reason=state.stop_reason,
        last_pass=None if state.last_scan is None else shared.scans[state.last_scan],
        steps=state.steps,
        listed=state.catalogued,
        pixel_checks=tuple(
            PixelCheck(image=shared.images[check.difference_image], events=check.transit_times, duration=check.duration)
            for check in state.pixel_checks
        ),
        posteriors=tuple(map(_posterior, state.posteriors)),
    )


def _posterior(posterior: schema.Posterior) -> Draws:
    return Draws(
        values={each.name: each.values for each in posterior.samples},
        effective={each.name: each.effective_samples for each in posterior.samples},
        walkers=posterior.walkers,
        is_converged=posterior.is_converged,
        suffixes=posterior.suffixes,
        notes=posterior.notes,
        folds=tuple(
            FoldedFit(title=each.title, offset=each.offset, flux=each.flux, error=each.error, model=each.model)
            for each in posterior.folds
        ),
        basis=posterior.basis,
    )


def _detection(detection: schema.Detection, shared: _Shared) -> Detection:
    image, offset, vetting = detection.difference_image, detection.source_offset, detection.vetting_without_pixels
    return Detection(
        key=detection.key,
        candidate=_candidate(detection.candidate, shared),
        source=shared.scans[detection.scan],
        subtracted=tuple(shared.dips[place] for place in detection.subtracted),
        masked=tuple(map(_ephemeris, detection.masked)),
        coherent_periods=detection.coherent_periods,
        secondary=None if detection.secondary is None else _fit(detection.secondary),
        is_by_hand=detection.is_by_hand,
        fixed=detection.fixed,
        adopted=Hypothesis(detection.adopted) if detection.adopted else None,
        difference_image=None if image is None else shared.images[image],
        source_offset=None if offset is None else _offset(offset),
        by_light_alone=None if vetting is None else Vetting(verdict=vetting.verdict, checks=_checks(vetting.checks)),
        known_as=detection.known_as,
    )


def _candidate(candidate: schema.Candidate, shared: _Shared) -> Candidate:
    """The state tells it of its neighbours."""
    allowed = candidate.allowed_periods
    return Candidate(
        **_public_fields(candidate, "checks", "alternatives", "fit", "red_noise_factor", "allowed_periods"),
        checks=_checks(candidate.checks),
        _alternatives=tuple(
            Alternative(hypothesis=Hypothesis(each.hypothesis), period=each.period, probability=each.probability)
            for each in candidate.alternatives
        ),
        _fit=_fit(candidate.fit),
        _red_noise_beta=candidate.red_noise_factor,
        _allowed=AllowedPeriods(
            period=allowed.period, epoch=allowed.epoch, weight=allowed.weight, spread=allowed.spread
        ),
        _star=shared.settings.star,
        _clock=shared.observations.photometry.clock,
        _meta=dict(shared.observations.meta),
    )


def _checks(checks: Iterable[schema.Check]) -> tuple[Check, ...]:
    return tuple(Check(**_public_fields(check)) for check in checks)


def _fit(fit: schema.Fit) -> Fit:
    errors = Errors(
        depth=fit.errors.depth,
        epoch=fit.errors.epoch,
        period=fit.errors.period,
        duration=fit.errors.duration,
        rp_rs=fit.errors.rp_rs,
        impact=fit.errors.impact,
        correlation=fit.errors.correlation,
    )
    return Fit(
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


def _ephemeris(ephemeris: schema.Ephemeris) -> Ephemeris:
    ttvs = ephemeris.ttvs
    return Ephemeris(
        period=ephemeris.period,
        epoch=ephemeris.epoch,
        duration=ephemeris.duration,
        ttvs=None if ttvs is None else TTVCurve(times=ttvs.times, shifts=ttvs.o_minus_c),
    )


def _shape(shape: schema.Shape) -> Shape:
    return Shape(dimming=shape.dimming, area=shape.area)


def _dip(dip: schema.Dip) -> KnownDip:
    return KnownDip(
        ephemeris=_ephemeris(dip.ephemeris), shape=_shape(dip.shape), depth=dip.depth, window=_ephemeris(dip.window)
    )


def _settings(settings: schema.Settings) -> Settings:
    limb = settings.template.limb_darkening
    template = Template(
        name=settings.template.name,
        _shape=_shape(settings.template.shape),
        _limb_darkening=None if limb is None else LimbDarkening(law=limb.law, coefficients=limb.coefficients),
    )
    star = Star(**_public_fields(settings.star))
    return Settings(**_public_fields(settings, "star", "template"), star=star, template=template)


def _cleaning(cleaning: schema.Cleaning, dips: list[KnownDip]) -> Cleaning:
    return Cleaning(
        detrending=_detrending(cleaning.detrending),
        masked=tuple(map(_ephemeris, cleaning.masked)),
        subtracted=tuple(dips[place] for place in cleaning.subtracted),
        set_aside=tuple(map(_ephemeris, cleaning.set_aside)),
        clip_flares=cleaning.clip_flares,
        clip_drops=cleaning.clip_dropouts,
        clip_dips=cleaning.clip_dips,
        orbits=cleaning.orbital_periods,
    )


def _detrending(detrending: schema.Detrending) -> Detrending:
    return Detrending(
        window=detrending.window, is_fitted=detrending.is_fitted, coherent_periods=detrending.coherent_periods
    )


def _periodogram(scan: schema.Periodogram) -> PeriodScan:
    return PeriodScan(
        grid=Grid(period=scan.period, shortest=scan.minimum_duration, longest=scan.maximum_duration),
        cells=Cells(delta_chi2=scan.delta_chi2, depth=scan.depth, duration=scan.duration, epoch=scan.epoch),
        flat_chi2=scan.flat_chi2,
        oversampling=scan.oversampling,
    )


def _image(image: schema.DifferenceImage) -> DifferenceImage:
    return DifferenceImage(
        **_public_fields(image, "file_checksum", "file_dates", "sky_axes"),
        _checksum=image.file_checksum,
        _dates=image.file_dates,
        _sky_axes=image.sky_axes,
    )


def _offset(offset: schema.SourceOffset) -> SourceOffset:
    return SourceOffset(arcsec=offset.arcsec, error=offset.error, sigma=offset.sigma, file_count=offset.file_count)
