"""Buttons that show which of them is in force, where a list would cost a second click."""

from collections.abc import Mapping

from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication, QHBoxLayout, QLineEdit, QSizePolicy, QToolButton, QWidget

from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import text_button
from kohler_video.gui.widgets.signals import Signal


class Switch(QWidget):
    """A button for each value, given with its text and its tip. `chosen` is the user's click."""

    chosen = Signal(str)

    def __init__(self, entries: Mapping[str, tuple[str, str]]) -> None:
        super().__init__()
        self.value: str | None = None
        self.buttons: dict[str, QToolButton] = {}
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(2)
        for value, (text, tip) in entries.items():
            self.buttons[value] = button = text_button(text, tip, lambda: None)
            button.setCheckable(True)
            button.clicked.connect(lambda _, value=value: self._choose(value))
            button.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)
            row.addWidget(button)

    def show_value(self, shown: str | None) -> None:
        self.value, marked = shown, QPalette()
        for group in (QPalette.ColorGroup.Active, QPalette.ColorGroup.Inactive):
            marked.setColor(group, QPalette.ColorRole.Button, theme.CURVE)
            marked.setColor(group, QPalette.ColorRole.ButtonText, QColor("white"))
        for value, button in self.buttons.items():
            button.setChecked(value == shown)
            button.setPalette(marked if value == shown else QPalette())

    def _choose(self, value: str) -> None:
        if isinstance(QApplication.focusWidget(), QLineEdit) and (window := self.window()):
            window.setFocus()  # which enters what has been typed: a button takes no focus itself
        self.chosen.emit(value)
        self.show_value(self.value)  # the choice may have changed nothing
