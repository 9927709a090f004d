"""How large a picture's, or a clip's, own objects are."""

from bisect import bisect_left, insort
from collections import deque
from typing import NamedTuple

import numpy as np

from kohler_video.analysis.levels import Array

SPECK = 0.1  # of the usual area
_ALIKE = 0.25  # how far an area may be from the usual one, as a share of it
_FRAMES = 500  # with objects, that are remembered
_QUANTILE = 0.5


class Sizes(NamedTuple):
    """Areas in pixels, which are 0 where there is no object.

    Attributes:
        bulk: Half of the objects' pixels are in objects up to this area. Specks hardly move it.
        usual: The median area, without specks.
        alike: The share of the objects that have about the usual area.
    """

    bulk: float = 0
    usual: float = 0
    alike: float = 0


def sizes_of(areas: Array) -> Sizes:
    if not len(areas):
        return Sizes()
    areas = np.sort(areas)
    pixels = areas.cumsum()
    bulk = areas.item(pixels.searchsorted(pixels[-1] / 2))
    areas = areas[areas.searchsorted(SPECK * bulk) :]
    usual = areas.item(len(areas) // 2)
    return Sizes(bulk, usual, np.count_nonzero(abs(areas - usual) < _ALIKE * usual) / len(areas))


class SizeHistory:
    """The median of each size over the latest frames that had objects."""

    def __init__(self) -> None:
        self._frames: deque[Sizes] = deque()
        self._sorted: list[list[float]] = [[] for _ in Sizes._fields]
        self._latest: object = None

    def add(self, frame: object, sizes: Sizes) -> Sizes:
        """Take a frame's sizes, and return the clip's. The same frame again replaces its own."""
        if frame is self._latest:
            self._remove(self._frames.pop())
        self._latest = frame if sizes.usual else None
        if sizes.usual:
            self._frames.append(sizes)
            for values, value in zip(self._sorted, sizes, strict=True):
                insort(values, value)
        if len(self._frames) > _FRAMES:
            self._remove(self._frames.popleft())
        return Sizes(*(values[int(len(values) * _QUANTILE)] for values in self._sorted if values))

    def _remove(self, sizes: Sizes) -> None:
        for values, value in zip(self._sorted, sizes, strict=True):
            del values[bisect_left(values, value)]
