"""Fills holes, but not the gaps between touching objects, nor the inside of a dish."""

import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.objects.components import Objects, find_objects
from kohler_video.analysis.objects.splitting import Relief
from kohler_video.kernels.objects.sums import find_owners

_RING = 0.2  # the least share of an object that its open middle takes
_FEWEST_ENCLOSED = 3


def fill_own_holes(foreground: Mask, counted: Mask | None, relief: Relief) -> Objects:
    """Return the objects with their holes filled, but not the gaps between touching ones.

    A gap is small and nearer in grey to the `background` than to the `threshold`. The rim of a dish
    is left out, so that it does not swallow what it encloses.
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
    return find_objects(foreground | holes.only(is_middle | ~is_background).mask)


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
