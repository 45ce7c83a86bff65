"""The public `inject_and_recover`."""

import queue
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from lightkurve import LightCurve

from ...common.progress import reporting
from ...common.units import whole_number
from ...common.warning import warn
from ...engine.tasks import Progress
from ...physics.star import is_known
from ...session.session import MAX_CANDIDATES, Session
from ...simulation import Planet
from ..batch.cluster import NO_WORKERS, SECONDS_FOR_A_WORKER, connected
from .completeness import Completeness
from .population import drawn_population, given_population
from .target import InjectionTarget

Rows = list[dict[str, Any]]
_PERIODS, _RADII, _COUNT = (1.0, 20.0), (0.5, 4.0), 200


def inject_and_recover(
    lc: LightCurve,
    *,
    periods: Any = _PERIODS,
    radii: Any = _RADII,
    count: int = _COUNT,
    planets: Any = None,
    seed: int = 0,
    client: Any = None,
    progress: bool | Callable[[float], None] = True,
    **search_options: Any,
) -> Completeness:
    """Measure which planets a search of this light curve would find.

    The star's own signals are found and masked first. Then each planet is multiplied into the light curve,
    and the whole search runs on it, detrending and vetting included. ``lc`` is not changed. A detection matches
    the planet if its strongest event lies within half a duration of an injected transit, and the two periods drift
    apart by under one duration across the data.

    Parameters
    ----------
    lc
        The light curve as you would give it to ``search_transits``: not flattened, in any unit of flux.
    periods, radii
        ``(low, high)``, in days and in Earth radii or as Quantities; by default 1 to 20 and 0.5 to 4. Both are drawn
        log-uniformly; the phase and the impact parameter (0 to 1) are uniform, and orbits are circular. An unknown
        star is taken to be the Sun, with a warning.
    count
        How many planets to inject, one at a time; 200 by default. Each costs about as much as one ``search_transits``.
    planets
        Your own, in place of those three: a list of `Planet`, or a table with the columns ``period`` and
        ``planet_radius`` (or ``rp_rs``). ``impact`` and ``epoch`` (in the light curve's own numbers) are drawn
        where they are missing.
    seed
        The same seed gives the same planets, and a larger ``count`` only adds to them.
    client
        A Dask client, cluster or scheduler's address, to run the injections there with one thread each.
    progress
        True shows a bar if the wait is long. A function is called with the share done, and may raise to stop.
    **search_options
        Those of ``search_transits``.
    """
    seed = whole_number(seed, "seed", 0)
    if planets is not None and not (periods is _PERIODS and radii is _RADII and count == _COUNT):
        raise ValueError("periods, radii and count are for drawing planets, so they cannot go with planets=.")
    limit = whole_number(search_options.pop("max_candidates", MAX_CANDIDATES), "max_candidates")
    search = Session(lc, **search_options)
    if planets is None:
        population = drawn_population(periods, radii, count, seed, search.star)
    else:
        population = given_population(planets, seed, search.star, search.snapshot.clock)
    if not is_known(search.star):
        warn("The star is unknown, so the planets are put around the Sun. Give star=tls_lk.Star(radius=, mass=).")

    with ExitStack() as stack:
        if client is not None:
            client = stack.enter_context(connected(client))
        report = stack.enter_context(reporting(progress, "Injecting")) or (lambda share: None)
        # A low limit may save time on the injections, but must not leave the star's own signals unmasked.
        search.run(max(limit, MAX_CANDIDATES), progress=lambda _: report(0.0))
        if search.snapshot.state.last_pass is None:
            warn(f"The star may have signals left that hide injected planets. {search.stop_reason}")
        host = InjectionTarget(search.snapshot, search_options.get("detrend", True), limit)
        if client is None:
            rows = _run_here(host, population.planets, search_options.get("threads"), report)
        else:
            rows = _run_on_cluster(host, population.planets, client, report)
    return Completeness(search.star, tuple(search.candidates), population, search.snapshot.label, rows)


def _run_here(host: InjectionTarget, planets: list[Planet], threads: int | None, report: Progress) -> Rows:
    rows: Rows = []
    for planet in planets:
        rows.append(host.trial(planet, threads, lambda _: report(len(rows) / len(planets))))
        report(len(rows) / len(planets))
    return rows


def _run_on_cluster(host: InjectionTarget, planets: list[Planet], client: Any, report: Progress) -> Rows:
    # As a task, the star is sent once and outlives any worker, which scattered data would not.
    shared = client.submit(_itself, host, pure=False)
    futures = [client.submit(InjectionTarget.trial, shared, planet, pure=False) for planet in planets]
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        for future in futures:
            future.add_done_callback(finished.put)
        for done in range(1, len(planets) + 1):
            _next_finished(finished, client).result()  # a failure ends the run at once
            report(done / len(planets))
        return list(client.gather(futures))
    finally:
        client.cancel([*futures, shared])


def _next_finished(finished: "queue.SimpleQueue[Any]", client: Any) -> Any:
    while True:
        try:
            return finished.get(timeout=SECONDS_FOR_A_WORKER)
        except queue.Empty:
            if not client.nthreads():
                raise TimeoutError(NO_WORKERS) from None


def _itself(host: InjectionTarget) -> InjectionTarget:
    return host
