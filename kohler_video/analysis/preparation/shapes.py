"""The pixels of a rectangle, an ellipse or a polygon: those whose centres it holds."""

import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.settings.shapes import Shape


def draw_shape(shape: Shape, height: int, width: int) -> Mask:
    """OpenCV's drawing would add the pixels along the outline, and so overlap a neighbour."""
    xs, ys = np.arange(width) + 0.5, np.arange(height)[:, None] + 0.5
    if shape.kind == "polygon":
        return _polygon(np.reshape(shape.numbers, (-1, 2)), ys[:, 0], width)
    left, top, across, down = shape.numbers
    inside: Mask
    if shape.kind == "rect":
        inside = ((left <= xs) & (xs < left + across)) & ((top <= ys) & (ys < top + down))
    else:
        inside = (2 * (xs - left) / across - 1) ** 2 <= 1 - (2 * (ys - top) / down - 1) ** 2
    return inside


def _polygon(corners: Array, ys: Array, width: int) -> Mask:
    """A pixel is inside if an odd number of sides cross its row to its left."""
    crossings = np.zeros((len(ys), width + 1), np.bool_)
    for (x1, y1), (x2, y2) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        rows = np.flatnonzero((y1 <= ys) != (y2 <= ys))
        xs = x1 + (ys[rows] - y1) * (x2 - x1) / (y2 - y1 or 1)
        crossings[rows, np.ceil(xs - 0.5).clip(0, width).astype(np.intp)] ^= True
    inside: Mask = np.logical_xor.accumulate(crossings[:, :-1], axis=1)
    return inside
