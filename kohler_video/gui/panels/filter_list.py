"""The filters in force, each a line that can be edited, and a menu that adds one."""

from functools import partial

from PyQt6.QtWidgets import QHBoxLayout, QLineEdit, QMenu, QToolButton, QVBoxLayout, QWidget

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import button, named, text_button
from kohler_video.settings.choices import CHANNELS, COLOUR_FILTERS

_OFFERS = {
    "gaussian": "Gaussian blur",
    "median": "Median",
    "opening": "Opening (removes light specks)",
    "closing": "Closing (removes dark specks)",
    "top-hat": "Top-hat (light objects on uneven ground)",
    "black-hat": "Black-hat (dark objects on uneven ground)",
    "invert": "Invert",
    **{f"channel:{channel}": f"{channel.capitalize()} channel" for channel in CHANNELS},
}
_TIP = "After the colon: the width in pixels, a Gaussian's standard deviation, or the colour"


class FilterList(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self._filters: tuple[str, ...] = ()
        self._rows: list[QWidget] = []
        self.lines: list[QLineEdit] = []
        self.menu = QMenu(self)
        for text, title in _OFFERS.items():
            self.menu.addAction(title, partial(self._add, text))
        add = text_button("Add filter", "Filters run in order, before the curve", lambda: None)
        add.setMenu(self.menu)
        add.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        buttons = QHBoxLayout()
        buttons.addWidget(add)
        buttons.addWidget(button(actions.pick_colour, text=True))
        buttons.addStretch()
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addLayout(buttons)

    def show_filters(self, filters: tuple[str, ...]) -> None:
        while len(self._rows) < len(filters):
            self._add_row(len(self._rows))
        for index, (row, line) in enumerate(zip(self._rows, self.lines, strict=True)):
            row.setVisible(index < len(filters))
            if index < len(filters) and not line.isModified():
                line.setText(filters[index])
        self._filters = filters

    def _add_row(self, index: int) -> None:
        line = named(QLineEdit(), f"Filter {index + 1}", _TIP)
        line.editingFinished.connect(partial(self._edit, index))
        remove = text_button("Remove", "Remove this filter", partial(self._replace, index, ""))
        row = QWidget()
        layout = QHBoxLayout(row)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(line)
        layout.addWidget(remove)
        self._column.insertWidget(index, row)
        self._rows.append(row)
        self.lines.append(line)

    def _add(self, text: str) -> None:
        if text.startswith(COLOUR_FILTERS):
            self._session.use_colour_filter(text)
        else:
            self._session.adjust(filters=(*self._filters, text))

    def _edit(self, index: int) -> None:
        line = self.lines[index]
        if line.isModified():
            line.setModified(False)
            self._replace(index, line.text().strip())

    def _replace(self, index: int, text: str) -> None:
        filters = (*self._filters[:index], text, *self._filters[index + 1 :])
        self._session.adjust(filters=tuple(filter(None, filters)))
