"""Holds the automatic width of `flatten` steady from frame to frame."""

import math

import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.flatten.pyramid import Pyramid
from kohler_video.analysis.preparation.flatten.width import needed_width, width_without_objects

_SAMPLE_PIXELS = 16_000
_CUT = 0.12  # a mean change of this share of the range of grey levels is a new scene
_FRAMES_BETWEEN_CHECKS = 4
# Too narrow a width hollows objects out, and too wide a one does little harm. So it grows after a
# few checks in a row that ask for more, and shrinks after many that ask for far less.
_TOO_NARROW, _CHECKS_TO_GROW = 1.25, 2
_TOO_WIDE, _CHECKS_TO_SHRINK = 2.5, 12


class FlattenMemory:
    """The width for the frames of one clip. The same frame twice in a row counts once."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget the earlier frames."""
        self._sample: Array | None = None
        self._shape: tuple[int, ...] = ()
        self._width: int | None = None  # until the scene has shown an edge
        self._frames = 0
        self._asked: list[int] = []  # by the latest checks, all too far to one side of the width

    def width_for(self, pyramid: Pyramid) -> int:
        """Return the width for the next frame."""
        sample, earlier, shape = _sample_of(pyramid), self._sample, pyramid.image.shape
        if earlier is None or shape != self._shape or _is_cut(earlier, sample):
            self.reset()
        if self._sample is None or not np.array_equal(sample, self._sample):
            if self._width is None or self._frames % _FRAMES_BETWEEN_CHECKS == 0:
                self._consider(needed_width(pyramid))
            self._frames += 1
        self._sample, self._shape = sample, shape
        return self._width or width_without_objects(pyramid.image)

    def _consider(self, needed: int | None) -> None:
        if needed is None or self._width is None:
            self._width = self._width or needed
            return
        grow = needed > _TOO_NARROW * self._width
        if not grow and _TOO_WIDE * needed > self._width:
            self._asked = []
            return
        self._asked = [*(w for w in self._asked if (w > self._width) == grow), needed]
        if len(self._asked) >= (_CHECKS_TO_GROW if grow else _CHECKS_TO_SHRINK):
            self._width, self._asked = needed if grow else max(self._asked), []


def _sample_of(pyramid: Pyramid) -> Array:
    """Return an even sample of the pixels, with 0 for those that do not count."""
    stride = math.isqrt(pyramid.image.size // _SAMPLE_PIXELS) + 1
    sample = pyramid.image[::stride, ::stride].astype(np.float32)
    return sample if pyramid.mask is None else sample * pyramid.mask[::stride, ::stride]


def _is_cut(earlier: Array, sample: Array) -> bool:
    """A change of exposure moves all grey levels alike, and is no cut."""
    change = sample - earlier
    change -= change.mean()
    return bool(np.abs(change).mean() > _CUT * max(np.ptp(earlier), np.ptp(sample)))
