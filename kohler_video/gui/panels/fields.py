"""Fields for numbers, which report only what the user has entered."""

import re
from collections.abc import Callable, Sequence

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QLineEdit, QSpinBox

from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import named
from kohler_video.pipeline.player.channel import PlayerEvent


class NumberBox(QSpinBox):
    """One whole number. With `unset`, 0 and an empty field show that text and mean None."""

    def __init__(self, name: str, tip: str, least: int, most: int, unset: str = "") -> None:
        super().__init__()
        named(self, name, tip)
        self.setRange(least, most)
        self.setSpecialValueText(unset)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def show_number(self, number: int | None) -> None:
        if (value := min(number or 0, self.maximum())) != self.value():
            with QSignalBlocker(self):
                self.setValue(value)

    def fixup(self, text: str | None) -> str:
        return "0" if self.specialValueText() and not text else super().fixup(text)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        elif event is not None:
            event.ignore()  # scrolling the panel must not change a setting


class NumberLine(QLineEdit):
    """Whole numbers separated by commas."""

    def __init__(
        self,
        session: Session,
        name: str,
        tip: str,
        placeholder: str,
        entered: Callable[[list[int]], None],
    ) -> None:
        super().__init__()
        named(self, name, tip)
        self._session, self._entered = session, entered
        self._in_force: Sequence[float] | None = None
        self.setPlaceholderText(placeholder)
        self.setMaxLength(2000)
        self.editingFinished.connect(self._finish)

    def show_numbers(self, numbers: Sequence[float] | None) -> None:
        self._in_force = numbers
        if not self.isModified():
            self.setText(", ".join(map(str, numbers or ())))

    def _finish(self) -> None:
        if not self.isModified():
            return
        self.setModified(False)
        text = self.text()
        if re.fullmatch(r"[0-9,\s]*", text):
            self._entered([int(word) for word in text.replace(",", " ").split()])
        else:
            advice = f"write whole numbers separated by commas, not {text!r}"
            self._session.player_event.emit(
                PlayerEvent.REFUSED, f"{self.accessibleName()}: {advice}"
            )
        self.show_numbers(self._in_force)
