"""From the foreground mask to the final objects."""

import math
from typing import NamedTuple

import numpy as np

from kohler_video.analysis.classes import Classes
from kohler_video.analysis.levels import Array, Mask, PreparedImage
from kohler_video.analysis.objects.components import Objects, find_objects
from kohler_video.analysis.objects.holes import fill_own_holes
from kohler_video.analysis.objects.membership import regions_of
from kohler_video.analysis.objects.sizes import SizeHistory, Sizes, least_area, sizes_of
from kohler_video.analysis.objects.table import is_cut, kept_objects
from kohler_video.settings.choices import AUTO
from kohler_video.settings.value import Settings

_SETTLED = 10  # frames, after which the size of what moves is known
_CLUMP = 1.3  # times that size, from which something may be several

# Splitting and dividing are imported where they are used, since OpenCV is slow to import.


class CleanUp(NamedTuple):
    """A frame's final objects, and what the limits on their area did.

    Attributes:
        unlimited_areas: Those of the blobs before any limit, and before an expected number.
        least_area: The lower limit that was applied, in pixels.
    """

    objects: Objects
    unlimited_areas: Array
    least_area: int


def is_cleaned(settings: Settings) -> bool:
    """Whether the objects can differ from the blobs of the foreground mask."""
    limited = settings.min_area not in (None, 0, 1) or settings.max_area or settings.drop_edge
    return bool(
        settings.fill_holes or limited or settings.keep or settings.expect or settings.split
    )


def needs_sizes(settings: Settings) -> bool:
    """Whether the clean-up depends on how large the objects usually are."""
    return bool(settings.min_area == AUTO or settings.expect or settings.split)


def clean_up(
    foreground: Mask, classes: Classes, side: str, history: SizeHistory | None = None
) -> CleanUp:
    """`foreground` is the "light" or "dark" `side` of the `classes`. `history` is a clip's."""
    prepared, settings, end = classes.prepared, classes.settings, 0 if side == "light" else -1
    level = (classes.threshold_levels.tolist() or [-1])[end]

    def intensities() -> tuple[float, float]:
        threshold, background = classes.thresholds.item(end), classes.means.item(end)
        return threshold if math.isnan(background) else background, threshold

    # A background's image is black in a hole as in a gap, so it cannot tell them apart.
    if settings.fill_holes and settings.split and not settings.background and foreground.any():
        objects = fill_own_holes(foreground, prepared.inside, prepared.values, *intensities())
    else:
        objects = find_objects(foreground, fill_holes=settings.fill_holes, counted=prepared.inside)
    least = settings.min_area if isinstance(settings.min_area, int) else 0
    too_small = objects.areas[objects.areas < least]
    if least > 1:
        objects = objects.only(objects.areas >= least)
    sizes, history = Sizes(), SizeHistory() if history is None else history
    if needs_sizes(settings) and len(objects):
        if settings.split:
            objects = _split(objects, prepared, settings, intensities(), history)
        else:
            history.add(sizes_of(objects.areas))
        sizes = history.sizes
    unlimited_areas = np.concatenate([objects.areas, too_small])
    if settings.min_area == AUTO:
        least = math.ceil(least_area(sizes))
    if (least > 1 and sizes.weighted_median) or settings.max_area or settings.drop_edge:
        areas = objects.areas
        kept = (areas >= least) & (areas <= (settings.max_area or math.inf))
        objects = objects.only(kept & ~is_cut(objects) if settings.drop_edge else kept)
    if settings.keep:
        objects = kept_objects(objects, prepared, level, settings)
    if settings.expect and len(objects):
        from kohler_video.analysis.objects.dividing import divide_objects, share_out

        regions = np.nan_to_num(regions_of(objects, prepared.regions))
        counts = share_out(objects, regions, settings.expect, sizes.usual, history.earlier_centres)
        objects = divide_objects(objects, counts)
        history.centres = objects.centres
    return CleanUp(objects, unlimited_areas, least)


def _split(
    objects: Objects,
    prepared: PreparedImage,
    settings: Settings,
    intensities: tuple[float, float],
    history: SizeHistory,
) -> Objects:
    from kohler_video.analysis.objects.dividing import count_by_area, divide_objects
    from kohler_video.analysis.objects.splitting import split_objects

    earlier, chosen = history.sizes, np.ones(len(objects), np.bool_)
    is_known = settings.background is not None and len(history) >= _SETTLED
    if is_known:  # an animal of the usual size keeps its head and its tail
        chosen = objects.areas > _CLUMP * earlier.usual
    elongation = np.zeros(len(objects))
    if chosen.any():
        objects, elongation = split_objects(objects, chosen, prepared.values, *intensities)
    sizes = sizes_of(objects.areas, elongation)
    history.add(sizes._replace(elongation=earlier.elongation) if is_known else sizes)
    return divide_objects(objects, count_by_area(objects.areas, elongation, history.sizes))
