"""An image that shows part of a frame at some size, with the colours and labels drawn on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from kohler_video.analysis.overlays.labels import Colour, Label, make_label
from kohler_video.analysis.rendering import NUMBER_COLOURS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from kohler_video.analysis.levels import Array, Regions, Roi
    from kohler_video.analysis.objects.components import Objects
    from kohler_video.analysis.tracking.frame_tracks import FrameTracks
    from kohler_video.settings.value import Settings

# Green and magenta show on both light and dark, and differ in the common colour blindnesses.
OUTLINE, CENTRE, SELECTED = (18, 230, 95), (255, 60, 207), (255, 225, 74)
REGION, ZONE, LINE = (92, 184, 255), (255, 170, 60), (255, 90, 90)
DARK, LIGHT = (23, 25, 28), (240, 241, 243)

_FONT_SIZE = 11
_CELL = 4  # pixels of the map of the room that labels have taken


class Result(Protocol):
    """What overlays read from a frame's record."""

    settings: Settings
    regions: Regions | None
    tracks: FrameTracks | None

    @property
    def objects(self) -> Objects: ...


def track_colours(numbers: ArrayLike) -> Array:
    """Return the RGB colour of each track or object, which follows from its number alone."""
    colours: Array = NUMBER_COLOURS[(np.asarray(numbers, np.intp) - 1) % 255 + 1]
    return colours


class Canvas:
    """Overlays draw on `pixels` in place.

    Args:
        pixels: 8-bit RGB, or with four channels BGRA, as a screen's are.
        part: The rectangle of the frame that they show.
        scale: How many of them make one pixel of a line or of text.
        selected: The numbers of the objects that stand out.
        most_numbers: A limit for a caller in a hurry.
    """

    def __init__(
        self,
        pixels: Array,
        part: Roi,
        scale: float = 1,
        selected: Sequence[int] = (),
        most_numbers: int = 10_000,
    ) -> None:
        self.pixels, self.part, self.scale = pixels, part, scale
        self.selected, self.most_numbers = selected, most_numbers
        self.height, self.width, channels = pixels.shape
        self.zoom = np.array([self.width / part[2], self.height / part[3]])
        self.pen = max(1, round(scale))
        # One item for each pixel, which is several times quicker to index than its channels.
        self._items = pixels.view(np.uint32 if channels == 4 else "V3")[..., 0]
        self._taken = np.zeros((self.height // _CELL + 1, self.width // _CELL + 1), np.bool_)
        self._labels: list[tuple[Label, int, int]] = []

    def place(self, points: ArrayLike) -> Array:
        """Return where rows of x and y lie, if the frame's first pixel spans 0 to 1."""
        placed: Array = (np.asarray(points, float) - self.part[:2]) * self.zoom
        return placed

    def under(self, axis: int) -> Array:
        """Return the frame's column (axis 0) or row (axis 1) under each of the canvas's."""
        centres = np.arange(self.height if axis else self.width) + 0.5
        lines: Array = self.part[axis] + (centres / self.zoom[axis]).astype(np.intp)
        return lines

    def inks(self, colours: ArrayLike) -> Array:
        """Return RGB colours as rows with the canvas's own channels."""
        rows = np.array(colours, np.uint8).reshape(-1, 3)
        if self.pixels.shape[2] == 3:
            return rows
        return np.ascontiguousarray(np.c_[rows[:, ::-1], np.full(len(rows), 255, np.uint8)])

    def paint(self, rows: Array, columns: Array, inks: Array, which: Array | int = 0) -> None:
        """Give each of these pixels the ink `inks[which]`."""
        self._items[rows, columns] = inks.view(self._items.dtype)[:, 0][which]

    @property
    def font_size(self) -> int:
        return round(_FONT_SIZE * self.scale)

    def label(self, text: str, plate: Colour, enlarged: float = 1) -> Label:
        ink, size = LIGHT if plate == DARK else DARK, round(self.font_size * enlarged)
        return make_label(text, size, plate, ink, self.pixels.shape[2])

    def claim(self, x: float, y: float, width: int, height: int) -> tuple[int, int] | None:
        """Take the room for a label, moved into view, and return its corner; None if taken."""
        left, top = self._in_view(x, y, width, height)
        cells = self._taken[
            top // _CELL : (top + height) // _CELL + 1, left // _CELL : (left + width) // _CELL + 1
        ]
        if cells.any():
            return None
        cells[:] = True
        return left, top

    def add_label(self, label: Label, x: float, y: float) -> None:
        """Have `paste_labels` put a label's top left corner here, or as near as is in view."""
        self._labels.append((label, *self._in_view(x, y, *label.size)))

    def paste_labels(self) -> None:
        for label, left, top in self._labels:
            label.paste(self.pixels[top:, left:])
        self._labels.clear()

    def _in_view(self, x: float, y: float, width: int, height: int) -> tuple[int, int]:
        return int(max(min(x, self.width - width), 0)), int(max(min(y, self.height - height), 0))
