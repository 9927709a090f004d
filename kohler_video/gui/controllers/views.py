"""Connects the commands that change what is seen: views, zoom, playback and the selection."""

from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtWidgets import QWidgetAction

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.image.pane import Tool
from kohler_video.gui.image.stage import Stage
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Choice

_RENDERINGS = {
    "means": "Class means",
    "mask": "Mask",
    "inverse-mask": "Inverse mask",
    "colours": "Colours",
    "labels": "Labels",
    "outlines": "Outlines",
    "objects": "Object labels",
    "original": "Original",
}
_ZOOM_STEP = 1.5
_PANS = {"Left": (60, 0), "Right": (-60, 0), "Up": (0, 60), "Down": (0, -60)}


class ViewController:
    """Keeps the view buttons, the stage and the `render` setting in step."""

    def __init__(self, session: Session, actions: Actions, stage: Stage) -> None:
        self._session, self._actions, self._stage = session, actions, stage
        self._rendering = "means"  # what to go back to after the overlay
        self.rendering = Choice("Rendering", "What the segmented image shows", _RENDERINGS)
        self.rendering.chosen.connect(lambda style: session.adjust(render=style))
        self.rendering_entry = QWidgetAction(stage)  # a tool bar hides a widget only through this
        self.rendering_entry.setDefaultWidget(self.rendering)
        for view, action in actions.views.items():
            action.triggered.connect(lambda _, view=view: self.show_view(view))
        actions.show_background.triggered.connect(stage.show_background)
        actions.pick_colour.triggered.connect(lambda on: stage.use(Tool.COLOUR if on else Tool.PAN))
        actions.race.triggered.connect(self._race)
        self._connect_zoom()
        self._connect_playback()
        stage.changed.connect(self._show_state)
        self._show_state()

    def show_view(self, view: str) -> None:
        """The Objects view is not a rendering, so it leaves that setting as it is."""
        self._session.set_options(race=False)
        if view != "objects":
            self._session.adjust(render="overlay" if view == "overlay" else self._rendering)
        self._session.set_options(objects=view == "objects")
        self._stage.show_background(False)
        self._stage.show_original(view == "side_by_side")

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

    def _race(self, race: bool) -> None:
        self._session.set_options(race=race, playing=race or self._session.options.playing)

    def _show_state(self) -> None:
        options, stage = self._session.options, self._stage
        view = "side_by_side" if stage.side_by_side else "segmented"
        if options.settings.render == "overlay":
            view = "overlay"
        else:
            self._rendering = options.settings.render
        view = "objects" if options.objects else view
        self._actions.views[view].setChecked(True)
        self.rendering.show_value(self._rendering)
        self.rendering_entry.setVisible(view not in ("overlay", "objects"))
        self.rendering.setEnabled(not options.recording)
        self._actions.pick_colour.setChecked(stage.tool is Tool.COLOUR)
        self._actions.show_background.setChecked(stage.background_shown)


class ObjectController:
    """Ties the Results page to the image: an object finds its row, and a row its object."""

    def __init__(self, actions: Actions, stage: Stage) -> None:
        self._actions, self._editor = actions, stage.editor
        self._pane, self._selection = stage.segmented, stage.selection
        actions.results.toggled.connect(self._show_results)
        self._pane.clicked.connect(self._select)
        self._selection.changed.connect(self._reveal)

    def _show_results(self, shown: bool) -> None:
        if shown:
            self._actions.side_panel.setChecked(True)
            self._actions.views["objects"].trigger()

    def _select(self) -> None:
        """An object wins a click over the region that it lies in."""
        if (figures := self._pane.object_under_pointer) is None:
            self._selection.clear()
            return
        self._editor.select(None)
        if self._actions.side_panel.isChecked():
            self._actions.results.setChecked(True)
        self._selection.select(self._pane.result, [figures.number])

    def _reveal(self) -> None:
        """Move a zoomed image to a selected object that is out of view."""
        pane, result = self._pane, self._pane.result
        if result is None or len(numbers := self._selection.numbers_in(result)) != 1:
            return
        centre = QPointF(*result.objects.centres[numbers[0] - 1] + 0.5)
        at, room = pane.placement.transform.map(centre), QRectF(pane.rect())
        if not room.contains(at):
            pane.pan(room.center() - at)
