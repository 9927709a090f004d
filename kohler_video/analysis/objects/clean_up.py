"""From the foreground mask to the final objects."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from kohler_video.analysis.levels import Array, Mask, PreparedImage
from kohler_video.analysis.objects.components import Objects, find_objects
from kohler_video.analysis.objects.dividing import (
    divide_by_area,
    divide_objects,
    join_scraps,
    share_out,
)
from kohler_video.analysis.objects.holes import close_pores, fill_own_holes
from kohler_video.analysis.objects.membership import regions_of
from kohler_video.analysis.objects.sizes import Sample, Sizes, shows_others, sizes_of
from kohler_video.analysis.objects.splitting import (
    Relief,
    elongations_of,
    find_clumps,
    split_clumps,
    split_objects,
)
from kohler_video.analysis.objects.table import ELLIPTIC, ellipses_of, is_cut, kept_objects
from kohler_video.kernels.objects.sums import find_entering
from kohler_video.settings.choices import AUTO
from kohler_video.settings.value import Settings

_ROUND = 0.6  # a grain's minor axis over its major one
_CLEAR = 1.25  # its mean contrast over that of the threshold


class Classes(Protocol):
    """What the clean-up reads of a frame's record."""

    settings: Settings
    prepared: PreparedImage
    threshold_levels: Array

    @property
    def histogram(self) -> Array: ...


class CleanUp(NamedTuple):
    """A frame's final objects, and what the limits did.

    Attributes:
        unlimited_areas: Those of the blobs before any limit, and before an expected number.
        least_area: The lower limit that was applied, in pixels.
        sizes: Those of the usual object, if the settings needed them.
        specks: The areas of the blobs that the automatic limit dropped.
    """

    objects: Objects
    unlimited_areas: Array
    least_area: int
    sizes: Sizes
    specks: Array


def is_cleaned(settings: Settings) -> bool:
    """Whether the objects can differ from the blobs of the foreground mask."""
    limited = settings.min_area not in (None, 0, 1) or settings.max_area or settings.drop_edge
    return bool(settings.fill_holes or limited or settings.keep or needs_sizes(settings))


def needs_sizes(settings: Settings) -> bool:
    """Whether the clean-up depends on how large the objects usually are."""
    return bool(settings.min_area == AUTO or settings.expect or settings.split)


def clean_up(foreground: Mask, classes: Classes, side: str, known: Sizes | None = None) -> CleanUp:
    """Find the objects in the `foreground`, which is the "light" or "dark" `side` of the `classes`.

    The `known` sizes are those of a clip. Without them, this is a single image.
    """
    settings, sizes = classes.settings, known or Sizes()
    objects, too_small = _find_blobs(foreground, classes, side)
    if needs_sizes(settings) and len(objects):
        in_clumps = known is not None and _cuts_only_clumps(settings)
        objects, sizes = (_part_clumps if in_clumps else _part_all)(objects, sizes, classes, side)
    unlimited_areas, specks = np.concatenate([objects.areas, too_small]), too_small[:0]
    least = fixed = settings.min_area if isinstance(settings.min_area, int) else 0
    if settings.min_area == AUTO:
        least = math.ceil(sizes.least)
        is_moving = settings.background and known is not None
        is_kept = objects.areas >= least
        if is_moving and known and known.usual:
            find_entering(objects.shapes, objects.size[0], objects.size[1], least, is_kept)
        objects, specks = objects.only(is_kept), objects.areas[~is_kept]
        objects = join_scraps(objects, sizes) if is_moving else objects
    objects = _limited(objects, fixed, classes, side)
    if settings.expect and len(objects):
        objects = _expected(objects, settings.expect, sizes.usual, fixed, classes, side)
    return CleanUp(objects, unlimited_areas, least, sizes, specks)


def sample_of(foreground: Mask, classes: Classes, side: str) -> Sample:
    """Return what a frame of a clip shows of its objects' sizes."""
    blobs = _find_blobs(foreground, classes, side)[0]
    if _cuts_only_clumps(classes.settings):
        return _sample(blobs, classes, side)
    return _split_all(blobs, classes, side)[1]


def _cuts_only_clumps(settings: Settings) -> bool:
    """Whether a clip shows things of any shape that are mostly apart, and not a heap of grains."""
    return bool(settings.background or settings.expect)


