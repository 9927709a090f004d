"""A setting that is a list of texts, such as the filters, as lines that can be edited."""

from functools import partial
from typing import NamedTuple

from PyQt6.QtWidgets import QHBoxLayout, QLabel, QVBoxLayout, QWidget

from kohler_video.gui.image.regions.entries import replacing
from kohler_video.gui.panels.fields import Field
from kohler_video.gui.session import Session
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import GAP, label, remove_button


class _Row(NamedTuple):
    """The widgets of one item."""

    whole: QWidget
    name: QLabel
    line: Field
    note: QLabel


class TextList(QWidget):
    """A line and a remove button for each item. `title` may hold {} for the item's number."""

    def __init__(self, session: Session, setting: str, title: str, tip: str) -> None:
        super().__init__()
        self._session, self._setting, self._title, self._tip = session, setting, title, tip
        self._rows: list[_Row] = []
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(4)
        session.changed.connect(self._show_state)
        self._show_state()

    @property
    def lines(self) -> list[Field]:
        return [row.line for row in self._rows]

    @property
    def notes(self) -> list[QLabel]:
        """The label after each line. It is hidden until its owner shows it."""
        return [row.note for row in self._rows]

    def rename(self, names: list[str]) -> None:
        for row, name in zip(self._rows, names, strict=False):
            row.name.setText(name)
            row.line.setAccessibleName(name)

    def _show_state(self) -> None:
        texts = getattr(self._session.settings, self._setting)
        while len(self._rows) < len(texts):
            self._add_row(len(self._rows))
        for place, row in enumerate(self._rows):
            row.whole.setVisible(place < len(texts))
            row.line.show_value(texts[place] if place < len(texts) else None)

    def _add_row(self, place: int) -> None:
        title = self._title.format(place + 1)
        line = Field(title, self._tip, "", partial(self._replace, place))
        row = _Row(QWidget(), label(title), line, label())
        theme.tint(row.note, theme.MUTED)
        row.note.hide()
        row.name.setMinimumWidth(self.fontMetrics().horizontalAdvance("Region 88"))
        remove = remove_button(f"Remove {title.lower()}", partial(self._replace, place, ""))
        layout = QHBoxLayout(row.whole)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(GAP)
        for widget in (row.name, row.line, row.note, remove):
            layout.addWidget(widget)
        self._column.addWidget(row.whole)
        self._rows.append(row)

    def _replace(self, place: int, text: str) -> None:
        self._session.adjust(**replacing(self._session.settings, self._setting, place, text))
