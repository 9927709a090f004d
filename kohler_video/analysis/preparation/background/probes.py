"""Quick statistics of a few thousand pixels, which stand for a whole picture."""

import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.kernels.background.changes import smoothed_at


def read_smoothed(picture: Array, rows: Array, columns: Array) -> Array:
    """The greys at these places, through a 3x3 binomial filter."""
    values = np.empty(len(rows), np.float32)
    smoothed_at(picture, rows, columns, values)
    return values


def median(values: Array) -> float:
    """The upper middle value; several times quicker than `np.median` on so few."""
    middle = len(values) // 2
    return float(np.partition(values, middle)[middle])


def grey_unit(ordered: Array, itemsize: int) -> float:
    """What one level of an 8-bit camera amounts to, for deep greys that may use a narrow range."""
    if itemsize == 1:
        return 1.0
    low, high = ordered[len(ordered) // 50], ordered[-1 - len(ordered) // 50]
    return max(float(min(high, 4 * (high - low))) / 255, 1.0)
