"""Separates objects that touch, where their outline narrows or their grey levels dip."""

import math
from typing import NamedTuple

import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.objects.components import Objects
from kohler_video.analysis.objects.sizes import Sizes, weighted_median
from kohler_video.kernels.objects.basins import RADIUS, SIZE, find_basins, judge_blobs, merge_basins
from kohler_video.kernels.objects.parts import read_contrasts
from kohler_video.kernels.runtime.arrays import as_volume

# Two peaks are two objects if the saddle between them is under this share of the lower one. The
# share rises if together they are too large for one object.
_SADDLE, _SADDLE_GAIN, _TOO_LARGE = 0.85, 0.15, 1.2
_NECK = 0.8  # that share, where the objects' size does not come into it
_WORM = 2.5  # times the area of their inscribed discs, from which pieces are lengths of a worm
# In units of the usual object: the area from which a blob may be several, and the most that each
# of them adds; then the least area and elongation of a piece, and its greatest radius.
_CLUMP, _MOST_EACH = 1.3, 1.25
_LEAST_AREA, _LEAST_ELONGATION, _THICKEST = 0.4, 0.7, 1.5
_ANY = 1e9  # elongation


class Relief(NamedTuple):
    """The thresholded image, with its background's mean and its threshold, all as level numbers."""

    levels: Array
    background: float
    threshold: float


def split_objects(blobs: Objects, relief: Relief) -> tuple[Objects, Array]:
    """Cut all blobs by a watershed on their distance transform, weighted by their contrast.

    Parameters
    ----------
    blobs : Objects
        At least one.
    relief : Relief
        The image in which they were found.

    Returns
    -------
    objects : Objects
        The same pixels, numbered anew.
    elongations : ndarray
        Each object's area over that of its largest inscribed disc: about 1 for a disc.

    Notes
    -----
    Basins are merged by the depth of the saddle between them [2]_, so no markers are needed. The
    distance transform is exact [3]_, and the cost is linear in the blobs' pixels.

    References
    ----------
    .. [1] Vincent and Soille, "Watersheds in digital spaces", IEEE TPAMI 13(6), 1991.
    .. [2] Grimaud, "A new measure of contrast: the dynamics", Proc. SPIE 1769, 1992.
    .. [3] Felzenszwalb and Huttenlocher, "Distance transforms of sampled functions", Theory of
       Computing 8, 2012.
    """
    labels, basins, saddles = _flood(blobs, relief)
    roots, trial = np.empty(basins.shape[1], np.int32), basins.copy()
    merge_basins(saddles, trial, _NECK, 0.0, 1.0, 0.0, roots)  # tells how large one object is
    large = _TOO_LARGE * weighted_median(np.sort(trial[SIZE, trial[SIZE] > 0]).tolist())
    merge_basins(saddles, basins, _SADDLE, _SADDLE_GAIN, large, 0.0, roots)
    # A worm narrows and widens along its length, where a clump consists of round things.
    return _cut(blobs, np.ones(len(blobs), np.bool_), labels, basins, roots, (0.0, _WORM, math.inf))


def find_clumps(blobs: Objects, sizes: Sizes) -> Mask:
    """Whether each blob has the area of several usual objects, but not of more than there are."""
    areas = blobs.areas
    return (areas > _CLUMP * sizes.usual) & (areas < _MOST_EACH * sizes.number * sizes.usual)


def split_clumps(
    blobs: Objects, chosen: Mask, sizes: Sizes, relief: Relief
) -> tuple[Objects, Array]:
    """As `split_objects`, but cut a `chosen` blob only if each piece is like the usual object.

    The pieces of one large object are too thick, or too stubby. The others' elongations are 0.
    """
    labels, basins, saddles = _flood(blobs.only(chosen), relief)
    roots = np.empty(basins.shape[1], np.int32)
    merge_basins(saddles, basins, _NECK, 0.0, 1.0, _LEAST_AREA * sizes.usual, roots)
    least = _LEAST_ELONGATION * sizes.elongation
    most_disc = _THICKEST**2 * sizes.usual / sizes.elongation
    return _cut(blobs, chosen, labels, basins, roots, (least, _ANY, most_disc))


def elongations_of(blobs: Objects, relief: Relief) -> Array:
    """Return each blob's area over that of its largest inscribed disc."""
    labels, basins, _ = _flood(blobs, relief)
    roots, every = np.empty(basins.shape[1], np.int32), np.ones(len(blobs), np.bool_)
    return _cut(blobs, every, labels, basins, roots, (0.0, 0.0, 0.0))[1]


def _flood(blobs: Objects, relief: Relief) -> tuple[Array, Array, Array]:
    """As `find_basins`, with the highest saddle first."""
    contrasts, faintest = np.empty(blobs.areas.sum()), abs(relief.threshold - relief.background)
    read_contrasts(blobs.runs, as_volume(relief.levels)[0], relief.background, contrasts)
    labels, basins, saddles = find_basins(blobs.runs, blobs.shapes, contrasts, faintest)
    return labels, basins, saddles.take((-saddles[:, 2]).argsort(kind="stable"), axis=0)


def _cut(
    blobs: Objects,
    chosen: Mask,
    labels: Array,
    basins: Array,
    roots: Array,
    limits: tuple[float, float, float],
) -> tuple[Objects, Array]:
    """Cut the chosen blobs whose pieces are within the `limits` of `judge_blobs`."""
    work = np.zeros((np.count_nonzero(chosen), 3))
    if judge_blobs(basins, roots, *limits, work) > len(work):
        blobs, origins = blobs.divided(chosen, roots.take(labels))
        radii = np.where(origins < 0, np.inf, basins[RADIUS].take(origins, mode="clip"))
    else:
        radii = np.full(len(blobs), np.inf)
        radii[chosen] = basins[RADIUS].take(work[:, 2].astype(np.intp))
    return blobs, blobs.areas / (math.pi * radii * radii)
