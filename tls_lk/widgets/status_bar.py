"""The inspector's heading, and the lines that report progress, results, errors and questions."""

from html import escape

from .controller import Controller
from .scene import Scene, Status
from .transport.bar import Bar, Control, button
from .transport.frame import box, html
from .transport.progress import ProgressBar

_REMINDER = "The checks can refute a planet, but cannot validate one. Keys: a accepts, r rejects, n and p step."


class Notice:
    """What came of an action, beside the form that it came from, as the top may be off the screen."""

    def __init__(self, controller: Controller, place: str) -> None:
        self._controller, self._place = controller, place
        self._message, self._buttons = html("tls-lk-status"), Bar()
        self.widget = box("tls-lk-notice", self._message, self._buttons)

    def show(self, scene: Scene) -> None:
        is_ours = scene.status.place == self._place
        self._message.value = status_html(scene.status, scene.activity) if is_ours else ""
        self._buttons.show(self._answers(scene.status))

    def _answers(self, status: Status) -> list[Control]:
        on, answers = self._controller.handler, status.answers if status.place == self._place else ()
        # The name ties a button to this very question.
        return [
            button(text, "", on(answer, place=self._place), name=f"{text} {status.serial}") for text, answer in answers
        ]


class StatusBar(Notice):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "")
        self.heading, self.progress = html("tls-lk-heading"), ProgressBar()
        self.widget.children = self._message, self.progress, self._buttons
        self.widget.add_class("tls-lk-status-row")

    def show(self, scene: Scene) -> None:
        name, star = escape(scene.snapshot.label or "Transit search"), escape(str(scene.snapshot.star))
        self.heading.value = f'<b>{name}</b><span title="{star}">Star: {star}</span>'
        self._message.value = status_html(scene.status, scene.activity) or f"<span>{_REMINDER}</span>"
        cancel = button("Cancel", "Stop this step", self._controller.handler(self._controller.cancel))
        self._buttons.show(self._answers(scene.status) + [cancel] * (not scene.is_idle))
        self.progress.show(not scene.is_idle)


def status_html(status: Status, activity: str | None = None) -> str:
    role = "alert" if status.is_error or status.answers else "status"
    return f'<div role="{role}">{escape(text)}</div>' if (text := status.text or activity) else ""
