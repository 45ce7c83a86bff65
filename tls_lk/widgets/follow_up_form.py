"""Look the star up, check a pixel file, and choose an observatory."""

from collections.abc import Iterator
from pathlib import Path

from astropy.coordinates import EarthLocation

from .actions import Actions
from .controller import Controller
from .scene import Observer, Scene
from .status_bar import Notice
from .transport.bar import Bar, Control, Request, button, field, label
from .transport.frame import box

_PLACE = "follow-up"
_SITE_FORMS = "Type the latitude and the east longitude in degrees, as in “-29.26, -70.73”, or the name of a site."


class FollowUpForm:
    def __init__(self, controller: Controller, actions: Actions) -> None:
        self._controller, self._actions = controller, actions
        self._bar, self._notice = Bar(["tls-lk-form"]), Notice(controller, _PLACE)
        self.widget = box("tls-lk-column", self._bar, self._notice.widget)

    def show(self, scene: Scene) -> None:
        self._bar.show(self._controls(scene), scene.token)
        self._notice.show(scene)

    def _controls(self, scene: Scene) -> Iterator[Control]:
        for name, text, example, verb, action, is_enabled in (
            ("star_name", "Star's name", "TIC 25155310", "Look up star", self._look_up, scene.is_idle),
            ("pixel_file", "Pixel file", "Its path", "Check pixels", self._check, scene.is_idle and scene.detection),
            ("site", "Observatory", "Latitude, longitude; or a name", "Set observatory", self._set_site, True),
        ):
            yield field(name, "", text=text, placeholder=example, css="tls-lk-wide", enter=verb)
            yield button(
                verb,
                "",
                lambda request, name=name, action=action: self._controller.perform(  # type: ignore[misc]
                    action, request, request.values[name].strip(), place=_PLACE
                ),
                bool(is_enabled),
            )
            yield label(f"after {name}", css="tls-lk-break")

    def _look_up(self, _: Request, name: str) -> None:
        if not name:
            raise ValueError("Type the star's TIC, KIC or EPIC number. Or give its radius under Search settings.")
        self._actions.look_up_star(name)

    def _check(self, request: Request, path: str) -> None:
        self._actions.check_pixels(self._controller.seen(request), Path(path).expanduser().resolve())

    def _set_site(self, _: Request, text: str) -> str:
        self._controller.observer = Observer(text, _location(text)) if text else None
        self._controller.page_to_open = "Planet"
        return f"Only the transits that can be seen from {text} are listed." if text else "Every transit is listed."


def _location(text: str) -> EarthLocation:
    try:
        if not any(letter.isalpha() for letter in text):
            latitude, longitude = map(float, text.replace("−", "-").replace(",", " ").split())
            return EarthLocation(lat=latitude, lon=longitude)
        return EarthLocation.of_site(text)
    except (ValueError, KeyError, OSError) as error:
        raise ValueError(f"“{text}” could not be placed. {_SITE_FORMS} Names need the network.") from error
