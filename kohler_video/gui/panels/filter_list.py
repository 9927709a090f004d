"""The filters in force, and a menu that adds one."""

from functools import partial

from PyQt6.QtWidgets import QMenu

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.panels.text_list import TextList
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Section, button, menu_button, row_of
from kohler_video.settings.choices import CHANNELS, COLOUR_FILTERS

_TITLES = {
    "flatten": "Flatten (removes uneven light)",
    "gaussian": "Gaussian blur",
    "median": "Median",
    "opening": "Opening (removes light specks)",
    "closing": "Closing (removes dark specks)",
    "top-hat": "Top-hat (light objects on uneven background)",
    "black-hat": "Black-hat (dark objects on uneven background)",
    "invert": "Invert",
    **{f"channel:{channel}": f"{channel.capitalize()} channel" for channel in CHANNELS},
}
_TIP = "After the colon: the width in pixels, a Gaussian's standard deviation, or the colour"


class FilterList(Section):
    """The section of the filters. It also shows the width that `flatten` chose."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__("Filters")
        self._session = session
        self._described: object = None
        self.list = TextList(session, "filters", "Filter {}", _TIP)
        self.menu = QMenu(self)
        for text, title in _TITLES.items():
            self.menu.addAction(title, partial(self._add, text))
        add = menu_button("Add filter", "Filters run in order, before the curve", self.menu)
        self.form.addRow(self.list)
        self.form.addRow(row_of(add, button(actions.pick_colour, text=True), None))
        session.changed.connect(self._describe)
        session.shown.connect(self._describe)
        self._describe()

    def _add(self, text: str) -> None:
        if text.startswith(COLOUR_FILTERS):
            self._session.use_colour_filter(text)
        else:
            self._session.adjust(filters=(*self._session.settings.filters, text))

    def _chosen_width(self) -> int | None:
        if "flatten" not in self._session.settings.filters or self._session.result is None:
            return None
        return self._session.result.flatten_width

    def _describe(self) -> None:
        filters, width = self._session.settings.filters, self._chosen_width()
        if (filters, width) == self._described:
            return
        self._described = filters, width
        names = []
        for text, note in zip(filters, self.list.notes, strict=False):
            is_chosen = text == "flatten" and width is not None
            note.setText(f"chose {width} px")
            note.setVisible(is_chosen)
            names.append(f"flatten ({width} px)" if is_chosen else text.partition(":")[0])
        self.summarise(", ".join(names) if len(names) < 4 else str(len(names)))
