"""Connects the commands that change settings: scenes, backgrounds and classes."""

from functools import partial

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.controllers.picture_dialog import PictureDialog
from kohler_video.gui.controllers.scenes import SCENES, values_for
from kohler_video.gui.controllers.views import ViewController
from kohler_video.gui.session import Session
from kohler_video.settings.choices import MAX_CLASSES

_ASK_FOR_BACKGROUND = "Choose a picture of the empty scene"


class AnalysisController:
    """Turns the Analysis menu's commands into changes of the session's settings."""

    def __init__(
        self, session: Session, actions: Actions, views: ViewController, dialog: PictureDialog
    ) -> None:
        self._session, self._actions, self._views, self._dialog = session, actions, views, dialog
        for name, action in actions.scenes.items():
            action.triggered.connect(partial(self._start_from, name))
        for kind, action in actions.backgrounds.items():
            action.triggered.connect(partial(self._choose_background, kind))
        actions.take_background.triggered.connect(lambda: session.take_background())
        actions.more_classes.triggered.connect(lambda: self._add_classes(1))
        actions.fewer_classes.triggered.connect(lambda: self._add_classes(-1))
        actions.automatic.triggered.connect(session.release_thresholds)
        actions.reset_settings.triggered.connect(session.reset_settings)

    def _start_from(self, name: str, _checked: bool = False) -> None:
        scene, source = SCENES[name], self._session.source
        values = values_for(scene)
        if values["background"] and source is not None and source.live:
            values["background"] = "running"
        elif values["background"] and source is not None and source.still:
            if not (picture := self._dialog.ask(_ASK_FOR_BACKGROUND)):
                return
            values["background"] = picture
        self._session.adjust(**values)
        self._views.show_view(scene.view)

    def _choose_background(self, kind: str, _checked: bool = False) -> None:
        background = self._dialog.ask(_ASK_FOR_BACKGROUND) if kind == "picture" else kind
        if kind == "none":
            self._session.adjust(background=None)
        elif background:
            self._session.adjust(background=background, objects="light")  # as changes are
        self._actions.show_state()  # the menu's mark goes back if nothing changed

    def _add_classes(self, more: int) -> None:
        self._session.set_classes(min(max(2, self._session.settings.classes + more), MAX_CLASSES))
