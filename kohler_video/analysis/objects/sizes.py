"""How large an image's, or a clip's, own objects are."""

from bisect import bisect_left, insort
from collections import deque
from typing import NamedTuple, Self

import numpy as np

from kohler_video.analysis.levels import Array

SPECK = 0.05  # of the area of the objects
ALIKE = 0.7  # the share of the objects from which they count as all of one size
_FRAGMENT = 0.3  # of that size
_SMALLEST = 10  # pixels: less is a speck, unless the objects are about that small
_FEWEST = 5  # objects, of which one can say that they are alike
_NEAR = 0.25  # how far an area may be from the usual one, as a share of it
_FRAMES = 500  # with objects, that are remembered


class Sizes(NamedTuple):
    """Areas in pixels, which are 0 where there is no object.

    Attributes:
        weighted_median: The area-weighted median area, which specks hardly move.
        usual: The median area, without specks.
        alike: The share of the objects that have about the usual area; 0 if they are too few.
        elongation: Their median area over that of their inscribed disc, if that was measured.
    """

    weighted_median: float = 0
    usual: float = 0
    alike: float = 0
    elongation: float = 0


def least_area(sizes: Sizes) -> float:
    """Return the area under which an object is a speck or a fragment."""
    if sizes.alike >= ALIKE:
        return _FRAGMENT * sizes.usual
    return max(SPECK * sizes.weighted_median, min(_SMALLEST, sizes.usual / 2))


def weighted_median_of(areas: Array) -> float:
    areas = np.sort(areas)
    pixels = areas.cumsum()
    return float(areas[pixels.searchsorted(pixels[-1] / 2)])


def sizes_of(areas: Array, elongation: Array | None = None) -> Sizes:
    if not len(areas):
        return Sizes()
    weighted_median = weighted_median_of(areas)
    counted = areas >= SPECK * weighted_median
    areas, usual = areas[counted], _median(areas[counted])
    alike = np.count_nonzero(abs(areas - usual) < _NEAR * usual) / len(areas)
    elongated = 0 if elongation is None else _median(elongation[counted])
    return Sizes(weighted_median, usual, float(alike) * (len(areas) >= _FEWEST), elongated)


def _median(values: Array) -> float:
    return float(np.sort(values)[len(values) // 2])


class SizeHistory:
    """The median of each size over the latest frames that had objects.

    Attributes:
        centres: Those of the present frame's objects, where they are noted.
        earlier_centres: The same for the frame before.
    """

    def __init__(self) -> None:
        self._frames: deque[Sizes] = deque()
        self._sorted: list[list[float]] = [[] for _ in Sizes._fields]
        self._latest: object = None
        self._present: object = None
        self.centres: Array | None = None
        self.earlier_centres: Array | None = None

    def __len__(self) -> int:
        return len(self._frames)

    @property
    def sizes(self) -> Sizes:
        return Sizes(*(values[len(values) // 2] for values in self._sorted if values))

    def begin(self, frame: object) -> Self:
        """Start on a frame. If it was the latest one, it is forgotten, so as to count once."""
        if frame is self._latest:
            self._remove(self._frames.pop())
        if frame is not self._present:
            self.earlier_centres, self.centres = self.centres, None
        self._latest, self._present = None, frame
        return self

    def add(self, sizes: Sizes) -> None:
        """Take the present frame's sizes."""
        if not sizes.usual:
            return
        self._latest = self._present
        self._frames.append(sizes)
        for values, value in zip(self._sorted, sizes, strict=True):
            insort(values, value)
        if len(self._frames) > _FRAMES:
            self._remove(self._frames.popleft())

    def _remove(self, sizes: Sizes) -> None:
        for values, value in zip(self._sorted, sizes, strict=True):
            del values[bisect_left(values, value)]
