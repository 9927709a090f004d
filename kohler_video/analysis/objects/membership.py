"""Which region each object belongs to."""

import numpy as np

from kohler_video.analysis.levels import Array, Regions
from kohler_video.analysis.objects.components import Objects
from kohler_video.kernels.objects.regions import assign_regions


def regions_of(objects: Objects, regions: Regions | None) -> Array:
    """Return each object's region, from 1; NaN without regions.

    It is the smallest that holds more than half of the object, or else the one that holds most.
    The first wins a tie.
    """
    count = 0 if regions is None else len(regions.parts)
    if regions is None or regions.overlaps is None or not len(objects):
        return np.full(len(objects), 1 if count else np.nan)
    numbers, work = np.empty(len(objects), np.intp), np.zeros((2, count), np.intp)
    assign_regions(objects.sorted_runs(), *regions.overlaps[:3], work, numbers)
    return numbers
