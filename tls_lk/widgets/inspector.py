"""The notebook inspector: its parts, laid out and joined to a search."""

from html import escape

from ..common.deferred import Deferred
from ..session.script import as_script
from ..session.session import Session
from .actions import Actions
from .board import Board
from .card import Card
from .controller import Controller, warm_views
from .detection_list import DetectionList
from .file_form import FileForm
from .follow_up_form import FollowUpForm
from .scene import Scene
from .settings_form import SettingsForm
from .status_bar import StatusBar
from .still import still_picture
from .toolbar import Toolbar
from .transport.frame import Frame, box, html, tabs
from .wording import in_words

_PICTURE_PAUSE = 2.0  # seconds without a click before the static picture is redrawn
_FIRST_RESULT_PATIENCE = 2.0  # seconds


class Inspector(Frame):
    """An ipywidget in which to step through a search's detections, decide on them and steer the search.

    ``lc.interact_tls()``, ``search.interact()`` and ``periodogram.interact()`` make one. If the search
    has not begun, the inspector looks for the first signal in the background.

    Attributes
    ----------
    search : Search
        Holds everything that was found, decided and noted here.
    """

    def __init__(self, search: Session) -> None:
        if not isinstance(search, Session):
            raise TypeError(f"An Inspector needs a Search, not a {type(search).__name__}. Try lc.interact_tls().")
        warm_views(search.snapshot)
        controller = Controller(search)
        actions, status, files = Actions(controller), StatusBar(controller), FileForm(controller)
        board, toolbar = Board(controller, actions), Toolbar(controller, actions)
        settings = SettingsForm(controller, actions)
        detections = DetectionList(lambda key: controller.perform(controller.select, key))
        self._controller, self._panels = controller, board.widget
        card, follow_up, self._script = (
            Card(controller, actions),
            FollowUpForm(controller, actions),
            html("tls-lk-script"),
        )
        side = box("tls-lk-side", detections, card.widget)
        forms = {"Search settings": settings.widget, "Follow-up": follow_up.widget, "Save": files.widget}
        below = tabs(forms | {"Python": self._script})
        top = [box("tls-lk-row", status.heading, toolbar.history), toolbar.deciding, toolbar.steering, status.widget]
        super().__init__([*top, board.bar, box("tls-lk-body", board.widget, side), below], "tls-lk-inspector")
        self._pictured, self._new_picture = controller.scene.state, Deferred(self._redraw_picture, _PICTURE_PAUSE)
        # The panels go first, so that the browser draws them while the rest is on its way.
        controller.parts += [
            part.show for part in (board, detections, toolbar, status, card, settings, follow_up, files)
        ]
        controller.parts.append(self._show)
        controller.progress_listeners.append(status.progress.report)
        if search.candidates or search.stop_reason or controller.is_search_busy:
            controller.refresh()
        else:
            controller.perform(actions.find_next)

    @property
    def search(self) -> Session:
        return self._controller.search

    def __repr__(self) -> str:
        return repr(self.search)

    def _finish(self) -> None:
        self._controller.close()
        self._new_picture.flush()

    def _show(self, scene: Scene) -> None:
        self._script.value = f"<pre>{escape(as_script(scene.state.steps))}</pre>"
        if scene.state is not self._pictured and self._is_in_notebook:
            self._new_picture.request()
        self._new_picture.postpone()
        self._pictured = scene.state

    def _picture(self) -> bytes:
        scene = self._controller.scene
        return still_picture(scene.snapshot, scene.index)

    def _redraw_picture(self) -> None:
        try:
            self._refresh_picture()
        except Exception as error:
            self._controller.report(f"The notebook's static picture is out of date. {in_words(error)}")

    def _ipython_display_(self) -> None:
        # A notebook that is run from top to bottom and saved should hold a result, if one comes quickly.
        self._controller.wait(_FIRST_RESULT_PATIENCE)
        super()._ipython_display_()

    def _repr_png_(self) -> bytes:
        self._controller.wait()
        return self._picture()


def controller_of(inspector: Inspector) -> Controller:
    """For the batch browser. As an attribute it would be a promise to users."""
    return inspector._controller
