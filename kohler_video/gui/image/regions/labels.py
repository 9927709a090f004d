"""Paints each region's number and its count of objects, as the table gives them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from PyQt6.QtCore import QPointF, QRectF

from kohler_video.analysis.objects.membership import regions_of
from kohler_video.gui.image.captions import badge

if TYPE_CHECKING:
    from PyQt6.QtGui import QPainter

    from kohler_video.analysis.levels import Array, Part, Regions
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.gui.image.viewport import Placement

UNKNOWN_COUNT = "?"
_LEAST_SIDE = 13  # of a region on the screen, for any label
_DIAGONAL = np.linspace(0, 0.5, 24)


class RegionLabels:
    """The labels of one set of regions. A grid, or a file of selections, is several."""

    def __init__(self, regions: Regions) -> None:
        self.regions = regions
        # For each region, a point of its outline, and its box's corners.
        self._points = np.array([_points_of(part) for part in regions.parts]).reshape(-1, 3, 2)

    def counts_in(self, result: FrameRecord) -> list[str]:
        total = len(self._points)
        if not (result.judged and total):
            return [UNKNOWN_COUNT] * total
        numbers = regions_of(result.objects, self.regions).astype(np.intp)
        return list(map(str, np.bincount(numbers, minlength=total + 1)[1:].tolist()))

    def paint(
        self,
        painter: QPainter,
        placement: Placement,
        room: QRectF,
        counts: list[str],
        expect: int | None,
    ) -> None:
        """A region that is too narrow for both shows only its count, until one zooms in."""
        move, device = placement.transform, painter.device()
        ratio = device.devicePixelRatioF() if device else 1
        points = self._points * (move.m11(), move.m22()) + (move.dx(), move.dy())
        starts = np.maximum(points[:, 1], (room.left(), room.top()))
        ends = np.minimum(points[:, 2], (room.right(), room.bottom()))
        places: Array = np.column_stack([points[:, 0], starts, ends])
        is_alone = len(points) == 1
        for index in np.flatnonzero(
            ((ends - starts) >= _LEAST_SIDE).all(axis=1) | is_alone
        ).tolist():
            x, y, left, top, right, bottom = places[index].tolist()
            plates = [badge(str(index + 1), "region", ratio)]
            is_odd = counts and expect and counts[index] not in (str(expect), UNKNOWN_COUNT)
            kind = "unexpected" if is_odd else "count"
            plates += [badge(f"n={counts[index]}", kind, ratio)] if counts else []
            if counts and not is_alone and sum(p.width() for p in plates) / ratio > right - left:
                plates = [badge(counts[index], kind, ratio)]
            width, height = sum(p.width() for p in plates) / ratio, plates[0].height() / ratio
            if not counts and width > right - left and not is_alone:
                continue
            x = max(min(x - plates[0].width() / ratio / 2, right - width), left)
            y = max(min(y - height / 2, bottom - height), top)
            for plate in plates:
                painter.drawImage(QPointF(x, y).toPoint(), plate)
                x += plate.width() / ratio


def _points_of(part: Part) -> tuple[float, ...]:
    """The outline's point is where the box's diagonal enters the region, or its first pixel."""
    height, width = part.pixels.shape
    rows, columns = (_DIAGONAL * height).astype(np.intp), (_DIAGONAL * width).astype(np.intp)
    if (is_inside := part.pixels[rows, columns]).any():
        row, column = rows[is_inside.argmax()], columns[is_inside.argmax()]
    else:
        row, column = divmod(part.pixels.argmax(), width)
    left, top = part.left, part.top
    return left + column, top + row, left, top, left + width, top + height
