"""The background of an image: what is left when the light objects are taken out."""

from functools import cache

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.flatten.pyramid import Pyramid

_MOST_CELLS = 9  # across the structuring element; a wider filter takes a coarser pyramid level
_REACH = 3  # cells over which the blur and the enlarging spread an opening's result
# Under dark objects, part of the background comes from a narrow opening. That weakens what is
# softer than a pen stroke, such as a stain or writing that shows through the page. What is broader
# than `_SOFT_CELLS` is spared, or a large object could fall below the threshold. Light objects,
# such as stained nuclei, are soft themselves and did better without this step.
_NARROW_SHARE = 2 / 3
_MOST_TAKEN = 0.4  # of the stronger objects' height
_NARROW_CELLS = 5  # of two pixels each
_SQUARE = np.ones((3, 3), np.uint8)
_SOFT_CELLS = 9  # of eight pixels each


def estimate_background(pyramid: Pyramid, width: int) -> tuple[Array, int]:
    """Return the background under objects narrower than `width`, and how often its size is halved.

    For dark objects it is inverted, as the pyramid is, and always at half size.
    """
    halvings = 1
    while width > (_MOST_CELLS if halvings > 1 else _NARROW_CELLS) << halvings:
        halvings += 1
    wide = _opened(pyramid, halvings, max(-(-width >> halvings) | 1, 3))
    if halvings == 1 or not pyramid.dark:
        return wide, halvings
    # One more cell keeps the blurred edge of a page's black margin out of the objects.
    wide = cv2.dilate(wide, _SQUARE)
    soft = _opened_by_square(pyramid, 1, _NARROW_CELLS)
    wide = large = enlarge(wide, halvings - 1, soft.shape)
    if halvings > 3:
        large = cv2.dilate(_opened_by_square(pyramid, 3, _SOFT_CELLS), _SQUARE)
        large = cv2.max(enlarge(large, 2, soft.shape), wide)
    most = _MOST_TAKEN / _NARROW_SHARE * _object_height(pyramid, wide)
    cv2.threshold(cv2.subtract(soft, large, dst=soft), most, 0, cv2.THRESH_TRUNC, dst=soft)
    return cv2.addWeighted(wide, 1, soft, _NARROW_SHARE, 0, dst=soft), 1


def _opened_by_square(pyramid: Pyramid, halvings: int, cells: int) -> Array:
    """The fine pyramid levels are large, so they get the quickest element and no blur."""
    intensities, inside = pyramid.intensities(halvings), pyramid.inside(halvings)
    square = np.ones((cells, cells), np.uint8)
    return cv2.morphologyEx(
        intensities if inside is None else intensities * inside, cv2.MORPH_OPEN, square
    )


def _object_height(pyramid: Pyramid, background: Array) -> float:
    """Return how far the stronger objects rise above `background`, which is at half size."""
    inside, every = pyramid.inside(1), np.s_[::9, ::9]
    heights = cv2.subtract(pyramid.intensities(1)[every], background[every]).astype(np.float64)
    if inside is not None:
        heights *= inside[every]
    cubes = heights * heights * heights
    return float((cubes * heights).sum() / max(cubes.sum(), 1))


def enlarge(small: Array, halvings: int, shape: tuple[int, ...]) -> Array:
    """Undo `halvings`, which started from an image of this shape."""
    large = cv2.resize(small, None, fx=2**halvings, fy=2**halvings, interpolation=cv2.INTER_LINEAR)
    return large[: shape[0], : shape[1]]


def _opened(pyramid: Pyramid, halvings: int, cells: int) -> Array:
    intensities, inside = pyramid.intensities(halvings), pyramid.inside(halvings)
    background = _open(intensities, cells, None)
    if inside is not None:
        # The cells next to the inside still reach it, through the blur and the enlarging.
        near = cv2.dilate(inside, np.ones((2 * _REACH + 1,) * 2, np.uint8))
        background = np.ascontiguousarray(background)
        cv2.copyTo(_open(intensities, cells, inside), near, background)
    # The blur rounds off the opening's corners. It must not lower the background on the light side
    # of a step, where the difference would pass for an object.
    blurred = cv2.blur(background, (3, 3))
    return cv2.max(background, blurred, dst=blurred)


def _open(intensities: Array, cells: int, inside: Array | None) -> Array:
    """Remove what is light and narrower than `cells`, reading only the cells `inside`."""
    # Replicating the border keeps a gradient or a margin there from passing for a narrow object.
    reach, shape = cells // 2, _octagon(cells)

    def extended(array: Array) -> Array:
        return cv2.copyMakeBorder(array, reach, reach, reach, reach, cv2.BORDER_REPLICATE)

    if inside is None:
        lowest = cv2.erode(extended(intensities), shape)
    else:
        top = intensities.dtype.type(np.iinfo(intensities.dtype).max)
        values, known = extended(intensities | (1 - inside) * top), extended(inside)
        for _ in range(reach):  # the same at the edge of the mask, a cell at a time
            cv2.copyTo(cv2.erode(values, _SQUARE), 1 - known, values)
            known = cv2.dilate(known, _SQUARE)
        lowest = cv2.multiply(cv2.erode(values, shape), known.astype(intensities.dtype))
    return cv2.dilate(lowest, shape)[reach:-reach, reach:-reach]


@cache
def _octagon(cells: int) -> Array:
    steps = np.abs(np.arange(cells) - cells // 2)
    return (steps[:, None] + steps <= round(cells // 2 * 2**0.5)).astype(np.uint8)
