"""Marks the objects on the screen's own pixels, at a cost that hardly follows their number."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cv2
import numpy as np
from PyQt6.QtCore import QPoint, QPointF
from PyQt6.QtGui import QPainter

from kohler_video.analysis.objects.components import Objects
from kohler_video.gui.image.badges import badge
from kohler_video.gui.image.display import pixels_of
from kohler_video.gui.widgets import theme
from kohler_video.kernels.objects.runs import ROW, START, STOP

if TYPE_CHECKING:
    from PyQt6.QtCore import QRect
    from PyQt6.QtGui import QImage

    from kohler_video.analysis.levels import Array

_BOLD_ZOOM = 1.5  # from here on there is room for a wider line
_CROSS_ARM = 3
_MOST_CROSSES = 1000  # more would hide the image, so each centre is then one dot
_ROOM_FOR_A_NUMBER = 1600  # square pixels of the screen, for each object in view
_HOLDS_ITS_NUMBER = 700  # an object that is smaller on the screen has its number above it
_LABELS = (1 << 16) - 1


def draw_outlines(image: QImage, objects: Objects, part: QRect, selected: tuple[int, ...]) -> None:
    """Draw on an image that shows `part` of the frame. Objects that touch get a line between."""
    scale = max(1, round(image.devicePixelRatio()))
    zoom = image.width() / part.width(), image.height() / part.height()
    width = scale * (2 if zoom[1] >= _BOLD_ZOOM * scale else 1)
    left, top, right, bottom = objects.boxes.T
    ys, rows = _lines_near(top, bottom, part.top(), zoom[1], image.height(), width)
    xs, columns = _lines_near(left, right, part.left(), zoom[0], image.width(), width)
    if not (len(xs) and len(ys)):
        return
    # A pixel beside a higher label is on a line, so a line lies just outside its object. A
    # selected object has the highest label, so that all of its line is its own.
    values = (np.arange(-1, len(objects)) % (_LABELS - 1) + 1).astype(np.uint16)
    values[0], values[list(selected)] = 0, _LABELS
    labels = _labels_at(objects, values, rows, columns)
    grown = cv2.dilate(labels, np.ones((2 * width + 1,) * 2, np.uint8))
    down, across = np.divmod(np.flatnonzero(grown > labels), len(xs))
    inks = np.uint32(theme.SELECTED.rgb()), np.uint32(theme.OUTLINE.rgb())
    pixels_of(image)[ys[down], xs[across]] = np.where(grown[down, across] == _LABELS, *inks)


def _labels_at(objects: Objects, values: Array, rows: Array, columns: Array) -> Array:
    """Return `objects.painted(values)` at these ascending rows and columns, painting no others."""
    distinct, repeats = np.unique(rows, return_inverse=True)
    places = np.full(objects.size[0], -1, np.int32)
    places[distinct] = np.arange(len(distinct))
    runs = objects.runs[places[objects.runs[:, ROW]] >= 0]
    runs[:, ROW] = places[runs[:, ROW]]
    columns_before = np.bincount(columns + 1, minlength=objects.size[1] + 1).cumsum()
    runs[:, START : STOP + 1] = columns_before[runs[:, START : STOP + 1]]
    labels = Objects((len(distinct), len(columns)), runs, 0, objects.shapes).painted(values)
    return labels if len(distinct) == len(rows) else labels[repeats]


def _lines_near(
    starts: Array, stops: Array, first: int, zoom: float, count: int, margin: int
) -> tuple[Array, Array]:
    """Return the screen's rows, or columns, that are near an object, and the frame's under them.

    `starts` and `stops` are the sides of the objects' boxes. Working on these lines alone makes a
    few small objects cheap to outline.
    """
    under = first + ((np.arange(count) + 0.5) / zoom).astype(np.intp)
    is_occupied = np.sort(starts).searchsorted(under, "right") > np.sort(stops).searchsorted(
        under, "right"
    )
    near = np.flatnonzero(np.convolve(is_occupied, np.ones(2 * margin + 1))[margin:-margin])
    return near, under[near]


def draw_numbers(
    image: QImage, objects: Objects, part: QRect, selected: tuple[int, ...], most: int
) -> None:
    """Mark each centre. Number all the objects in view if there is room, or else the selected."""
    ratio, corner = image.devicePixelRatio(), (part.left(), part.top())
    zoom = np.array([image.width() / part.width(), image.height() / part.height()])
    centres = (objects.centres + 0.5 - corner) * zoom
    seen = np.flatnonzero(((centres >= 0) & (centres < (image.width(), image.height()))).all(1))
    _mark_centres(pixels_of(image), centres[seen].astype(np.intp), max(1, round(ratio)))
    most = min(most, int(image.width() * image.height() / ratio**2 / _ROOM_FOR_A_NUMBER))
    if len(seen) > most and len(seen := np.intersect1d(seen + 1, selected).astype(int) - 1) > most:
        return
    is_large = objects.areas[seen] * zoom.prod() > _HOLDS_ITS_NUMBER * ratio**2
    tops = (objects.boxes[seen, 1] - part.top()) * zoom[1]
    above = np.where(is_large, centres[seen, 1] - _CROSS_ARM * ratio, tops) / ratio - 2
    labels = zip(
        (seen + 1).tolist(), (centres[seen, 0] / ratio).tolist(), above.tolist(), strict=True
    )
    chosen, room = set(selected), image.deviceIndependentSize()
    with QPainter(image) as painter:
        for number, x, y in labels:
            plate = badge(str(number), "selected" if number in chosen else "object", ratio)
            size = plate.deviceIndependentSize()
            left = min(max(x - size.width() / 2, 0), room.width() - size.width())
            at: QPoint = QPointF(left, max(y - size.height(), 0)).toPoint()
            painter.drawImage(at, plate)


def _mark_centres(pixels: Array, centres: Array, scale: int) -> None:
    (height, width), xs, ys = pixels.shape, centres[:, :1], centres[:, 1:]
    if len(xs) > _MOST_CROSSES:
        pixels[ys, xs] = theme.CENTRE.rgb()
        return
    along = np.arange(-_CROSS_ARM * scale, _CROSS_ARM * scale + 1)
    for aside in range(scale):
        for down, across in ((along, aside), (aside, along)):
            rows, columns = (ys + down).clip(0, height - 1), (xs + across).clip(0, width - 1)
            pixels[rows, columns] = theme.CENTRE.rgb()
