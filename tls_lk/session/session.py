"""A search in progress: its history, and a method for every step."""

import copy
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, Self

import astropy.units as u
import numpy as np
from astropy.table import QTable
from lightkurve import LightCurve, LightCurveCollection
from lightkurve.targetpixelfile import TargetPixelFile
from threadpoolctl import threadpool_limits

from ..common.progress import check_progress, reporting
from ..common.spelling import spelled, subject
from ..common.units import positive, whole_number
from ..common.warning import warn
from ..data.aperture import aperture_photometry
from ..data.mission import band_of
from ..data.observations import Observations
from ..data.regressors import AUTO, Regressor, names_in
from ..data.stitching import stitch
from ..engine.arrays import Ephemeris
from ..engine.fit import Fixed
from ..noise.report import Variability
from ..periodogram.settings import OPTIONS, changed_settings, make_settings, thread_count
from ..physics.star import Star
from ..posterior.draws import Draws
from ..results.candidate import Candidate
from ..search.detection import Detection
from ..search.finding import find_next, join_singles, reexamine
from ..search.passes import Scanner
from ..search.scrambling import scrambled_scores
from ..search.state import State
from ..vetting.check import BINARY, FALSE_ALARM, Check
from . import steps, views
from .history import CHANGE_LOCK, History
from .identity import with_remarks
from .listing import as_html, as_text
from .posteriors import Request, for_detections
from .script import Variable, as_script, call, opening_line, remark_line
from .snapshot import Snapshot
from .timing import times_table

MAX_CANDIDATES = OPTIONS["max_candidates"].default
# Our products are too small to gain from more, and BLAS's idle threads spin on the cores that the engine needs.
one_blas_thread = threadpool_limits.wrap(limits=1, user_api="blas")


class Keeper(Protocol):
    """The owner of a file that a search was read from, and that others may write too."""

    path: Path

    def takes(self, path: str | os.PathLike[str]) -> bool:
        """If this is its file, save the search there and return True."""

    def save_remarks(self) -> None:
        """Save the search if its decisions or notes are not those in the file."""


