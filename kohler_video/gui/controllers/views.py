"""Connects the commands that change what is seen: views, tools, zoom and playback."""

from functools import partial

from PyQt6.QtCore import QPointF

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.picture.pane import Tool
from kohler_video.gui.picture.stage import Stage
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Choice
from kohler_video.settings.choices import MAX_CLASSES

_RENDERINGS = {"means": "Class means", "mask": "Mask", "colours": "Colours", "labels": "Labels"}
_ZOOM_STEP = 1.5
_PANS = {"Left": (60, 0), "Right": (-60, 0), "Up": (0, 60), "Down": (0, -60)}


class Views:
    def __init__(self, session: Session, actions: Actions, stage: Stage) -> None:
        self._session, self._actions, self._stage = session, actions, stage
        self._rendering = "means"  # what to go back to after the overlay
        self.rendering = Choice("Rendering", "What the segmented picture shows", _RENDERINGS)
        self.rendering.chosen.connect(lambda style: session.adjust(render=style))
        for view, action in actions.views.items():
            action.triggered.connect(partial(self._choose_view, view))
        self._tools = {Tool.REGION: actions.draw_region, Tool.COLOUR: actions.pick_colour}
        for tool, action in self._tools.items():
            action.triggered.connect(lambda on, tool=tool: stage.use(tool if on else Tool.PAN))
        actions.race.triggered.connect(self._race)
        self._connect_zoom()
        self._connect_playback()
        actions.more_classes.triggered.connect(lambda: self._add_classes(1))
        actions.fewer_classes.triggered.connect(lambda: self._add_classes(-1))
        actions.automatic.triggered.connect(session.release_thresholds)
        actions.reset_settings.triggered.connect(session.reset_settings)
        stage.changed.connect(self._show_state)
        self._show_state()

    def _connect_zoom(self) -> None:
        actions, stage = self._actions, self._stage
        actions.zoom_in.triggered.connect(lambda: stage.main_pane.magnify(_ZOOM_STEP))
        actions.zoom_out.triggered.connect(lambda: stage.main_pane.magnify(1 / _ZOOM_STEP))
        actions.zoom_fit.triggered.connect(stage.viewport.fit)
        for side, action in actions.pans.items():
            shift = QPointF(*_PANS[side])
            action.triggered.connect(lambda _, shift=shift: stage.main_pane.pan(shift))

    def _connect_playback(self) -> None:
        actions, session = self._actions, self._session
        actions.play.triggered.connect(
            lambda: session.set_options(playing=not session.options.playing)
        )
        actions.back.triggered.connect(lambda: session.step(-1))
        actions.forward.triggered.connect(lambda: session.step(1))
        actions.rewind.triggered.connect(lambda: session.seek(0))
        actions.loop.triggered.connect(lambda loop: session.set_options(loop=loop))

    def _add_classes(self, more: int) -> None:
        self._session.set_classes(min(max(2, self._session.settings.classes + more), MAX_CLASSES))

    def _choose_view(self, view: str, _checked: bool = True) -> None:
        self._session.set_options(race=False)
        self._session.adjust(render="overlay" if view == "overlay" else self._rendering)
        self._stage.show_original(view == "side_by_side")

    def _race(self, race: bool) -> None:
        self._stage.use(Tool.PAN)
        self._session.set_options(race=race, playing=race or self._session.options.playing)

    def _show_state(self) -> None:
        render = self._session.settings.render
        overlay = render == "overlay"
        self._rendering = self._rendering if overlay else render
        self.rendering.show_value(self._rendering)
        self.rendering.setEnabled(not overlay and not self._session.options.recording)
        plain = "side_by_side" if self._stage.side_by_side else "segmented"
        self._actions.views["overlay" if overlay else plain].setChecked(True)
        for tool, action in self._tools.items():
            action.setChecked(self._stage.tool is tool)
