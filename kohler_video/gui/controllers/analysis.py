"""Connects the commands that change settings: presets, backgrounds and classes."""

from functools import partial

from PyQt6.QtWidgets import QWidget

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.controllers.dialogs import ImageDialog
from kohler_video.gui.controllers.presets import values_for
from kohler_video.gui.controllers.views import ViewController
from kohler_video.gui.platform.background_store import store_frame
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.job import Job
from kohler_video.settings.choices import MAX_CLASSES

_ASK_FOR_BACKGROUND = "Choose an image or a clip of the empty scene"


class AnalysisController:
    """Turns the Analysis menu's commands into changes of the session's settings."""

    def __init__(
        self,
        window: QWidget,
        session: Session,
        actions: Actions,
        views: ViewController,
        dialog: ImageDialog,
    ) -> None:
        self._session, self._actions, self._views, self._dialog = session, actions, views, dialog
        self._storing = Job(window, self._use_stored)
        for name, action in actions.starts.items():
            action.triggered.connect(partial(self._start_from, name))
        for kind, action in actions.backgrounds.items():
            action.triggered.connect(partial(self._choose_background, kind))
        actions.track.triggered.connect(self._track)
        actions.take_background.triggered.connect(self._take_background)
        actions.more_classes.triggered.connect(lambda: self._add_classes(1))
        actions.fewer_classes.triggered.connect(lambda: self._add_classes(-1))
        actions.automatic.triggered.connect(session.release_thresholds)
        actions.reset_settings.triggered.connect(session.reset_settings)

    def _start_from(self, name: str, _checked: bool = False) -> None:
        source = self._session.source
        values = values_for(name, live=source is not None and source.live)
        if values["background"] and source is not None and source.still:
            if not (image := self._dialog.ask(_ASK_FOR_BACKGROUND)):
                return
            values["background"] = image
        self._session.adjust(**values)
        self._views.show_view(
            "objects"
            if values["render"] == "overlay" or self._session.settings.track
            else "segmented"
        )

    def _track(self, track: bool) -> None:
        self._session.adjust(track=track)
        if track:
            self._views.show_view("objects")

    def _choose_background(self, kind: str, _checked: bool = False) -> None:
        background = self._dialog.ask(_ASK_FOR_BACKGROUND) if kind == "image" else kind
        if background:
            self._session.adjust(background=None if kind == "none" else background)
        self._actions.show_state()  # the menu's mark goes back if nothing changed

    def _take_background(self) -> None:
        player, update, settings = (
            self._session.player,
            self._session.update,
            self._session.settings,
        )
        if player is not None and update is not None:
            store = partial(store_frame, player.request, update.frame, settings)
            self._storing.start(lambda: (player, store()))

    def _use_stored(self, stored: tuple[object, str]) -> None:
        player, path = stored
        if player is self._session.player and not self._session.options.recording:
            self._session.adjust(background=path)

    def _add_classes(self, more: int) -> None:
        self._session.set_classes(min(max(2, self._session.settings.classes + more), MAX_CLASSES))