class Session:
    """`tls_lk.Search` adds the plots, files and widgets to this."""

    _keeper: Keeper | None = None
    _progress: Any = True
    _tpf: TargetPixelFile | None = None  # that the light curve was made from; a saved search does not hold it

    def __init__(
        self,
        lc: LightCurve | LightCurveCollection | TargetPixelFile,
        *,
        detrend: Any = True,
        regressors: Any = AUTO,
        dilution: Any = None,
        aperture_mask: Any = None,
        known_planets: Iterable[Any] = (),
        mask: Any = None,
        exposure_time: Any = None,
        threads: int | None = None,
        progress: Any = True,
        **options: Any,
    ) -> None:
        check_progress(progress)
        self._progress = progress
        pixels: list[Regressor] = []
        if isinstance(lc, TargetPixelFile):
            self._tpf, (lc, pixels) = lc, aperture_photometry(lc, aperture_mask)
        elif aperture_mask is not None:
            raise TypeError(f"{subject('aperture_mask')} is for a pixel file. A light curve has its aperture already.")
        elif isinstance(lc, LightCurveCollection):
            lc = stitch(lc, names_in(regressors), undilutes=dilution is None)
        observations = Observations.from_lightcurve(lc, mask, exposure_time, dilution, regressors, pixels)
        settings = make_settings(lc, options)
        planets = [steps.known_planet(planet) for planet in steps.listed(known_planets)]
        masked = tuple(steps.planet_mask(observations, *planet) for planet in planets)
        detrending = steps.choose_detrending(observations, settings, detrend)
        given = _given(
            mask=mask, exposure_time=exposure_time, dilution=dilution, aperture_mask=aperture_mask, **options
        )
        if not (isinstance(regressors, str) and regressors == AUTO):
            given["regressors"] = regressors
        if "star" in given:
            given["star"] = settings.star  # with what it took from the header
        if detrend is not True:
            given["detrend"] = detrending.window or False
        lines = [opening_line(**given)]
        lines += [call("search.mask_planet", *planet) for planet in planets]
        self._start(observations, State(settings, detrending, masked=masked, steps=tuple(lines)), threads)

    def _start(self, observations: Observations, state: State, threads: int | None = None) -> None:
        self._observations, self._history, self._threads = observations, History(state), threads
        thread_count(threads)

    @classmethod
    def from_snapshot(cls, snapshot: Snapshot, *, threads: int | None = None) -> Self:
        """A search that goes on from a `snapshot`, with no steps to undo."""
        search = cls.__new__(cls)
        search._start(snapshot.observations, snapshot.state, threads)
        return search

    def __copy__(self) -> Self:
        twin = self.from_snapshot(self.snapshot, threads=self._threads)
        twin._history, twin._progress, twin._tpf = copy.copy(self._history), self._progress, self._tpf
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_keeper": None, "_tpf": None}

    @property
    def snapshot(self) -> Snapshot:
        """This search as it is now, read-only, for `from_snapshot`. Its attributes are no promise."""
        return Snapshot(self._observations, self._state)

    @property
    def _state(self) -> State:
        return self._history.state

    @property
    def candidates(self) -> list[Candidate]:
        """Every detection in order, false alarms included."""
        return [detection.candidate for detection in self._state.detections]

    @property
    def decisions(self) -> list[str | None]:
        """For each candidate, ``"accepted"``, ``"rejected"`` or None. They never change its verdict."""
        state = self._state
        return [state.decisions.get(detection.key) for detection in state.detections]

    @property
    def notes(self) -> list[str]:
        """For each candidate, its note."""
        state = self._state
        return [state.notes.get(detection.key, "") for detection in state.detections]

    @property
    def stop_reason(self) -> str | None:
        """Why the search stopped, in a sentence; None while it can go on."""
        return self._state.stop_reason

    @property
    def star(self) -> Star:
        """The star that the search assumes."""
        return self._state.settings.star

    @property
    def window(self) -> u.Quantity | None:
        """The detrending window, in days; None if the flux is left alone."""
        window = self.snapshot.window
        return None if window is None else window * u.day

    @property
    def variability(self) -> Variability:
        """What the star does by itself: its ``kind``, ``period`` and ``amplitude``."""
        return self.snapshot.variability

    @property
    @one_blas_thread
    def flattened(self) -> LightCurve:
        """The input's rows detrended around every detection, with the columns ``trend``, ``flare`` and ``glitch``."""
        return views.light_curve(self._observations, self._state)

    @property
    @one_blas_thread
    def corrected(self) -> LightCurve:
        """The input's rows as relative flux, less the instrument and any dilution. The star and its planets stay in.

        The column ``instrument`` holds what was taken out.
        """
        return views.corrected(self._observations, self._state)

    @property
    @one_blas_thread
    def instrument(self) -> dict[str, float]:
        """For each regressor that explains anything, the rms of what it took out, as a fraction of the flux."""
        return self.snapshot.instrument

    @property
    def transit_mask(self) -> np.ndarray:
        """True for each row of the input that is in a transit or an eclipse of any candidate or known planet.

        False alarms and rejected candidates do not count. lightkurve's correctors take ``~search.transit_mask``.
        """
        return views.transit_mask(self._observations, self._state)

    def get_transit_mask(self, index: int = -1) -> np.ndarray:
        """True for each row of the input that is in one candidate's transits."""
        return self._observations.photometry.in_transit(self.snapshot.detection(index).candidate._fit.safe_ephemeris)

    @one_blas_thread
    def measure_times(self, index: int = -1) -> QTable:
        """A table of one candidate's observed transits, each timed by sliding the common shape over it.

        Its columns are ``number``, ``time``, ``time_error``, ``o_minus_c``, ``depth`` and ``snr``. A transit that is
        too weak to be timed has its time masked.
        """
        snapshot = self.snapshot
        return times_table(self._observations, snapshot.state, snapshot.detection(index))

    @one_blas_thread
    def run(self, max_candidates: int = MAX_CANDIDATES, *, progress: Any = None) -> Self:
        """Find signals until none is significant or there are ``max_candidates``, then refit each on its own.

        If Ctrl-C or an error stops it, the signals that it has found are kept, and another call goes on from there.
        """
        limit, start, progress = whole_number(max_candidates, "max_candidates"), self._state, self._shown(progress)
        state, known = replace(start, stop_reason=None), len(start.detections)
        scanner = self._scanner(start)
        try:
            while state.stop_reason is None and len(state.detections) < limit:
                with reporting(progress, f"Signal {len(state.detections) + 1}") as report:
                    state = find_next(self._observations, state, self._new_key(), False, scanner, report)
            del scanner  # with the light curves of its last pass
            if len(state.detections) > known:
                state = reexamine(self._observations, state, progress if callable(progress) else None)
                state = self._located(join_singles(self._observations, state))
        except BaseException as error:
            if len(state.detections) > known:
                self._keep_interrupted(start, state, error)
            raise
        reason = state.stop_reason or f"The limit of {spelled('max_candidates', limit)} was reached; more may be left."
        self._history.record_outcome(call("search.run", limit), start, replace(state, stop_reason=reason))
        return self

    @one_blas_thread
    def find_next(self, *, force: bool = False, progress: Any = None) -> Candidate | None:
        """Find one more signal. If none is significant this gives None or, with ``force``, the best peak anyway."""
        state = self._state
        with reporting(self._shown(progress)) as report:
            outcome = find_next(self._observations, state, self._new_key(), force, self._scanner(state), report)
            if outcome.stop_reason is None and outcome.detections[-1].candidate.verdict != FALSE_ALARM:
                # The new signal may be what spoiled an earlier one's checks.
                doubted = [
                    detection
                    for detection in outcome.detections[:-1]
                    if detection.candidate.verdict in (BINARY, FALSE_ALARM)
                ]
                outcome = reexamine(self._observations, outcome, report, doubted)
                outcome = self._located(outcome)
        self._history.record_outcome(call("search.find_next", **({"force": True} if force else {})), state, outcome)
        return None if outcome.stop_reason else outcome.detections[-1].candidate

    def accept(self, index: int = -1) -> None:
        """Record that you believe a candidate."""
        self._remark("decisions", index, "accepted")

    def reject(self, index: int = -1) -> None:
        """Record that you do not. It stays masked, so that it is not found again."""
        self._remark("decisions", index, "rejected")

    def annotate(self, index: int, note: str) -> None:
        """Attach a note to a candidate, in place of any earlier one."""
        if not isinstance(note, str):
            raise TypeError(f"A note must be text, not {note!r}. Call annotate(index, note).")
        self._remark("notes", index, note)

    @one_blas_thread
    def refit(
        self,
        index: int = -1,
        *,
        period: Any = None,
        factor: float | None = None,
        transit_time: Any = None,
        fixed: Fixed = None,
    ) -> Candidate:
        """Refit and vet a candidate again at another period or epoch. Its note stays; its decision is cleared.

        It warns if the new fit duplicates another candidate.

        Parameters
        ----------
        index
            Which candidate.
        period
            Another peak or a typed value, in days. Unless it is fixed, the best fit within about 0.3 % is taken.
        factor
            Instead, a multiple of its own period, such as 0.5 or 2, through its strongest transit.
        transit_time
            The middle of any one transit. A plain number is in the light curve's time format.
        fixed
            ``"period"``, ``"transit_time"`` or ``"both"``: what the fit may not change.
        """
        snapshot = self.snapshot
        state, old = snapshot.state, snapshot.detection(index)
        new = steps.refit(self._observations, state, old, period, factor, transit_time, fixed)
        given = _given(period=period, factor=factor, transit_time=transit_time, fixed=fixed)
        return self._record_refit(call("search.refit", index, **given), state, new, index)

    @one_blas_thread
    def adopt(self, index: int, row: int) -> Candidate:
        """Refit a candidate as this row of its ``alternatives``, whose verdict it then has, whatever the odds.

        As after `refit`, its note stays and its decision is cleared.
        """
        snapshot = self.snapshot
        new = steps.adopt(self._observations, snapshot.state, snapshot.detection(index), row)
        return self._record_refit(call("search.adopt", index, row), snapshot.state, new, index)

    @one_blas_thread
    def add(self, period: Any = None, *, transit_time: Any = None, fixed: Fixed = None) -> Candidate:
        """Fit and vet a further candidate near this period, in what all but the false alarms leave.

        Without a period, it fits the single dip at ``transit_time``. Otherwise that and ``fixed`` are as for `refit`.
        It warns if the new candidate duplicates another.
        """
        if period is None and transit_time is None:
            raise ValueError("Give a period, or the transit_time of a single dip, or both.")
        state, days = self._state, np.inf if period is None else positive(period, u.day, "period")
        outcome = steps.add(self._observations, state, self._new_key(), days, transit_time, fixed, self._thread_count)
        step = call(
            "search.add", *([] if period is None else [period]), **_given(transit_time=transit_time, fixed=fixed)
        )
        return self._record_fit(step, state, outcome, -1)

    @one_blas_thread
    def _sample(self, index: Any, options: dict[str, Any]) -> Draws:
        snapshot, request = self.snapshot, Request(**options | {"progress": self._shown(options["progress"])})
        indices = list(index) if np.ndim(index) else [index]
        if not (chosen := list(dict.fromkeys(map(snapshot.detection, indices)))):
            raise ValueError("Name at least one candidate, by its position in search.candidates.")
        draws = for_detections(self._observations, snapshot.state, chosen, request)
        changed = {
            name: value
            for name, value in options.items()
            if name != "progress" and repr(value) != repr(Request._field_defaults[name])
        }

        def with_posterior(now: State) -> State:
            kept = (old for old in now.posteriors if not set(old.basis) <= set(draws.basis))
            return replace(now, posteriors=(*kept, draws))

        self._history.record(call("search.sample_posterior", index, **changed), with_posterior)
        return draws

    def check_pixels(self, index: int, tpf: Any, *, prf: Any = None, target: Any = None) -> Check:
        """Find which star a candidate's dip comes from. This adds the check "difference image", and returns it.

        A dip from another star makes the verdict ``"eclipsing binary"``. The check combines every file that has been
        given for these transits, and stays with them through refits and new searches. It cannot tell below an S/N of
        5. For a cutout of a nearby star, put ``PMRA`` and ``PMDEC`` in ``lc.meta``.

        Parameters
        ----------
        index
            Which candidate.
        tpf
            A lightkurve target pixel file or TESScut cutout that holds some of its transits.
        prf
            The mission's pixel response, from lkprf or lightkurve. By default it is fitted to the image.
        target
            The star's ``SkyCoord``, if not the one in the files.
        """
        snapshot = self.snapshot
        state = snapshot.state
        checked = steps.with_pixels(self._observations, state, snapshot.detection(index), tpf, prf, target)
        step = call("search.check_pixels", index, Variable("tpf"), **_given(prf=prf, target=target))
        self._history.record_outcome(step, state, checked)
        return checked.detections[index].candidate.checks[-1]

    def remove(self, index: int = -1) -> None:
        """Forget a candidate and unmask its points, so that they can be searched again."""
        with CHANGE_LOCK:
            key = self.snapshot.detection(index).key
            self._history.record(call("search.remove", index), lambda now: steps.without(now, key))

    def mask_range(self, start: Any, end: Any) -> None:
        """Leave out the points between two times, and refit the candidates without them.

        A plain number is in the light curve's own time format.
        """
        self._mask(steps.range_mask(self._observations, start, end), call("search.mask_range", start, end))

    def mask_planet(self, period: Any, transit_time: Any, duration: Any) -> None:
        """Leave out a known planet's transits, with a margin, and refit the candidates without them."""
        mask = steps.planet_mask(self._observations, period, transit_time, duration)
        self._mask(mask, call("search.mask_planet", period, transit_time, duration))

    def configure(self, *, detrend: Any = None, **options: Any) -> None:
        """Change options for the steps to come: any of `search_transits`'s but ``mask`` and ``exposure_time``.

        None sets a limit back to its default. Candidates already found keep their fits, but a new star updates their
        radii and orbits. Dips and periods that the search had put down to the star are looked at afresh.
        """
        state = self._state
        settings = changed_settings(state.settings, options, band_of(self._observations.meta))
        steps.check_settings(self._observations, settings)
        detrending = state.detrending._replace(coherent_periods=())
        if detrend is not None:
            detrending = steps.choose_detrending(self._observations, settings, detrend)
            options["detrend"] = detrend
        outcome = replace(
            state,
            settings=settings,
            detrending=detrending,
            set_aside=(),
            clips_dips=False,
            stop_reason=None,
            last_pass=None,
        )
        self._history.record_outcome(call("search.configure", **options), state, outcome)

    @one_blas_thread
    def empirical_false_alarm_probability(
        self, index: int = -1, *, trials: int = 200, invert: bool = False, seed: int = 0, progress: Any = None
    ) -> float:
        """A slow check of a candidate's false-alarm probability, which assumes nothing about the noise.

        The light curve, without its detections, is cut into blocks that are shuffled, and searched again.

        Parameters
        ----------
        index
            Which candidate.
        trials
            How many such searches to run. The result is never below 1 / (trials + 1).
        invert
            Also turn the flux upside down, which takes undiscovered planets out of the noise.
        seed
            For the shuffling.
        progress
            As for `to_tls_periodogram`.
        """
        snapshot = self.snapshot
        detection, trials = snapshot.detection(index), whole_number(trials, "trials")
        rng = np.random.default_rng(whole_number(seed, "seed", 0))
        with reporting(self._shown(progress), "Scrambling") as report:
            scores = scrambled_scores(
                self._observations, snapshot.state, detection, trials, invert, rng, self._thread_count, report
            )
        return float((np.sum(scores >= detection.candidate.score) + 1) / (trials + 1))

    def undo(self) -> bool:
        """Take back the last step; False if there is none."""
        return self._move(-1)

    def redo(self) -> bool:
        """Take an undone step again; False if there is none."""
        return self._move(1)

    def to_script(self) -> str:
        """The Python that repeats this search's steps on a light curve named ``lc``."""
        return as_script(self._state.steps)

    def __repr__(self) -> str:
        return as_text(self.snapshot)

    def _repr_html_(self) -> str:
        return as_html(self.snapshot)

    @property
    def _thread_count(self) -> int:
        return thread_count(self._threads)

    def _scanner(self, state: State) -> Scanner:
        return Scanner(self._observations, state.settings, self._thread_count)

    def _new_key(self) -> int:
        return self._history.new_key()

    def _located(self, state: State) -> State:
        return state if self._tpf is None else steps.with_own_pixels(self._observations, state, self._tpf)

    def _shown(self, progress: Any) -> Any:
        return self._progress if progress is None else progress

    def _keep_interrupted(self, start: State, state: State, cause: BaseException) -> None:
        """End a run as if its limit had been the signals that it has found."""
        count = len(state.detections)
        if isinstance(cause, KeyboardInterrupt):  # which keeps `search_transits` from returning the search
            cause.search = self  # type: ignore[attr-defined]
            cause.add_note("The signals found so far are kept. After `import sys`, sys.last_value.search has them.")
        try:
            state = reexamine(self._observations, state, None)
        finally:
            stopped = replace(state, stop_reason="The search was interrupted; more may be left.")
            self._history.record_outcome(call("search.run", count), start, stopped)

    def _remark(self, kind: str, index: int, text: str) -> None:
        with CHANGE_LOCK:
            remark = {(kind, self.snapshot.detection(index).key): text}
            self._history.record(remark_line(kind, index, text), lambda now: with_remarks(now, remark))
            self._save_remarks()

    def _move(self, steps: int) -> bool:
        has_moved = self._history.move(steps)
        self._save_remarks()
        return has_moved

    def _save_remarks(self) -> None:
        if self._keeper:
            self._keeper.save_remarks()

    def _record_refit(self, step: str, start: State, new: Detection, index: int) -> Candidate:
        outcome = replace(start.with_detection(new), stop_reason=None, last_pass=None)
        return self._record_fit(step, start, with_remarks(outcome, {("decisions", new.key): ""}), index, new.key)

    def _record_fit(
        self, step: str, start: State, outcome: State, index: int, refitted: int | None = None
    ) -> Candidate:
        detection, snapshot = outcome.detections[index], Snapshot(self._observations, outcome)
        # A draft is the inspector's, which says this on its card; and a warning made an error must change nothing.
        if not self._history.is_draft and (twin := snapshot.duplicated_by(detection)) is not None:
            warn(f"This fit duplicates candidate {twin}: they share their events or their orbit. Remove one of them.")
        self._history.record_outcome(step, start, outcome, refitted)
        return detection.candidate

    def _mask(self, mask: Ephemeris, step: str) -> None:
        state = self._state
        self._history.record_outcome(step, state, steps.masked(self._observations, state, mask))


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
