"""Fills holes, but not the gaps between touching objects, nor the inside of a dish."""

import math

import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.objects.components import Objects, find_objects
from kohler_video.analysis.objects.sizes import weighted_median
from kohler_video.analysis.objects.splitting import Relief, split_objects
from kohler_video.analysis.objects.table import ELLIPTIC, ellipses_of
from kohler_video.kernels.objects.sums import find_owners

_RING = 0.2  # the least share of an object that its open middle takes
_LEAST_MIDDLE = 50  # pixels: blur makes a smaller gap round
_FEWEST_ENCLOSED = 3
_FEWEST_PIECES = 300  # of a texture
_RAGGED = 0.9  # of its ellipse, that such a piece fills at most
_MOST_PACKED = 0.85  # of the image, or there is no background to tell particles from


def fill_own_holes(foreground: Mask, counted: Mask | None, relief: Relief) -> Objects:
    """Return the objects with their holes filled, but not the gaps between touching ones.

    A gap is small and concave, and its grey level is nearer to the background's than to the
    threshold. The rim of a dish is left out, so that it does not swallow what it encloses.
    """
    filled = find_objects(foreground, fill_holes=True, counted=counted)
    holes = find_objects(filled.mask > foreground)
    if not len(holes):
        return filled
    levels, background, threshold = relief
    rise = (holes.sums_of(levels) / holes.areas - background) * np.sign(threshold - background)
    is_background = rise < abs(threshold - background) / 2
    owners = owners_of(holes, filled)
    is_middle = holes.areas > _RING * filled.areas[owners]
    if (is_background & is_middle).any():
        parts = find_objects(foreground)
        rims = find_rims(parts, filled)
        rims &= np.isin(owners_of(parts, filled), owners[is_background & is_middle])
        if rims.any():
            return fill_own_holes(parts.only(~rims).mask, counted, relief)
    is_own = (
        is_middle
        | ~is_background
        | ((ellipses_of(holes)[0] > ELLIPTIC) & (holes.areas > _LEAST_MIDDLE))
    )
    return find_objects(foreground | holes.only(is_own).mask)


def close_pores(pieces: Objects, counted: Mask | None) -> tuple[Objects, Array] | None:
    """Return porous particles, with their elongations, if the `pieces` are only their texture.

    That is so if hundreds of ragged pieces pack into each of a few smooth shapes.
    """
    if len(pieces) < _FEWEST_PIECES:
        return None
    area = weighted_median(np.sort(pieces.areas).tolist())
    if np.median(ellipses_of(pieces)[0][pieces.areas >= area]) > _RAGGED:
        return None
    import cv2  # slow to import

    side = 3 * math.isqrt(int(area)) | 1
    density = cv2.blur(pieces.mask * np.uint8(255), (side, side))
    dense = density > np.median(density[pieces.mask]) / 2
    dense = dense if counted is None else dense & counted
    if not 0 < dense.sum() < _MOST_PACKED * (dense.size if counted is None else counted.sum()):
        return None
    blobs = find_objects(dense, fill_holes=True, counted=counted)
    particles, elongations = split_objects(blobs, Relief(blobs.mask.view(np.uint8), 0.0, 0.5))
    is_large = weighted_median(np.sort(particles.areas).tolist()) > _FEWEST_PIECES / 2 * area
    is_smooth = np.average(ellipses_of(particles)[0], weights=particles.areas) > ELLIPTIC
    return (particles, elongations) if is_large and is_smooth else None


def find_rims(parts: Objects, filled: Objects) -> Mask:
    """Mark the `parts` that enclose several others, and are the lesser part of what is `filled`."""
    owners = owners_of(parts, filled)
    outermost = np.unique(owners, return_index=True)[1]  # its first pixel comes first
    large = parts.areas >= parts.areas[outermost][owners] / 200
    enclosed = np.bincount(owners, large) - 1
    rims = np.zeros(len(parts), np.bool_)
    rims[outermost] = (enclosed >= _FEWEST_ENCLOSED) & (3 * parts.areas[outermost] < filled.areas)
    return rims


def owners_of(parts: Objects, wholes: Objects) -> Array:
    """Return the index among `wholes` of the object that holds each part."""
    owners = np.empty(len(parts), np.intp)
    find_owners(parts.runs, wholes.runs, owners)
    return owners
