"""What the inspector shows at one moment. Each of its parts draws itself from this alone."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from astropy.coordinates import EarthLocation

from ..plots.style import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION
from ..results.candidate import Candidate
from ..search.detection import Detection, EngineRun
from ..search.state import State
from ..session.contest import Contest
from ..session.snapshot import Snapshot
from ..session.views import CloseUp
from ..vetting.check import FALSE_ALARM, VARIABILITY

_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
_SHAPES = (("circle", "●"), ("square", "■"), ("triangle", "▲"), ("diamond", "◆"))
_question_numbers = itertools.count(1)


class Look(NamedTuple):
    """How to tell one candidate from the others."""

    colour: str
    marker: str
    symbol: str


def look_of(index: int) -> Look:
    """Few colours can be told apart by everyone, so the marker changes when they run out."""
    round_number, colour = divmod(index, len(_COLOURS))
    return Look(_COLOURS[colour], *_SHAPES[round_number % len(_SHAPES)])


class Observer(NamedTuple):
    name: str
    location: EarthLocation


class Status(NamedTuple):
    text: str = ""
    is_error: bool = False
    place: str = ""  # the form that it is about, if any
    answers: tuple[tuple[str, Callable[[], Any]], ...] = ()  # to a question: the text and the action of each
    serial: int = 0

    @classmethod
    def asking(cls, question: str, answers: Mapping[str, Callable[[], Any]], refusal: str) -> "Status":
        return cls(question, answers=(*answers.items(), (refusal, lambda: None)), serial=next(_question_numbers))


def token_of(detection: Detection) -> str:
    """Names one fit of a signal to the browser, for as long as the controller holds on to that fit."""
    return f"{detection.key}:{id(detection)}"


@dataclass(frozen=True)
class Subject:
    """A search, and the part of it that is on show."""

    snapshot: Snapshot
    index: int | None  # of the candidate; None for what is left after all of them

    @property
    def state(self) -> State:
        return self.snapshot.state

    @property
    def detection(self) -> Detection | None:
        return None if self.index is None else self.state.detections[self.index]

    @property
    def candidate(self) -> Candidate:
        if self.detection is None:
            raise ValueError("No candidate is on show.")
        return self.detection.candidate

    @property
    def source(self) -> EngineRun | None:
        """The pass whose periodogram is on show."""
        return self.detection.source if self.detection else self.state.last_pass

    @property
    def look(self) -> Look:
        return look_of(self.index or 0)

    @property
    def close_up(self) -> CloseUp:
        assert self.detection
        return self.snapshot.close_up(self.detection)

    @property
    def is_believed(self) -> bool:
        """Whether the candidate is taken for something that orbits the star, by the search or by the person."""
        assert self.detection
        is_accepted = self.snapshot.decision_on(self.detection) == "accepted"
        return is_accepted or self.candidate.verdict not in (FALSE_ALARM, VARIABILITY)

    @property
    def is_masked_away(self) -> bool:
        return not self.close_up.events.observed.any()


@dataclass(frozen=True)
class Scene(Subject):
    activity: str | None = None  # the step that is running in the background
    status: Status = field(default_factory=Status)
    can_undo: bool = False
    can_redo: bool = False
    contest: Contest | None = None  # of the candidate on show
    observer: Observer | None = None

    @property
    def is_idle(self) -> bool:
        return self.activity is None

    @property
    def token(self) -> str | None:
        return token_of(self.detection) if self.detection else None

    @property
    def row(self) -> int:
        """In the list, whose last row is what is left."""
        return len(self.state.detections) if self.index is None else self.index

    def neighbour_exists(self, step: int) -> bool:
        return 0 <= self.row + step <= len(self.state.detections)
