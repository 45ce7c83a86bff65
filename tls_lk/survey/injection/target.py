"""A star made ready for injections: its own signals are found once, and kept out of every later search."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...data.mission import band_of
from ...engine.arrays import Ephemeris
from ...engine.orbit import scaled_distance
from ...engine.tasks import Progress
from ...physics.limb_darkening import quadratic_limb_darkening
from ...physics.star import temperature
from ...search.cleaning import expected_snr, likelihood_of, trained_star
from ...search.state import State
from ...session import steps
from ...session.session import Session
from ...session.snapshot import Snapshot
from ...simulation import Planet, planet_flux, true_duration
from .matching import judge
from .population import radius_of

_LEAST_SHARE = 0.05  # of the best-observed transit's signal; a sliver of a transit does not count as one


class InjectionTarget:
    """All that a worker needs. Not a dataclass, which Dask would take apart."""

    def __init__(self, searched: Snapshot, detrend: Any, max_candidates: int) -> None:
        """`searched` is a finished search of the light curve as it is."""
        observations, state = searched.observations, searched.state
        self._observations = observations
        self._settings, self._detrend, self._max_candidates = state.settings, detrend, max_candidates
        cleaning = state.cleaning()
        self._cleaning = cleaning = cleaning._replace(masked=cleaning.windows, subtracted=(), set_aside=())
        self._masked, self._coherent_periods = cleaning.windows, cleaning.detrending.coherent_periods
        noise = likelihood_of(observations, cleaning, trained_star(observations, cleaning), np.inf).noise
        self._weight = noise.weight * noise.usable

    def trial(self, planet: Planet, threads: int | None = 1, progress: Progress | None = None) -> dict[str, Any]:
        """Inject one planet and search: a row of the table."""
        data, star = self._observations.photometry, self._settings.star
        band = band_of(self._observations.meta)
        darkening = star.limb_darkening or quadratic_limb_darkening(temperature(star), star.logg, band)
        model = planet_flux(data.time, data.exposure, planet, star, darkening)
        truth = Ephemeris(planet.period, planet.transit_time, true_duration(planet, star))
        numbers, row = np.unique(truth.number(data.time), return_inverse=True)
        signal = np.bincount(row, self._weight * (1 - model) ** 2)
        observed = numbers[signal > _LEAST_SHARE * signal.max()]
        candidates = self._search(model, threads, progress).candidates if observed.size else []
        middle = planet_flux(np.array([truth.epoch]), 0.0, planet, star, darkening)
        return {
            "period": planet.period,
            "planet_radius": radius_of(planet, star),
            "epoch": truth.epoch + data.clock.axis[0],
            "impact": planet.impact,
            "duration": truth.duration,
            "depth": 1 - float(middle[0]),
            "transits": observed.size,
            "snr": float(np.sqrt(signal.sum())),
            "expected_snr": expected_snr(self._observations, self._cleaning, 1 - model, truth),
            "transit_probability": 1 / float(scaled_distance(planet.period, star.density)),
            **judge(candidates, truth, observed, float(np.median(data.exposure)), data.clock),
        }

    def _search(self, model: np.ndarray, threads: int | None, progress: Progress | None) -> Session:
        # The flux here is relative but not yet detrended, so one product serves for every unit, magnitudes too.
        data = self._observations.photometry
        injected = replace(self._observations, photometry=replace(data, flux=data.flux * model))
        detrending = steps.choose_detrending(injected, self._settings, self._detrend)._replace(
            coherent_periods=self._coherent_periods
        )
        search = Session.from_snapshot(
            Snapshot(injected, State(self._settings, detrending, masked=self._masked)), threads=threads
        )
        return search.run(self._max_candidates, progress=progress or False)
