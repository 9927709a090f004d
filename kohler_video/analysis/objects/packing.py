"""A mask without its empty rows and columns, so that a few small objects cost little to label.

One empty line is kept after each run of occupied ones. Objects and their holes therefore keep
their shapes and stay apart.
"""

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask


class Packing:
    """Which rows and columns of a mask are kept."""

    def __init__(self, mask: Mask) -> None:
        self._shape = mask.shape
        self.rows = _kept_lines(np.asarray(mask.any(axis=1)))
        columns = cv2.reduce(mask[_index(self.rows)].view(np.uint8), 0, cv2.REDUCE_MAX)
        self.columns = _kept_lines(columns[0] > 0)
        down, across = _index(self.rows), _index(self.columns)
        both_listed = not isinstance(down, slice) and not isinstance(across, slice)
        self._index = np.ix_(self.rows, self.columns) if both_listed else (down, across)

    def pack(self, picture: Array) -> Array:
        """Return the kept part of a picture of the mask's size. It may be a view."""
        return np.ascontiguousarray(picture[self._index])

    def unpack(self, packed: Mask) -> Mask:
        mask = np.zeros(self._shape, np.bool_)
        mask[self._index] = packed
        return mask

    def locate(self, x: int, y: int) -> tuple[int, int] | None:
        """Return a pixel's row and column in the packed picture; None if it was left out."""
        row, column = int(self.rows.searchsorted(y)), int(self.columns.searchsorted(x))
        kept = y in self.rows[row : row + 1] and x in self.columns[column : column + 1]
        return (row, column) if kept else None


def _kept_lines(occupied: Array) -> Array:
    if not occupied.any():
        return np.zeros(1, np.intp)
    occupied[1:] |= occupied[:-1].copy()
    lines = np.flatnonzero(occupied)
    # Copying a range is several times quicker than picking lines, so few gaps are not worth it.
    return np.arange(lines[0], lines[-1] + 1) if 2 * len(lines) > lines[-1] - lines[0] else lines


def _index(lines: Array) -> slice | Array:
    return slice(lines[0], lines[-1] + 1) if lines[-1] - lines[0] < len(lines) else lines
