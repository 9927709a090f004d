"""The area limits. They are kept in pixels, and can be typed and read in the scale's unit."""

import math
import re
from functools import partial

from kohler_video._errors import SettingsError
from kohler_video.gui.panels.fields import ANY, Field, whole_or_word
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Choice, label, row_of, unit_text
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.settings.scale import NANOMETRES, PixelSize, parse_scale

_TIP = "With a scale, an area may have a unit, such as 2.5 mm2."
_FIELDS = {
    "min_area": (
        "Least area",
        "Drop smaller objects; auto drops what is far smaller than the rest",
    ),
    "max_area": ("Greatest area", "Drop larger objects"),
}


class AreaLimits:
    """A field for each limit. With a scale, a list of units takes the place of "pixels"."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._size: PixelSize | None = None
        self.fields = {
            setting: Field(name, f"{tip}.\n{_TIP}", ANY, partial(self._enter, setting))
            for setting, (name, tip) in _FIELDS.items()
        }
        self._pixels = label("pixels")
        self.unit = Choice("Unit of area", "The limits' unit", {False: "pixels", True: ""})
        self.unit.chosen.connect(self._show_state)
        least, most = self.fields.values()
        self.row = row_of(least, label("to"), most, self._pixels, self.unit)
        self.unit.hide()
        session.changed.connect(self._show_state)
        session.shown.connect(self._follow_scale)
        self._show_state()

    def _follow_scale(self) -> None:
        result = self._session.result
        if result is not None and (size := result.prepared.pixel_size) != self._size:
            self._size = size
            self.unit.setItemText(1, unit_text(f"{size.unit}2") if size else "")
            self.unit.setCurrentIndex(self.unit.currentIndex() if size else 0)
            self.unit.setVisible(size is not None)
            self._pixels.setVisible(size is None)
            self._show_state()

    def _enter(self, setting: str, text: str) -> None:
        size, text = self._size, re.sub(r" *(px|pixels?)$", "px", text.lower())
        if size and self.unit.currentIndex() and re.fullmatch(r"[\d.e-]*[1-9][\d.e-]*", text):
            text += f"{size.unit}2"
        value = whole_or_word(text.removesuffix("px"))
        if with_unit := re.fullmatch(r"(.*m)(\^?2|\N{SUPERSCRIPT TWO})", text):
            try:
                area, unit = parse_scale(with_unit[1]) or (0, "")
            except SettingsError:
                area = 0
            if size is None or not area:
                cause = (
                    "write a number and a unit, such as 2.5 mm2" if size else "set a scale first"
                )
                refusal = f"The area cannot be {text!r}: {cause}"
                self._session.player_event.emit(PlayerEvent.REFUSED, refusal)
                return
            pixels = (
                area * (NANOMETRES[unit] / NANOMETRES[size.unit]) ** 2 / size.width / size.height
            )
            # The whole pixels that are within the limit, whatever the division's last digit.
            value = max(1, (math.ceil if setting == "min_area" else math.floor)(round(pixels, 6)))
        self._session.adjust(**{setting: value})

    def _show_state(self) -> None:
        for setting, field in self.fields.items():
            value, size = getattr(self._session.settings, setting), self._size
            is_real = size and self.unit.currentIndex() and isinstance(value, int)
            field.has_spaces = size is not None  # before a unit
            field.show_value(
                f"{value * size.width * size.height:.6g}" if size and is_real else value
            )
