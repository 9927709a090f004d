"""From marked pixels to the final objects."""

import math
from collections.abc import Callable

import numpy as np

from kohler_video.analysis.levels import Mask, PreparedImage
from kohler_video.analysis.objects.components import Objects, find_objects
from kohler_video.analysis.objects.membership import regions_of
from kohler_video.analysis.objects.sizes import SPECK, Sizes, sizes_of
from kohler_video.settings.choices import AUTO
from kohler_video.settings.value import Settings

# Splitting and dividing are imported where they are used, since OpenCV is slow to import.


def is_cleaned(settings: Settings) -> bool:
    """Whether the objects can be fewer or more pixels than the thresholds mark."""
    limited = settings.min_area not in (None, 0, 1) or settings.max_area or settings.drop_edge
    return bool(settings.fill_holes or limited or settings.expect or settings.split)


def clean_up(
    marked: Mask,
    picture: PreparedImage,
    settings: Settings,
    ground: Callable[[], float],
    of_clip: Callable[[Sizes], Sizes] | None = None,
) -> Objects:
    """`ground` gives the mean grey around the objects, and `of_clip` the clip's sizes."""
    objects = find_objects(marked, fill_holes=settings.fill_holes, counted=picture.inside)
    least = settings.min_area if isinstance(settings.min_area, int) else 0
    if least > 1:
        objects = objects.only(objects.areas >= least)
    if settings.split and len(objects):
        from kohler_video.analysis.objects.splitting import split_objects

        objects = split_objects(objects, objects.areas > 20, picture.values, ground())
    sizes = Sizes()
    if settings.min_area == AUTO or settings.expect:
        sizes = sizes_of(objects.areas)
        sizes = of_clip(sizes) if of_clip else sizes
    if settings.min_area == AUTO:
        least = math.ceil(SPECK * sizes.bulk)
    if (least > 1 and (settings.split or sizes.bulk)) or settings.max_area or settings.drop_edge:
        areas = objects.areas
        kept = (areas >= least) & (areas <= (settings.max_area or math.inf))
        objects = objects.only(kept & ~_cut_by_edge(objects) if settings.drop_edge else kept)
    if settings.expect and len(objects):
        from kohler_video.analysis.objects.dividing import divide_objects, share_out

        regions = np.nan_to_num(regions_of(objects, picture.regions))
        counts = share_out(objects.areas, regions, settings.expect, sizes.usual)
        objects = divide_objects(objects, counts)
    return objects


def _cut_by_edge(objects: Objects) -> Mask:
    height, width = objects.size
    cut: Mask = (objects.boxes == (0, 0, width, height)).any(axis=1)
    return cut
