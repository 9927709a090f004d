"""Puts into words the pixel and the object under the pointer."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from PyQt6.QtCore import QPoint, QPointF

from kohler_video.gui.widgets.controls import figure_text, unit_text
from kohler_video.settings.scale import unit_of

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.settings.value import Settings

UNJUDGED = "Cannot be judged"
# While a clip plays, only a frame within both limits has all its objects measured.
_MOST_OBJECTS, _MOST_PIXELS = 2000, 500_000


class ObjectFigures(NamedTuple):
    """What is said about one object. `centre` is measured from the image's corner."""

    number: int
    area: int
    centre: QPointF
    rows: dict[str, str]


class ObjectReader:
    """Finds the object at a pixel. It measures each result at most once."""

    def __init__(self) -> None:
        self._result: FrameRecord | None = None
        self._table: dict[str, Array] = {}

    def figures_at(
        self, result: FrameRecord, pixel: QPoint, reach: float, *, playing: bool
    ) -> ObjectFigures | None:
        """A speck is hard to hit, so an object whose centre is within `reach` counts too."""
        objects = result.objects
        if result is not self._result:
            x, y = objects.centres.T
            self._result, self._table = result, {"x": x, "y": y, "area": objects.areas}
        number = objects.number_at(pixel.x(), pixel.y()) or self._nearest(pixel, reach)
        if not number:
            return None
        is_quick = len(objects) <= _MOST_OBJECTS and objects.areas.sum() <= _MOST_PIXELS
        if "mean" not in self._table and (is_quick or not playing):
            self._table = result.measure()
        row = {name: float(column[number - 1]) for name, column in self._table.items()}
        centre = QPointF(row["x"] + 0.5, row["y"] + 0.5)
        words = _in_words(row)
        if (tracks := result.tracks) is not None:
            words = {"Track": str(tracks.ids[number - 1] or "none yet")} | words
        return ObjectFigures(number, int(row["area"]), centre, words)

    def _nearest(self, pixel: QPoint, reach: float) -> int:
        squares = (self._table["x"] - pixel.x()) ** 2 + (self._table["y"] - pixel.y()) ** 2
        return int(squares.argmin()) + 1 if len(squares) and squares.min() <= reach**2 else 0


def _in_words(row: dict[str, float]) -> dict[str, str]:
    words = {"Area": f"{row['area']:,.0f} px", "Centre": f"{row['x']:.1f}, {row['y']:.1f}"}
    if "mean" in row:
        words["Axes"] = f"{row['major_axis']:.1f} \N{MULTIPLICATION SIGN} {row['minor_axis']:.1f}"
        if unit := unit_of(row):
            axes = (figure_text(row[f"{axis}_axis_{unit}"]) for axis in ("major", "minor"))
            words["Axes"] = " \N{MULTIPLICATION SIGN} ".join(axes) + f" {unit_text(unit)}"
            area = f"{figure_text(row[f'area_{unit}2'])} {unit_text(f'{unit}2')}"
            words["Area"] = f"{area} ({words['Area']})"
        words["Angle"] = f"{math.degrees(row['angle']):z.0f}\N{DEGREE SIGN}"
        words["Mean grey"] = f"{row['mean']:.1f}"
        for name, digits in (("contrast", 1), ("region", 0)):
            if not math.isnan(row[name]):
                words[name.capitalize()] = f"{row[name]:.{digits}f}"
    return words


def describe_pixel(
    pixel: QPoint, frame: Frame, result: FrameRecord | None, settings: Settings
) -> str:
    position = pixel.y(), pixel.x()
    text = f"x {pixel.x()}, y {pixel.y()}: grey {frame.grey[position]}"
    if result is None:
        return text
    if not result.judged:
        return f"{text}, {UNJUDGED.lower()}"
    grey = result.filtered[position]
    if settings.filters or settings.background:
        text += f", {'filtered' if settings.filters else 'change'} {grey}"
    return f"{text}, class {(grey > result.thresholds).sum() + 1} of {len(result.thresholds) + 1}"


def describe_count(result: FrameRecord) -> str:
    if not result.judged:
        return UNJUDGED
    count = len(result.objects)
    return "1 object" if count == 1 else f"{count:,} objects" if count else "No objects"
