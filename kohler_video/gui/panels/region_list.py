"""The regions, the exclusions and the ROI as text, with the menus that add them."""

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.controllers.menus import shape_menu
from kohler_video.gui.image.regions.entries import region_names
from kohler_video.gui.panels.fields import NumberLine
from kohler_video.gui.panels.text_list import TextList
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import (
    Section,
    button,
    counted,
    label,
    menu_button,
    remove_button,
    row_of,
)
from kohler_video.settings.shapes import BORDERS, GRAMMAR


class RegionList(Section):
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
