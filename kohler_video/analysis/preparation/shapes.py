"""The pixels of a rectangle, an ellipse or a polygon: those whose centres it holds."""

import math

import numpy as np

from kohler_video.analysis.levels import Array, Mask, Part
from kohler_video.settings.shapes import Shape


def draw_shape(shape: Shape, height: int, width: int) -> Part:
    """OpenCV's drawing would add the pixels along the outline, and so overlap a neighbour."""
    if shape.kind == "polygon":
        corners = np.reshape(shape.numbers, (-1, 2))
        (left, top), (across, down) = corners.min(axis=0), np.ptp(corners, axis=0)
    else:
        left, top, across, down = shape.numbers
    columns, rows = _covered(left, across, width), _covered(top, down, height)
    xs, ys = (
        np.arange(columns.start, columns.stop) + 0.5,
        np.arange(rows.start, rows.stop)[:, None] + 0.5,
    )
    if shape.kind == "polygon":
        inside = _polygon(corners, ys[:, 0], columns)
    elif shape.kind == "rect":
        inside = ((left <= xs) & (xs < left + across)) & ((top <= ys) & (ys < top + down))
    else:
        inside = (2 * (xs - left) / across - 1) ** 2 <= 1 - (2 * (ys - top) / down - 1) ** 2
    return Part(columns.start, rows.start, inside)


def _covered(start: float, length: float, limit: int) -> range:
    return range(min(max(math.floor(start), 0), limit), min(math.ceil(start + length), limit))


def _polygon(corners: Array, ys: Array, columns: range) -> Mask:
    """A pixel is inside if an odd number of sides cross its row to its left."""
    crossings = np.zeros((len(ys), len(columns) + 1), np.bool_)
    for (x1, y1), (x2, y2) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        rows = np.flatnonzero((y1 <= ys) != (y2 <= ys))
        xs = np.ceil(x1 + (ys[rows] - y1) * (x2 - x1) / (y2 - y1 or 1) - 0.5) - columns.start
        crossings[rows, xs.clip(0, len(columns)).astype(np.intp)] ^= True
    inside: Mask = np.logical_xor.accumulate(crossings[:, :-1], axis=1)
    return inside
