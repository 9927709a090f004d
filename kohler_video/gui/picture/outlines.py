"""Marks the objects on the screen's own pixels, at a cost that does not follow their number."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cv2
import numpy as np

from kohler_video.analysis.segmentation import objects_of
from kohler_video.gui.picture.display import pixels_of
from kohler_video.gui.widgets import theme

if TYPE_CHECKING:
    from PyQt6.QtCore import QRect
    from PyQt6.QtGui import QImage

    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.segmentation import Segmentation

_BOLD_ZOOM = 1.5  # from here on there is room for a wider line
_CROSS_ARM = 3
_MOST_CROSSES = 1000  # more would hide the picture, so each centre is then one dot


def mark_objects(image: QImage, result: Segmentation, part: QRect) -> None:
    """Draw outlines and centres on an image that shows `part` of the frame."""
    objects, pixels = objects_of(result), pixels_of(image)
    if not len(objects):
        return
    scale = max(1, round(image.devicePixelRatio()))
    zoom = image.width() / part.width(), image.height() / part.height()
    width = scale * (2 if zoom[1] >= _BOLD_ZOOM * scale else 1)
    left, top, right, bottom = objects.boxes.T
    ys, rows = _lines_near(top, bottom, part.top(), zoom[1], image.height(), width)
    xs, columns = _lines_near(left, right, part.left(), zoom[0], image.width(), width)
    inside = result.mask.view(np.uint8).take(rows, axis=0).take(columns, axis=1)
    if inside.size:
        # The line lies just outside an object, so that all of the object stays in view.
        grown = cv2.dilate(inside, np.ones((2 * width + 1,) * 2, np.uint8))
        down, across = np.divmod(np.flatnonzero(grown > inside), len(xs))
        pixels[ys[down], xs[across]] = theme.OUTLINE.rgb()
    _mark_centres(pixels, (objects.centres + 0.5 - (part.left(), part.top())) * zoom, scale)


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


def _mark_centres(pixels: Array, centres: Array, scale: int) -> None:
    height, width = pixels.shape
    xs, ys = centres.T
    seen = (xs >= 0) & (xs < width) & (ys >= 0) & (ys < height)
    xs, ys = xs[seen].astype(np.intp)[:, None], ys[seen].astype(np.intp)[:, None]
    if len(xs) > _MOST_CROSSES:
        pixels[ys, xs] = theme.CENTRE.rgb()
        return
    along = np.arange(-_CROSS_ARM * scale, _CROSS_ARM * scale + 1)
    for aside in range(scale):
        for down, across in ((along, aside), (aside, along)):
            rows, columns = (ys + down).clip(0, height - 1), (xs + across).clip(0, width - 1)
            pixels[rows, columns] = theme.CENTRE.rgb()
