"""A frame, or a background model, at the sizes at which the two are compared."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from kohler_video._caching import cached_property
from kohler_video.analysis.levels import Array
from kohler_video.kernels.background.illumination import CELL, measure_colours

AROUND = np.ones((3, 3), np.uint8)  # a pixel with its neighbours
_MOST_SMALL_PIXELS = 60_000

# The blue and the red difference of YCbCr, as bytes of any one size.
Chroma = tuple[Array, Array]


class Planes:
    """An image's grey levels, and its colours at half size, as video stores them.

    Attributes
    ----------
    grey : ndarray
        uint8 or uint16, at full size.
    half : ndarray
        The means of two by two grey levels.
    chroma : (ndarray, ndarray) or None
        Cb and Cr as uint8, of the shape of `half`. None for a grey image.
    """

    def __init__(self, grey: Array, chroma: Chroma | None = None) -> None:
        self.grey = _plain(grey)
        self.half = halve(self.grey)
        self.chroma = chroma and (self._fitted(chroma[0]), self._fitted(chroma[1]))

    @classmethod
    def of(cls, planes: Sequence[Array]) -> Planes:
        """The inverse of `all`."""
        return cls(planes[0], (planes[1], planes[2]) if planes[1:] else None)

    @property
    def all(self) -> list[Array]:
        return [self.grey, *(self.chroma or ())]

    @cached_property
    def small(self) -> tuple[Array, int]:
        """The copy on which illumination is fitted, and how many times smaller it is."""
        image, scale = self.grey, 1
        while image.size > _MOST_SMALL_PIXELS:
            image, scale = halve(image) if scale > 1 else self.half, 2 * scale
        return image, scale

    @property
    def cells(self) -> tuple[int, int]:
        """The rows and columns of the grid on which illumination is fitted."""
        height, width = self.small[0].shape
        return -(-height // CELL), -(-width // CELL)

    @cached_property
    def cell_colours(self) -> Array:
        """About the mean blue and red of each cell. Grey is 0, and the cells are in one row."""
        colours = np.empty((2, *self.cells), np.float32)
        for plane, means in zip(self.chroma or (), colours, strict=True):
            measure_colours(plane, means)
        return colours.reshape(2, -1)

    @cached_property
    def is_colourful(self) -> bool:
        """Monochrome video is often stored with chroma planes that are flat."""
        return self.chroma is not None and bool(self.cell_colours.std(axis=1).max() > 1)

    def fits(self, other: Planes) -> bool:
        return (self.grey.shape, self.grey.dtype) == (other.grey.shape, other.grey.dtype)

    def changed(self, change: Callable[[Array], Array]) -> Planes:
        """Return the planes with the same change made to each."""
        return Planes.of([change(plane) for plane in self.all])

    def _fitted(self, plane: Array) -> Array:
        if plane.shape == self.grey.shape:
            return halve(plane)
        if plane.shape != self.half.shape:
            return cv2.resize(plane, self.half.shape[::-1], interpolation=cv2.INTER_AREA)
        return _plain(plane)


def _plain(image: Array) -> Array:
    """Contiguous, aligned and writable, so that each kernel is compiled for one layout."""
    return image if image.flags.carray else image.copy()


def halve(image: Array) -> Array:
    """Return the means of two by two pixels. An odd side repeats its last line."""
    height, width = image.shape[:2]
    if height % 2 or width % 2:
        image = cv2.copyMakeBorder(image, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)
    size = (width + 1) // 2, (height + 1) // 2
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def chroma_of_rgb(rgb: Array) -> Chroma:
    rgb = halve(rgb)
    if rgb.dtype != np.uint8:
        rgb = cv2.convertScaleAbs(rgb, alpha=1 / 257)
    _, red, blue = cv2.split(cv2.cvtColor(rgb[..., :3], cv2.COLOR_RGB2YCrCb))
    return blue, red


def quantile(values: Array, share: float) -> float:
    """Several times quicker than `np.quantile` on a few thousand values."""
    place = int(share * values.size)
    return float(np.partition(values, place, axis=None)[place])
