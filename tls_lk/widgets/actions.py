"""What a person can do in the inspector. Each action is a step of the search, and returns what to say."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import astropy.units as u
import lightkurve

from ..engine.tasks import Progress
from ..physics.star import Star
from ..results.candidate import Candidate
from ..results.odds import name_of
from ..results.wording import period_text
from ..search.detection import Detection
from ..search.state import State
from ..session.contest import contest
from ..session.identity import position, remarks_since
from ..session.session import Session
from ..session.steering import Steering
from .aiming import dip_at, owns
from .controller import Controller
from .scene import Status

_TIME = re.compile(r"Time\((\d+\.\d+), (-?\d[.\d]*(?:e-\d+)?), format='jd', [^)]*\)")  # as a script spells one


class Actions:
    """Run these through `Controller.perform`. `seen` is the fit that was on the person's screen."""

    def __init__(self, controller: Controller) -> None:
        self._controller, self._search, self._steering = controller, controller.search, controller.steering

    def move(self, step: int) -> None:
        scene = self._controller.scene
        if scene.neighbour_exists(step):
            row, detections = scene.row + step, scene.snapshot.detections
            self._controller.select(detections[row].key if row < len(detections) else None)

    def decide(self, seen: Detection, decision: str) -> None:
        index = self._steering.index_of(seen)
        self._controller.stay()
        if self._search.decisions[index] != decision:
            (self._search.accept if decision == "accepted" else self._search.reject)(index)

    def annotate(self, seen: Detection, note: str) -> None:
        self._steering.type_note(seen.key, note)
        self._controller.select(seen.key)

    def undo(self) -> str | None:
        self._controller.require_idle()
        before = self._search.snapshot.state
        return f"Took back {self._follow(before, before)}" if self._search.undo() else None

    def redo(self) -> str | None:
        self._controller.require_idle()
        before = self._search.snapshot.state
        return f"Repeated {self._follow(before, self._search.snapshot.state)}" if self._search.redo() else None

    def remove(self, seen: Detection) -> str:
        self._controller.require_idle()
        self._search.remove(self._steering.index_of(seen))
        what = f"{seen.candidate.verdict} ({_period_in_words(seen.candidate)})"
        return f"Removed the {what}. Its points can be searched again."

    def configure(self, options: Mapping[str, Any]) -> str | None:
        def step(search: Session, _: Progress) -> str:
            search.configure(**options)
            if "star" not in options or not search.candidates:
                return "These settings are now in force for the steps to come."
            _refit_all(search)
            return "These settings are now in force, and the candidates have been refitted for this star."

        if not options:
            return "These settings are in force already."
        self._controller.start("Applying…", step)
        return None

    def find_next(self, options: Mapping[str, Any] | None = None, force: bool = False) -> None:
        def step(search: Session, progress: Progress) -> str:
            if options:
                search.configure(**options)
            if search.find_next(force=force, progress=progress) is None:
                return search.stop_reason or ""
            return _described("Found", search, len(search.candidates) - 1)

        self._controller.start("Searching…", step)

    def find_all(self) -> None:
        self._controller.start("Searching for every signal…", _run, is_series=True)

    def search_again(self, options: Mapping[str, Any]) -> None:
        """Start afresh with these options, keeping the candidates that have a decision or a note."""

        def step(search: Session, progress: Progress) -> str:
            search.configure(**options)
            remarks = list(enumerate(zip(search.decisions, search.notes, strict=True)))
            for index, (decision, note) in reversed(remarks):
                if not (decision or note):
                    search.remove(index)
            return _run(search, progress)

        self._controller.start("Searching again…", step, is_series=True)

    def refit(self, seen: Detection, where: Mapping[str, Any]) -> Status | None:
        """`where` holds the keywords of `Search.refit`. It asks before a fit with a decision is replaced."""
        self._controller.require_idle()
        index = self._steering.index_of(seen)
        if not (decision := self._search.decisions[index]):
            self._refit(seen, where)
            return None
        period = where.get("period") or where.get("factor", 1) * seen.fit.ephemeris.period
        answers = {"Add another": partial(self.add, where)} if "period" in where else {}
        question = f"You {decision} #{index}. What about {u.Quantity(period, u.day).value:.5g} d?"
        return Status.asking(question, answers | {"Refit it": partial(self._refit, seen, where)}, "Leave it")

    def _refit(self, seen: Detection, where: Mapping[str, Any]) -> None:
        index = self._steering.index_of(seen)

        def step(search: Session, _: Progress) -> str:
            decision = search.decisions[index]
            search.refit(index, **where)
            return _described("Refitted", search, index) + f" The new fit is not yet {decision}." * bool(decision)

        self._controller.start("Refitting…", step, seen.key)

    def add(self, where: Mapping[str, Any]) -> None:
        def step(search: Session, _: Progress) -> str:
            search.add(**where)
            return _described("Added", search, len(search.candidates) - 1)

        self._controller.start("Fitting…", step)

    def try_period(self, seen: Detection | None, where: Mapping[str, Any]) -> Status | None:
        """A click on a panel refits the candidate or, in what is left, adds one. It may be a slip."""
        if seen:
            return self.refit(seen, where)
        self.add(where)
        return None

    def try_dip(self, moment: float, reach: float) -> str | None:
        """A click on the light curve, at this time of its axis. It shows a candidate's transit, or adds a new dip."""
        snapshot = self._search.snapshot
        zero = snapshot.clock.axis[0]
        if (days := dip_at(snapshot, moment - zero, reach)) is None:
            return "No dip stands out there. To fit one all the same, type its time as the epoch, with no period."
        if owner := next((each for each in snapshot.detections if owns(each, days)), None):
            self._controller.select(owner.key)
        else:
            self.add({"transit_time": self.from_axis(round(days + zero, 5))})
        return None

    def show_rival(self, seen: Detection, row: int) -> None:
        index = self._steering.index_of(seen)

        def step(search: Session, _: Progress) -> str:
            self._controller.contest = found = contest(search.snapshot, search.snapshot.detection(index), row)
            return f"The rival “{name_of(found.alternative)}” is drawn in orange, and the candidate as a thin line."

        self._controller.page_to_open = "Rival"
        self._controller.start("Fitting the rival…", step)

    def adopt(self, seen: Detection, row: int) -> Status | None:
        index = self._steering.index_of(seen)

        def step(search: Session, _: Progress) -> str:
            search.adopt(index, row)
            return _described("Refitted", search, index)

        self._controller.require_idle()
        start = partial(self._controller.start, "Refitting…", step, seen.key)
        if decision := self._search.decisions[index]:
            return Status.asking(
                f"You {decision} #{index}. Replace it by its rival?", {"Replace it": start}, "Leave it"
            )
        start()
        return None

    def sample_posterior(self, seen: Detection) -> None:
        index = self._steering.index_of(seen)

        def step(search: Session, progress: Progress) -> str:
            Steering(search).sample_posterior(index, progress)
            return f"Sampled the posterior of #{index}."

        self._controller.page_to_open = "Posterior"
        self._controller.start("Sampling the posterior…", step)

    def look_up_star(self, name: str) -> None:
        def step(search: Session, _: Progress) -> str:
            search.configure(star=Star.from_catalog(name))
            _refit_all(search)
            return f"The star is now {search.star}."

        self._controller.start("Asking the catalogue…", step)

    def check_pixels(self, seen: Detection, path: Path) -> None:
        index = self._steering.index_of(seen)

        def step(search: Session, _: Progress) -> str:
            return search.check_pixels(index, lightkurve.read(path)).message

        if not path.is_file():
            raise ValueError(f"There is no file {path} on the computer where the kernel runs.")
        self._controller.page_to_open = "Pixels"
        self._controller.start("Checking the pixels…", step)

    def mask(self, start: float, end: float) -> None:
        """The times are those of the time axis."""
        ends = [self.from_axis(round(moment, 5)) for moment in (start, end)]

        def step(search: Session, _: Progress) -> str:
            search.mask_range(*ends)
            return f"Masked the times from {start:.3f} to {end:.3f}."

        self._controller.start("Masking and refitting…", step)

    def from_axis(self, moment: float) -> Any:
        """A number of the time axis as a step takes it."""
        clock = self._search.snapshot.clock
        zero = clock.axis[0]
        return moment if clock.time(0.0).value == zero else clock.time(moment - zero)

    def _follow(self, before: State, later: State) -> str:
        """Show the candidate that an undo or a redo has changed, if just one. Return the step, in Python."""
        after = self._search.snapshot.state
        changed = {detection.key for detection in after.detections if detection not in before.detections}
        changed |= {key for _, key in remarks_since(before, after)}
        if len(changed) == 1 or (changed and not before.detections):
            self._controller.select(min(changed, key=lambda key: position(after, key) or 0))
        step = _TIME.sub(lambda time: f"JD {float(time[1]) + float(time[2]):.5f}", later.steps[-1])
        return step.replace("\n", "; ")


def _run(search: Session, progress: Progress) -> str:
    known = len(search.candidates)
    count = len(search.run(progress=progress).candidates) - known
    return f"Found {count or 'no'} signal{'s' * (count != 1)}. {search.stop_reason}"


def _refit_all(search: Session) -> None:
    """For another star. They are the same signals, so they keep their decisions."""
    for index, (candidate, decision) in enumerate(zip(search.candidates, search.decisions, strict=True)):
        detection = search.snapshot.detection(index)
        where = {"transit_time": candidate.transit_time} if candidate.period is None else {"factor": 1}
        if candidate.distinct_transit_count and not detection.adopted:
            search.refit(index, **where, fixed=detection.fixed)
            if decision:
                (search.accept if decision == "accepted" else search.reject)(index)


def _described(verb: str, search: Session, index: int) -> str:
    candidate = search.candidates[index]
    text, snapshot = f"{verb} #{index}: {candidate.verdict}, {_period_in_words(candidate)}.", search.snapshot
    twin = snapshot.duplicated_by(snapshot.detection(index))
    return text if twin is None else f"{text} It duplicates #{twin}."


def _period_in_words(candidate: Candidate) -> str:
    return period_text(candidate).replace("?", " or another period")