def _find_blobs(foreground: Mask, classes: Classes, side: str) -> tuple[Objects, Array]:
    """Also return the areas of those that a fixed limit drops."""
    settings, inside = classes.settings, classes.prepared.inside
    # A background's image is black in a hole as in a gap, so it cannot tell them apart.
    if settings.fill_holes and settings.split and not settings.background and foreground.any():
        blobs = fill_own_holes(foreground, inside, _relief(classes, side))
    else:
        blobs = find_objects(foreground, fill_holes=settings.fill_holes, counted=inside)
    if not isinstance(settings.min_area, int):
        return blobs, blobs.areas[:0]
    kept = blobs.areas >= settings.min_area
    return blobs.only(kept), blobs.areas[~kept]


def _part_clumps(
    blobs: Objects, sizes: Sizes, classes: Classes, side: str
) -> tuple[Objects, Sizes]:
    if not sizes.usual or shows_others(blobs.areas, sizes):
        noise = 0 if sizes.usual or classes.settings.min_area != AUTO else sizes.least
        own = sizes_of([_sample(blobs.only(blobs.areas >= noise), classes, side)])
        sizes = own._replace(least=max(own.least, noise))
    if classes.settings.split and (chosen := find_clumps(blobs, sizes)).any():
        pieces = split_clumps(blobs, chosen, sizes, _relief(classes, side))
        blobs = divide_by_area(*pieces, sizes, moving=True)
    return blobs, sizes


def _part_all(blobs: Objects, sizes: Sizes, classes: Classes, side: str) -> tuple[Objects, Sizes]:
    objects, sample = _split_all(blobs, classes, side)
    if not sizes.usual or shows_others(sample.areas, sizes):
        sizes = sizes_of([sample])
    return divide_by_area(objects, sample.elongations, sizes, moving=False), sizes


def _sample(blobs: Objects, classes: Classes, side: str) -> Sample:
    """Of what moves, which may have any shape."""
    elongations = np.zeros(len(blobs))
    if classes.settings.split and len(blobs):
        elongations = elongations_of(blobs, _relief(classes, side))
    return Sample(blobs.areas, elongations, is_cut(blobs), np.zeros(len(blobs), np.bool_))


def _split_all(objects: Objects, classes: Classes, side: str) -> tuple[Objects, Sample]:
    settings, relief, elongations = classes.settings, _relief(classes, side), np.zeros(len(objects))
    if settings.split and len(objects):
        pieces = split_objects(objects, relief)
        if settings.fill_holes and not settings.background:
            pieces = close_pores(pieces[0], classes.prepared.inside) or pieces
        objects, elongations = pieces
    fills, ratios = ellipses_of(objects)
    contrasts = abs(objects.sums_of(relief.levels) / objects.areas - relief.background)
    is_clear = contrasts > _CLEAR * abs(relief.threshold - relief.background)
    is_grain = is_clear & (fills > ELLIPTIC) & (ratios > _ROUND)
    return objects, Sample(objects.areas, elongations, is_cut(objects), is_grain)


def _level(classes: Classes, side: str) -> int:
    return int((classes.threshold_levels.tolist() or [-1])[0 if side == "light" else -1])


def _relief(classes: Classes, side: str) -> Relief:
    level, histogram = _level(classes, side), classes.histogram
    first, end = (0, level + 1) if side == "light" else (level + 1, len(histogram))
    total = int(histogram[first:end].sum())
    mean = int(histogram[first:end] @ np.arange(first, end)) / total if total else float(level)
    return Relief(classes.prepared.codes, mean, float(level))


def _limited(objects: Objects, least: int, classes: Classes, side: str) -> Objects:
    settings = classes.settings
    if least > 1:
        objects = objects.only(objects.areas >= least)
    if settings.max_area:
        objects = objects.only(objects.areas <= settings.max_area)
    if settings.drop_edge:
        objects = objects.only(~is_cut(objects))
    if settings.keep:
        objects = kept_objects(objects, classes.prepared, _level(classes, side), settings)
    return objects


def _expected(
    blobs: Objects, expected: int, usual: float, least: int, classes: Classes, side: str
) -> Objects:
    def count(objects: Objects, usual: float) -> Array:
        regions = regions_of(objects, classes.prepared.regions)
        return share_out(objects, np.fmax(regions, 0), expected, usual, least)

    objects = divide_objects(blobs, counts := count(blobs, usual))
    if counts.max() <= 1:
        return objects
    # A part may be under a limit, or lie in the next region, where it is one too many.
    objects = _limited(objects, least, classes, side)
    return objects.only(count(objects, 0) > 0)
