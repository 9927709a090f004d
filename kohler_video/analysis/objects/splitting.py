"""Separates objects that touch, where their outline narrows or their greys dip."""

import math

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.objects.components import Objects
from kohler_video.kernels.objects import basins
from kohler_video.kernels.objects.runs import LABEL, ROW, STOP

_PASS = 0.8  # of a peak's height, below which the pass to a higher one separates them
_LEAST_DROP = 0.5  # pixels: the steps of a digital outline make smaller dips
_WORM = 2.5  # times the area of their inscribed discs, from which pieces are lengths of a worm
_GAMMA = 0.5
_SMOOTH = 1.0


def split_objects(objects: Objects, chosen: Mask, greys: Array, ground: float) -> Objects:
    """Cut the `chosen` objects by a watershed. `ground` is the grey from which they stand out."""
    if not chosen.any():
        return objects
    clumps = objects.only(chosen)
    rows, columns, owners = clumps.pixels
    size, shifts = _side_by_side(clumps)
    runs = clumps.runs.copy()
    runs[:, ROW : STOP + 1] += shifts[runs[:, LABEL] - 1][:, (1, 0, 0)]
    places = (rows + shifts[owners, 1]) * size[1] + columns + shifts[owners, 0]
    marks = np.zeros(size, np.uint8)
    marks.flat[places] = 1
    heights = cv2.distanceTransform(marks, cv2.DIST_L2, cv2.DIST_MASK_PRECISE).ravel()
    depths = heights[places]
    contrasts = np.abs(greys[rows, columns] - np.float32(ground)).astype(np.float32)
    means = np.bincount(owners, contrasts) / clumps.areas
    heights[places] = depths * (0.01 + contrasts / (means[owners] + 1e-30)) ** _GAMMA
    if _SMOOTH:
        heights = cv2.GaussianBlur(heights.reshape(size), (0, 0), _SMOOTH).ravel() * marks.ravel()
    pieces = _watershed(runs, heights, size[1], places)
    # A worm narrows and widens along its length, where a clump consists of round things.
    radii, piece_owners = (
        np.zeros(pieces.max() + 1, np.float32),
        np.zeros(pieces.max() + 1, np.intp),
    )
    np.maximum.at(radii, pieces, depths)
    piece_owners[pieces] = owners
    is_worm = clumps.areas > _WORM * np.bincount(piece_owners, math.pi * radii**2, len(clumps))
    return objects.divided(chosen, np.where(is_worm[owners], len(radii) + owners, pieces))


def _side_by_side(objects: Objects) -> tuple[tuple[int, int], Array]:
    """Return the size of a picture that holds the objects apart, and the shift of each.

    A few objects in a large frame are put in one row, so that the empty space costs nothing.
    """
    boxes = objects.boxes
    widths, heights = (boxes[:, 2:] - boxes[:, :2] + _GAP).T
    corner, extent = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    width, height = extent - corner + 2 * _GAP
    if widths.sum() * heights.max() >= width * height:
        return (int(height), int(width)), np.tile(_GAP - corner, (len(boxes), 1)).astype(np.int32)
    places = np.column_stack([widths.cumsum() - widths, np.zeros_like(widths)]) + _GAP
    return (int(heights.max()) + _GAP, int(widths.sum()) + _GAP), (places - boxes[:, :2]).astype(
        np.int32
    )


_GAP = 4


def _watershed(runs: Array, heights: Array, width: int, places: Array) -> Array:
    hills, tops = np.empty(len(heights), np.int32), np.empty(len(places), np.float32)
    tops = tops[: basins.climb(runs, heights, width, hills, tops)]
    count, room = len(places), -1
    while count > room:
        room = count
        sides, levels = np.empty((room, 2), np.int32), np.empty(room, np.float32)
        count = basins.find_passes(runs, heights, width, hills, sides, levels)
    order, pieces = np.argsort(-levels[:count], kind="stable"), np.empty(len(tops), np.int32)
    basins.merge_hills(sides[order], levels[order], tops, _PASS, _LEAST_DROP, pieces)
    of_pixels: Array = pieces[~hills[places]]
    return of_pixels
