"""Separates objects that touch, where their outline narrows or their grey levels dip."""

import math

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.objects.components import Objects
from kohler_video.analysis.objects.sizes import weighted_median_of
from kohler_video.kernels.objects import basins
from kohler_video.kernels.objects.runs import LABEL, ROW, STOP

# Two peaks are two objects if the saddle between them is under this share of the lower one. The
# share rises if together they are too large for one object.
_SADDLE, _SADDLE_GAIN, _TOO_LARGE = 0.85, 0.15, 1.4
_CONTRAST_POWER = 0.4
_SMOOTHING = 1.25  # pixels
_WORM = 2.5  # times the area of their inscribed discs, from which pieces are lengths of a worm
_GAP = 5  # pixels around an object, which the smoothing does not cross


def split_objects(
    every: Objects, chosen: Mask, intensities: Array, background: float, threshold: float
) -> tuple[Objects, Array]:
    """Cut objects by a watershed on their distance transform, weighted by their contrast.

    Parameters
    ----------
    every : Objects
    chosen : ndarray of bool
        The objects to examine.
    intensities : ndarray
        The image that was thresholded.
    background, threshold : float
        The background's mean and the threshold, in that image's grey levels.

    Returns
    -------
    objects : Objects
        The same pixels, numbered anew.
    elongation : ndarray
        Each one's area over that of its inscribed disc; 0 if it was not examined.

    References
    ----------
    .. [1] Vincent and Soille, "Watersheds in digital spaces", IEEE TPAMI 13(6), 1991.
    .. [2] Grimaud, "A new measure of contrast: the dynamics", Proc. SPIE 1769, 1992.
    """
    objects = every.only(chosen)
    rows, columns, owners = objects.pixels
    size, shifts = _side_by_side(objects)
    runs = objects.runs.copy()
    runs[:, ROW : STOP + 1] += shifts[runs[:, LABEL] - 1][:, (1, 0, 0)]
    places = rows * size[1] + columns + (shifts[:, 1] * np.intp(size[1]) + shifts[:, 0])[owners]
    mask = Objects(size, runs, len(objects), objects.shapes).mask.view(np.uint8)
    heights = cv2.distanceTransform(mask, cv2.DIST_L2, cv2.DIST_MASK_PRECISE).ravel()
    depths = heights[places]
    contrasts = np.abs(intensities[rows, columns].astype(np.float32) - np.float32(background))
    means = (np.bincount(owners, contrasts) / objects.areas + 1e-30).astype(np.float32)
    # A filled hole is no dip, or a ring would be cut around it.
    contrasts = np.where(contrasts < abs(threshold - background), means[owners], contrasts)
    heights[places] = depths * (contrasts / means[owners] + np.float32(0.01)) ** _CONTRAST_POWER
    smooth = cv2.GaussianBlur(heights.reshape(size), (2 * _GAP - 1,) * 2, _SMOOTHING) * mask
    pieces = _watershed(runs, smooth, places)

    radii = np.zeros(pieces.max() + 1 + len(objects), np.float32)
    np.maximum.at(radii, pieces, depths)
    owner_of = np.zeros(len(radii), np.intp)
    owner_of[pieces] = owners
    # A worm narrows and widens along its length, where a clump consists of round things.
    is_worm = objects.areas > _WORM * np.bincount(owner_of, math.pi * radii**2, len(objects))
    whole = len(radii) - len(objects) + owner_of
    final = np.where(is_worm[owner_of], whole, np.arange(len(radii)))
    np.maximum.at(radii, final, radii.copy())
    divided, origins = every.divided(chosen, final[pieces])
    return divided, (origins >= 0) * divided.areas / (math.pi * radii[origins.clip(0)] ** 2 + 1e-9)


def _side_by_side(objects: Objects) -> tuple[tuple[int, int], Array]:
    """Return the size of an image that holds the objects apart, and the shift of each.

    A few objects in a large frame are put in one row, so that the empty space costs nothing.
    """
    boxes = objects.boxes
    widths, heights = (boxes[:, 2:] - boxes[:, :2] + _GAP).T
    corner = boxes[:, :2].min(axis=0)
    width, height = boxes[:, 2:].max(axis=0) - corner + 2 * _GAP
    shifts = np.tile(_GAP - corner, (len(boxes), 1))
    if widths.sum() * heights.max() < width * height:
        width, height = widths.sum() + _GAP, heights.max() + _GAP
        shifts = _GAP - boxes[:, :2]
        shifts[:, 0] += widths.cumsum() - widths
    return (int(height), int(width)), shifts.astype(np.int32)


def _watershed(runs: Array, image: Array, places: Array) -> Array:
    """Return the piece of each pixel at the flat `places`."""
    heights, width = image.ravel(), image.shape[1]
    labels, peaks = np.empty(len(heights), np.int32), np.empty(len(places), np.float32)
    peaks = peaks[: basins.climb(runs, heights, width, labels, peaks)]
    count, room = len(places), -1
    while count > room:
        room = count
        sides, levels = np.empty((room, 2), np.int32), np.empty(room, np.float32)
        count = basins.find_saddles(runs, heights, width, labels, sides, levels)
    order, basin_of = np.argsort(-levels[:count], kind="stable"), ~labels[places]
    saddles, areas = (sides[order], levels[order], peaks), np.bincount(basin_of).astype(np.float64)
    # A first try tells how large one object is.
    pieces = np.empty(len(peaks), np.int32)
    basins.merge_basins(*saddles, areas.copy(), _SADDLE - 0.05, 0.0, pieces)
    sizes = areas / (_TOO_LARGE * weighted_median_of(np.bincount(pieces, areas)))
    basins.merge_basins(*saddles, sizes, _SADDLE, _SADDLE_GAIN, pieces)
    of_pixels: Array = pieces[basin_of]
    return of_pixels
