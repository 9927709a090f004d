"""Sets the scale from a line of known length, or from the file's calibration."""

import math

from PyQt6.QtCore import QLineF
from PyQt6.QtWidgets import QComboBox, QLineEdit, QWidget

from kohler_video._errors import SettingsError
from kohler_video._frame import origin_of
from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.image.pane import Tool
from kohler_video.gui.image.regions.entries import SCALE_LINE
from kohler_video.gui.image.stage import Stage
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import unit_text
from kohler_video.gui.widgets.question import Question
from kohler_video.settings.scale import FROM_FILE, NANOMETRES, parse_scale


class ScaleController:
    """Has the line drawn, and asks how long it is."""

    def __init__(self, window: QWidget, session: Session, actions: Actions, stage: Stage) -> None:
        self._window, self._session, self._stage = window, session, stage
        self._action = actions.draw_scale
        self._unit = "um"
        actions.draw_scale.triggered.connect(self._toggle)
        actions.file_scale.triggered.connect(lambda: session.adjust(scale=FROM_FILE))
        stage.editor.line_drawn.connect(self._ask_length)
        stage.changed.connect(self._show_state)

    def _toggle(self, draw: bool) -> None:
        if draw:
            self._stage.draw_shape(*SCALE_LINE)
        else:
            self._stage.use(Tool.PAN)

    def _show_state(self) -> None:
        self._action.setChecked(self._stage.editor.wanted == SCALE_LINE)

    def _ask_length(self, line: QLineF) -> None:
        if (update := self._session.update) is None:
            return
        # A scale is the height of a pixel, so the line is measured in those.
        pixels = math.hypot(line.dx() * origin_of(update.frame).pixel_aspect, line.dy())
        length, units = QLineEdit(), QComboBox()
        for unit in NANOMETRES:
            units.addItem(unit_text(unit), unit)
        units.setCurrentIndex(units.findData(self._unit))

        def set_scale() -> None:
            value, self._unit = _read_length(length.text(), units.currentData())
            self._session.adjust(scale=f"{value / pixels:.6g}{self._unit}")

        text = f"The line is {pixels:.1f} pixels long. How long is it in the scene?"
        rows = {"Length": length, "Unit": units}
        question = Question(self._window, "Set the scale", text, rows, set_scale)
        question.finished.connect(lambda: self._stage.use(Tool.PAN))


def _read_length(text: str, unit: str) -> tuple[float, str]:
    """A unit that was typed with the number wins over the chosen one."""
    for spelling in (text, text + unit):
        try:
            if length := parse_scale(spelling):
                return length
        except SettingsError:
            continue
    raise SettingsError(f"Write a number above 0, such as 100 or 2.5, not {text!r}.")
