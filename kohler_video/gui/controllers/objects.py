"""Ties the Results page to the image: an object finds its row, and a row its object."""

from PyQt6.QtCore import QPointF, QRectF

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.image.stage import Stage


class ObjectController:
    """The table itself listens to the stage's selection."""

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
