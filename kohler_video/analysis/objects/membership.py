"""Which region each object belongs to."""

import numpy as np

from kohler_video.analysis.levels import Array, Regions
from kohler_video.analysis.objects.components import Objects
from kohler_video.kernels.objects.runs import LABEL, START, STOP


def regions_of(objects: Objects, regions: Regions | None) -> Array:
    """Return each object's region, from 1; NaN without regions.

    It is the smallest that holds more than half of the object, or else the one that holds most.
    The first wins a tie.
    """
    count = 0 if regions is None else len(regions.parts)
    if regions is None or regions.overlaps is None or not len(objects):
        return np.full(len(objects), 1 if count else np.nan)
    runs, sets = objects.cut_by(regions.overlaps.sets)
    members, starts = regions.overlaps.members, regions.overlaps.starts
    # One entry for each run and each region that holds it.
    sizes = starts[sets + 1] - starts[sets]
    run = np.repeat(np.arange(len(runs)), sizes)
    region = members[np.arange(len(run)) + (starts[sets] - (sizes.cumsum() - sizes))[run]]
    pairs, pair = np.unique((runs[run, LABEL] - np.int64(1)) * count + region, return_inverse=True)
    held = np.bincount(pair, (runs[:, STOP] - runs[:, START])[run])
    owner, region = np.divmod(pairs, count)
    holds_most = 2 * held > objects.areas[owner]
    rank = np.where(holds_most, regions.overlaps.areas[region], -held)
    order = np.lexsort((rank, ~holds_most, owner))
    numbers: Array = region[order[owner[order].searchsorted(np.arange(len(objects)))]] + 1
    return numbers
