"""Divides clumps and joins scraps by their area, where it is known how large one object is."""

import heapq

import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.objects.components import Objects
from kohler_video.analysis.objects.sizes import ALIKE, FEWEST, SPECK, VISITOR, Sizes
from kohler_video.analysis.objects.splitting import find_clumps
from kohler_video.kernels.objects.parts import cluster_pixels
from kohler_video.kernels.objects.sums import find_hosts

_SMALLEST_SHARE = 0.65  # of the usual area, that each object of a clump still shows
# Of the usual area, that the objects of a clump may hide of each other: swimmers pass over others.
_OVERLAP_IF_STILL, _OVERLAP_IF_MOVING = 0.4, 0.5
# Times the usual area, from which a blob with no neck is something else, such as a net or a hair.
_MOST_IF_STILL, _MOST_IF_MOVING = 20, 5
_THICKEST = 1.8  # times the usual object, where two lie side by side
_LARGEST_SHARE = 2  # usual areas for each expected object, from which a blob is a visitor
_SCRAP = 0.35  # of the usual area, and of the area of the object that it belongs to
_ELONGATED, _MORE_ELONGATED = 3, 1.1
_ALIKE_IF_STILL, _ALIKE_IF_MOVING = 0.3, 0.6  # perspective makes a near person as large as two


def divide_by_area(objects: Objects, elongations: Array, sizes: Sizes, moving: bool) -> Objects:
    """Divide clumps that have no neck, where the objects are all much alike.

    Elongated ones, such as worms or fish, cross and lie side by side. Round ones overlap, but among
    what is `moving`, a longer blob with no neck is more likely to be something else.
    """
    if sizes.elongation > _ELONGATED:
        is_sure = sizes.alike >= (_ALIKE_IF_MOVING if moving else _ALIKE_IF_STILL)
    else:
        is_sure = sizes.alike >= ALIKE and not moving
    if not (is_sure and elongations.any()) or (sizes.number < FEWEST and not moving):
        return objects
    # An object that is merely larger is no more elongated than the others, and is thicker.
    multiples, stretch = objects.areas / sizes.usual, elongations / sizes.elongation
    is_clump = (stretch > _MORE_ELONGATED) & (multiples < _THICKEST**2 * stretch)
    is_clump &= find_clumps(objects, sizes)
    is_clump &= multiples < (_MOST_IF_MOVING if moving else _MOST_IF_STILL)
    overlap = _OVERLAP_IF_MOVING if moving else _OVERLAP_IF_STILL
    counts = np.where(is_clump, multiples + overlap, 1)
    return divide_objects(objects, counts.astype(np.intp))


def join_scraps(objects: Objects, sizes: Sizes) -> Objects:
    """Join a fragment to the object that it all but touches, and anything to a large visitor.

    Such a gap is where a part of the object matches the background.
    """
    visitor = float(sizes.usual * max(2 * sizes.number, VISITOR))
    while True:
        hosts = np.empty(len(objects), np.intp)
        if not find_hosts(objects.runs, objects.areas, _SCRAP, float(sizes.usual), visitor, hosts):
            return objects
        objects = objects.joined(np.where(hosts[hosts] == hosts, hosts, np.arange(len(hosts))))


def share_out(objects: Objects, regions: Array, expected: int, usual: float, least: int) -> Array:
    """Return how many objects each blob stands for, so that no region has more than `expected`.

    No part is to have under the `least` area.
    """
    areas, counts = objects.areas.tolist(), [0] * len(objects)
    largest = _LARGEST_SHARE * expected * usual
    # Each object goes to the blob that has most area for it. A blob of its own counts double.
    waiting: dict[int, list[tuple[float, int]]] = {}
    for blob, (area, region) in enumerate(zip(areas, regions.tolist(), strict=True)):
        if area >= SPECK * usual:
            waiting.setdefault(region, []).append((-2.0 * area, blob))
    for queue in waiting.values():
        heapq.heapify(queue)
        for _ in range(expected):
            if not queue:
                break
            blob = heapq.heappop(queue)[1]
            counts[blob] += 1
            each, is_clump = areas[blob] / (counts[blob] + 1), areas[blob] < largest
            if is_clump and each >= max(_SMALLEST_SHARE * usual, least, 1):
                heapq.heappush(queue, (-each, blob))
    return np.array(counts, np.intp)


def divide_objects(objects: Objects, counts: Array) -> Objects:
    """Divide each object into that many compact parts, by k-means. A count of 0 drops it."""
    objects, counts = objects.only(counts > 0), counts[counts > 0]
    if not (chosen := counts > 1).any():
        return objects
    clumps, firsts = objects.only(chosen), np.concatenate([[0], counts[chosen].cumsum()])
    pieces = np.empty(clumps.areas.sum(), np.int32)
    cluster_pixels(clumps.runs, clumps.shapes, firsts, np.zeros((firsts[-1], 5)), pieces)
    return objects.divided(chosen, pieces)[0]
