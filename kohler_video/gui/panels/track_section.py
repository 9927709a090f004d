"""The section that holds the counting lines, the zones and the limits of linking."""

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.controllers.menus import shape_menu
from kohler_video.gui.panels.fields import number_field
from kohler_video.gui.panels.text_list import TextList
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Section, button, counted, label, menu_button, row_of
from kohler_video.settings.shapes import GRAMMAR

_LIMITS = {
    "max_step": ("Longest step", "pixels", "The farthest that an object goes in a frame"),
    "max_gap": ("Longest gap", "seconds", "The longest that an object may be unseen"),
    "smooth": ("Smoothing", "seconds", "The time over which a path is smoothed for its speed"),
}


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
