"""The few controls that are always in view: a preset, and what is counted in which unit."""

from PyQt6.QtWidgets import QFormLayout, QWidget

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.controllers.presets import start_of
from kohler_video.gui.panels.area_limits import AreaLimits
from kohler_video.gui.panels.fields import Field, number_field
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import GAP, Switch, button, check_box, label, row_of
from kohler_video.settings.changes import counted_change

_SIDES = {
    "light": ("Light", "The objects are lighter than their background"),
    "dark": ("Dark", "The objects are darker than their background"),
}
_CHANGES = {
    "any": ("Any change", "The objects are whatever differs from the background"),
    "lighter": ("Lighter", "Only what is lighter than the background"),
    "darker": ("Darker", "Only what is darker than the background"),
}
_EXPECT_TIP = (
    "How many objects there are in each region, or in the image if it has none.\n"
    "Extra specks go and clumps are divided, but none is invented."
)
_SCALE_TIP = "The height of a pixel, such as 0.5um or 0.05mm, or file for the file's calibration"


class StartPanel(QWidget):
    """With a background the objects are what changed, so `change` takes the place of `objects`."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session, self._file_scale = session, actions.file_scale
        entries = actions.starts.items()
        self.starts = Switch({name: (entry.iconText(), entry.toolTip()) for name, entry in entries})
        self.starts.chosen.connect(lambda name: actions.starts[name].trigger())
        self.track = check_box("Track", actions.track.toolTip())
        self.track.clicked.connect(actions.track.trigger)
        self.objects, self.change = Switch(_SIDES), Switch(_CHANGES)
        self.objects.chosen.connect(lambda side: session.adjust(objects=side))
        self.change.chosen.connect(lambda change: session.adjust(change=change, objects="light"))
        self.expect = number_field(session, "expect", "Expected number", _EXPECT_TIP)
        self.areas = AreaLimits(session)
        self.min_area, self.max_area = self.areas.fields.values()
        self.scale = Field(
            "Scale", _SCALE_TIP, "pixels", lambda text: session.adjust(scale=text or None)
        )
        self.draw_scale = button(actions.draw_scale, text=True)
        self.from_file = button(actions.file_scale, text=True)
        self._per_region = label()
        form = QFormLayout(self)
        form.setContentsMargins(9, 8, 9, 8)
        form.setVerticalSpacing(4)
        form.setHorizontalSpacing(GAP + 2)
        sides = row_of(self.objects, self.change)
        sides.setStretchFactor(self.change, 1)
        form.addRow("Preset", row_of(self.starts, self.track))
        form.addRow("Objects", sides)
        form.addRow("Expect", row_of(self.expect, self._per_region))
        form.addRow("Area", self.areas.row)
        form.addRow("Scale", row_of(self.scale, self.from_file, self.draw_scale))
        actions.file_scale.changed.connect(self._show_state)
        session.changed.connect(self._show_state)
        self._show_state()

    def _show_state(self) -> None:
        settings, source = self._session.settings, self._session.source
        self.setEnabled(not self._session.options.recording)
        self.starts.show_value(start_of(settings))
        self.track.setChecked(settings.track)
        self.track.setEnabled(not (source and source.still))
        self.objects.show_value(settings.objects)
        self.change.show_value(counted_change(settings))
        shown, hidden = self.change, self.objects
        if settings.background is None:
            shown, hidden = hidden, shown
        hidden.hide()  # first, or the panel would grow to hold both
        shown.show()
        self._per_region.setText(f"objects in {'each region' if settings.region else 'the image'}")
        self.scale.show_value(settings.scale)
        self.from_file.setVisible(self._file_scale.isEnabled())
