"""The collapsible sections that hold lists and commands, and not only plain controls."""

from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QMenu

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.controllers.menus import shape_menu
from kohler_video.gui.image.regions.entries import region_names
from kohler_video.gui.panels.fields import NumberLine, number_field
from kohler_video.gui.panels.text_list import TextList
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import (
    Choice,
    Section,
    button,
    counted,
    label,
    menu_button,
    remove_button,
    row_of,
)
from kohler_video.settings.choices import CHANNELS, COLOUR_FILTERS
from kohler_video.settings.shapes import BORDERS, GRAMMAR

_BACKGROUND_TIP = (
    "Analyse only what differs from the background. Whole clip samples the file,\n"
    "Running learns from the frames so far, and a file shows the empty scene."
)
_FILTERS = {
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
_FILTER_TIP = "After the colon: the width in pixels, a Gaussian's standard deviation, or the colour"
_LIMITS = {
    "max_step": ("Longest step", "pixels", "The farthest that an object goes in a frame"),
    "max_gap": ("Longest gap", "seconds", "The longest that an object may be unseen"),
    "smooth": ("Smoothing", "seconds", "The time over which a path is smoothed for its speed"),
}


class BackgroundSection(Section):
    """The kind of background, and the commands that take, show and save it."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__("Background")
        self._session, self._kinds = session, actions.backgrounds
        texts = {kind: action.iconText() for kind, action in self._kinds.items()}
        self.kind = Choice("Background", _BACKGROUND_TIP, texts)
        self.kind.chosen.connect(self._choose)
        commands = actions.take_background, actions.show_background, actions.save_background
        self.form.addRow(self.kind)
        self.form.addRow(row_of(*(button(action, text=True) for action in commands), None))
        session.changed.connect(self._show_state)
        self._show_state()

    def _choose(self, kind: str) -> None:
        self._kinds[kind].trigger()
        self._show_state()  # the choice of an image may have been cancelled

    def _show_state(self) -> None:
        background = self._session.settings.background or "none"
        is_image = background not in self._kinds
        for kind, action in self._kinds.items():
            self.kind.allow(kind, action.isEnabled())
        self.kind.rename("image", Path(background).name if is_image else "A file…")
        self.kind.show_value("image" if is_image else background)
        summary = "a file" if is_image else self.kind.currentText().lower()
        self.summarise("" if background == "none" else summary)


class FilterSection(Section):
    """The section of the filters. It also shows the width that `flatten` chose."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__("Filters")
        self._session = session
        self._described: object = None
        self.list = TextList(session, "filters", "Filter {}", _FILTER_TIP)
        self.menu = QMenu(self)
        for text, title in _FILTERS.items():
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


class RegionSection(Section):
    """The section that says which pixels are analysed."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__("Region")
        self._session = session
        self.regions = TextList(session, "region", "Region {}", f"Write {GRAMMAR}")
        self.exclusions = TextList(session, "exclude", "Exclusion", f"Write {BORDERS}, {GRAMMAR}")
        tip = "This rectangle decides the thresholds, which then apply to the whole image"
        self.roi = NumberLine(session, "ROI", tip, "x, y, width, height", self._set_roi)
        title = label("ROI")
        title.setMinimumWidth(self.fontMetrics().horizontalAdvance("Region 88"))
        add, exclude = (shape_menu(self, actions, setting) for setting in ("region", "exclude"))
        buttons = row_of(
            menu_button("Add region", "Only pixels inside a region are analysed", add),
            menu_button("Exclude", "Leave some pixels out", exclude),
            None,
        )
        clear = remove_button("Remove the ROI", lambda: self._set_roi([]))
        self.form.addRow(self.regions)
        self.form.addRow(self.exclusions)
        self.form.addRow(buttons)
        self.form.addRow(row_of(title, self.roi, button(actions.draw_roi, text=True), clear))
        self._named: tuple[str, ...] = ()
        session.changed.connect(self._show_state)
        session.shown.connect(self._name_regions)
        self._show_state()

    def _set_roi(self, numbers: list[int]) -> None:
        self._session.adjust(roi=numbers or None)

    def _name_regions(self) -> None:
        """Waits for a result, which shows that the files of selections can be read."""
        regions = self._session.settings.region
        if regions != self._named and self._session.result is not None:
            self._named = regions
            self.regions.rename(region_names(regions))

    def _show_state(self) -> None:
        settings = self._session.settings
        self.roi.show_numbers(settings.roi)
        self.form.setRowVisible(self.regions, bool(settings.region))
        self.form.setRowVisible(self.exclusions, bool(settings.exclude))
        counts = {"shape": len(settings.region), "exclusion": len(settings.exclude)}
        parts = [counted(count, noun) for noun, count in counts.items() if count]
        self.summarise(", ".join(parts + ["ROI"] * (settings.roi is not None)))


class TrackSection(Section):
    """It is seen only while objects are tracked."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__("Tracks")
        self._session = session
        self.lines = TextList(session, "line", "Line {}", "Write its two ends as X1,Y1,X2,Y2")
        self.zones = TextList(session, "zone", "Zone {}", f"Write NAME= and then {GRAMMAR}")
        zones = shape_menu(self, actions, "zone")
        add = menu_button("Add zone", "Count each track's time in a place", zones)
        self.form.addRow(self.lines)
        self.form.addRow(self.zones)
        self.form.addRow(row_of(button(actions.draw_line, text=True), add, None))
        self.limits = {}
        for setting, (name, unit, tip) in _LIMITS.items():
            self.limits[setting] = number_field(session, setting, name, tip, "automatic")
            self.form.addRow(name, row_of(self.limits[setting], label(unit)))
        session.changed.connect(self._show_state)
        self._show_state()

    def _show_state(self) -> None:
        settings = self._session.settings
        self.form.setRowVisible(self.lines, bool(settings.line))
        self.form.setRowVisible(self.zones, bool(settings.zone))
        shapes = {"line": len(settings.line), "zone": len(settings.zone)}
        parts = [counted(number, noun) for noun, number in shapes.items() if number]
        given = (
            name for setting, (name, *_) in _LIMITS.items() if vars(settings)[setting] is not None
        )
        self.summarise(", ".join([*parts, *map(str.lower, given)]))
