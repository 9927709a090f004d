"""Marks the objects on the screen's own pixels, at a cost that does not follow their number."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cv2
import numpy as np

from kohler_video.analysis.segmentation import objects_of
from kohler_video.gui.picture.display import mask_on_screen, pixels_of
from kohler_video.gui.widgets import theme

if TYPE_CHECKING:
    from PyQt6.QtCore import QRect
    from PyQt6.QtGui import QImage

    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.segmentation import Segmentation

_BOLD_ZOOM = 1.5  # from here on there is room for a wider line
_CROSS_ARM = 3
_MOST_CROSSES = 300  # more would hide the picture, so each centre is then one dot


def mark_objects(image: QImage, result: Segmentation, part: QRect) -> None:
    """Draw outlines and centres on an image that shows `part` of the frame."""
    objects, pixels = objects_of(result), pixels_of(image)
    if not len(objects):
        return
    scale = max(1, round(image.devicePixelRatio()))
    zoom = image.width() / part.width(), image.height() / part.height()
    inside = mask_on_screen(result.mask, part, image.size())
    # The line lies just outside an object, so that all of the object stays in view.
    width = scale * (2 if zoom[1] >= _BOLD_ZOOM * scale else 1)
    grown = cv2.dilate(inside, np.ones((2 * width + 1,) * 2, np.uint8))
    np.copyto(pixels, np.uint32(theme.OUTLINE.rgb()), where=grown > inside)
    _mark_centres(pixels, (objects.centres + 0.5 - (part.left(), part.top())) * zoom, scale)


def _mark_centres(pixels: Array, centres: Array, scale: int) -> None:
    height, width = pixels.shape
    xs, ys = centres.T
    seen = (xs >= 0) & (xs < width) & (ys >= 0) & (ys < height)
    xs, ys = xs[seen].astype(np.intp)[:, None], ys[seen].astype(np.intp)[:, None]
    arm = _CROSS_ARM * scale if len(xs) <= _MOST_CROSSES else 0
    along = np.arange(-arm, arm + 1)
    for aside in range(scale):
        for down, across in ((along, aside), (aside, along))[: 2 if arm else 1]:
            rows, columns = (ys + down).clip(0, height - 1), (xs + across).clip(0, width - 1)
            pixels[rows, columns] = theme.CENTRE.rgb()
