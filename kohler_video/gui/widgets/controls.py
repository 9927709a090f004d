"""Small pieces that every panel builds its controls from."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from PyQt6.QtCore import QEvent, QObject, QSize, Qt
from PyQt6.QtGui import QAction, QColor, QKeyEvent, QPalette, QStandardItemModel, QWheelEvent
from PyQt6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.signals import Signal

Widget = TypeVar("Widget", bound=QWidget)
GAP = 6  # between the controls of a row


def label(text: str = "", *, wrap: bool = False) -> QLabel:
    """A label that never takes a file's name for markup."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    return widget


def named(widget: Widget, name: str, tip: str) -> Widget:
    widget.setAccessibleName(name)
    widget.setAccessibleDescription(tip)
    widget.setToolTip(tip)
    return widget


def button(action: QAction, *, text: bool = False) -> QToolButton:
    widget = QToolButton()
    widget.setDefaultAction(action)
    widget.setAccessibleName(action.iconText())
    widget.setAutoRaise(not text)
    if text:
        widget.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return by_keyboard(widget)


def text_button(text: str, tip: str, clicked: Callable[[], object]) -> QToolButton:
    widget = named(QToolButton(), text, tip)
    widget.setText(text)
    widget.clicked.connect(lambda: clicked())
    return by_keyboard(widget)


def check_box(text: str, tip: str) -> QCheckBox:
    widget, palette = named(QCheckBox(text), text, tip), QPalette()
    # Qt draws the box a shade darker than the window, which a dark theme would hide.
    palette.setColor(QPalette.ColorRole.Window, QColor("#d0d4da"))
    widget.setPalette(palette)
    return by_keyboard(widget)


def remove_button(name: str, clicked: Callable[[], object]) -> QToolButton:
    widget = text_button(name, name, clicked)
    widget.setText("\N{MULTIPLICATION X}")
    widget.setAutoRaise(True)
    return widget


def menu_button(text: str, tip: str, menu: QMenu) -> QToolButton:
    widget = text_button(text, tip, lambda: None)
    widget.setText(f"{text}  ")  # room for the arrow
    widget.setMenu(menu)
    widget.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return widget


def row_of(*widgets: QWidget | None) -> QHBoxLayout:
    """Spare room goes to each None, or else to the fields, or else to the first widget."""
    row = QHBoxLayout()
    row.setSpacing(GAP)
    first_grows = not any(widget is None or isinstance(widget, QLineEdit) for widget in widgets)
    for widget in widgets:
        if widget is None:
            row.addStretch()
        else:
            row.addWidget(widget, stretch=int(first_grows and widget is widgets[0]))
    return row


def by_keyboard(widget: Widget) -> Widget:
    """Tab reaches the widget and Space then works it; after a click, Space still plays."""
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.installEventFilter(_SpaceFilter(widget))  # type: ignore[arg-type]
    return widget


class _SpaceFilter(QObject):
    """Lets a focused widget have the space bar, which is otherwise the shortcut for Play."""

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and event.key() == Qt.Key.Key_Space
        ):
            event.accept()
        return False


class Choice(QComboBox):
    """One of some values. `chosen` is emitted for the user's choices only."""

    chosen = Signal(object)

    def __init__(self, name: str, tip: str, texts: Mapping[Any, str]) -> None:
        super().__init__()
        self._values = list(texts)
        self.addItems(texts.values())
        self.activated.connect(lambda index: self.chosen.emit(self._values[index]))
        by_keyboard(named(self, name, tip))

    def show_value(self, value: object) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))

    def rename(self, value: object, text: str) -> None:
        """Change an entry's text. However long that is, the box asks for no more room."""
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setItemText(self._values.index(value), text)

    def allow(self, value: object, allowed: bool) -> None:
        model = self.model()
        if isinstance(model, QStandardItemModel) and (
            item := model.item(self._values.index(value))
        ):
            item.setEnabled(allowed)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event is not None:
            event.ignore()  # scrolling the panel must not change a setting


class Section(QWidget):
    """A form under a heading that opens and closes it."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self.opened = False
        self.heading = text_button(title, "Show or hide", lambda: self.open(not self.opened))
        self.heading.setAutoRaise(True)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        # However long its summary is, a heading asks for no more room.
        self.heading.setMinimumWidth(1)
        self.heading.setIconSize(QSize(12, 12))
        self._body = QWidget()
        self.form = QFormLayout(self._body)
        self.form.setContentsMargins(18, 2, 0, 6)
        self.form.setVerticalSpacing(4)
        self.form.setHorizontalSpacing(GAP)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(row_of(self.heading, None))
        column.addWidget(self._body)
        self.open(False)

    def summarise(self, summary: str) -> None:
        """Say in the heading what is in force, so that nothing acts unseen."""
        self.heading.setText(f"{self.title}: {summary}" if summary else self.title)

    def open(self, opened: bool) -> None:
        self.opened = opened
        self.heading.setArrowType(Qt.ArrowType.DownArrow if opened else Qt.ArrowType.RightArrow)
        self._body.setVisible(opened)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def unit_text(unit: str) -> str:
    """Spell a unit of the tables, such as um2, for the screen."""
    return unit.replace("um", "\N{MICRO SIGN}m").replace("2", "\N{SUPERSCRIPT TWO}")


def figure_text(value: float) -> str:
    """A measurement to about four digits, and never fewer than its whole part."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"


def rate_text(rate: float | None) -> str:
    if rate is None:
        return "\N{EN DASH}"
    return f"{rate:,.0f}" if rate >= 100 else f"{rate:.1f}" if rate >= 1 else f"{rate:.2g}"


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
