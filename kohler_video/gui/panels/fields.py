"""Fields that report only what the user has entered, and then give the keys back to the player."""

import re
from collections.abc import Callable, Sequence

from PyQt6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PyQt6.QtGui import QKeyEvent, QWheelEvent
from PyQt6.QtWidgets import QLineEdit, QSpinBox, QWidget

from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import named
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.settings.value import DECLARATIONS

ANY = "any"


class _PlaybackKeys(QObject):
    """Enter leaves a field. So does Space, which then plays, unless it is part of the typing."""

    def __init__(self, field: QWidget, line: QLineEdit, has_spaces: Callable[[], bool]) -> None:
        super().__init__(field)  # type: ignore[arg-type]
        self._field, self._line, self._has_spaces = field, line, has_spaces
        line.returnPressed.connect(self._leave)
        field.installEventFilter(self)  # type: ignore[arg-type]

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if not isinstance(event, QKeyEvent) or event.key() != Qt.Key.Key_Space:
            return False
        if self._has_spaces() and self._line.isModified():
            return False
        self._leave()
        event.ignore()  # a field that accepted it would keep the shortcut from firing
        return True

    def _leave(self) -> None:
        if window := self._field.window():
            window.setFocus()


class Field(QLineEdit):
    """A line of text. After `entered`, it shows what is in force, in its normal spelling."""

    def __init__(
        self,
        name: str,
        tip: str,
        placeholder: str,
        entered: Callable[[str], None],
        *,
        has_spaces: bool = True,
    ) -> None:
        super().__init__()
        named(self, name, tip)
        self._entered, self._in_force = entered, ""
        self.setPlaceholderText(placeholder)
        self.setMaxLength(1 << 20)  # a polygon can be long, and must not be cut
        self.editingFinished.connect(self._finish)
        self.has_spaces = has_spaces
        _PlaybackKeys(self, self, lambda: self.has_spaces)

    def show_value(self, value: object) -> None:
        self._in_force = "" if value is None else str(value)
        if isinstance(value, float):
            self._in_force = self._in_force.removesuffix(".0")
        if not self.isModified() and self.text() != self._in_force:
            self.setText(self._in_force)
            self.setCursorPosition(0)

    def _finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            self._entered(self.text().strip())
            self.show_value(self._in_force)


def whole_or_word(text: str, unset: str = ANY) -> int | str | None:
    """`Settings` refuses by name a word that it does not know."""
    value = int(text) if re.fullmatch("[0-9]{1,18}", text) else text.lower()
    return None if value in ("", 0, unset) else value


def _number_or_word(text: str, unset: str) -> float | str | None:
    try:
        return float(text)
    except ValueError:
        return whole_or_word(text, unset)


def number_field(session: Session, setting: str, name: str, tip: str, unset: str = ANY) -> Field:
    """A setting that is a number or None."""
    read = _number_or_word if DECLARATIONS[setting].parse is float else whole_or_word

    def entered(text: str) -> None:
        session.adjust(**{setting: read(text, unset)})

    field = Field(name, tip, unset, entered, has_spaces=False)
    session.changed.connect(lambda: field.show_value(getattr(session.settings, setting)))
    field.show_value(getattr(session.settings, setting))
    return field


class NumberLine(Field):
    """Whole numbers separated by commas."""

    def __init__(
        self,
        session: Session,
        name: str,
        tip: str,
        placeholder: str,
        entered: Callable[[list[int]], None],
    ) -> None:
        def read(text: str) -> None:
            if re.fullmatch(r"[0-9,\s]{0,2000}", text):
                entered([int(word) for word in text.replace(",", " ").split()])
            else:
                advice = f"write whole numbers separated by commas, not {text!r}"
                session.player_event.emit(PlayerEvent.REFUSED, f"{name}: {advice}")

        super().__init__(name, tip, placeholder, read)

    def show_numbers(self, numbers: Sequence[float] | None) -> None:
        self.show_value(", ".join(map(str, numbers or ())))


class NumberBox(QSpinBox):
    """A small whole number, with arrows."""

    def __init__(self, name: str, tip: str, least: int, most: int) -> None:
        super().__init__()
        named(self, name, tip)
        self.setRange(least, most)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        if line := self.lineEdit():
            _PlaybackKeys(self, line, lambda: False)

    def show_number(self, number: int) -> None:
        if number != self.value():
            with QSignalBlocker(self):
                self.setValue(number)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        elif event is not None:
            event.ignore()  # scrolling the panel must not change a setting
