"""Divides clumps by their area, where it is known how large one object is."""

import heapq

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.objects.components import Objects
from kohler_video.analysis.objects.sizes import ALIKE, SPECK, Sizes

_SMALLEST_SHARE = 0.7  # of the usual area, that each object of a clump still shows
_MEETING = 1.3  # times more that an area counts where objects have just met
_MOST_PAIRS = 100_000
_POINTS_A_PART = 2000  # that place its centre well enough; a person close by has 100 times more
_OVERLAP = 0.4  # of the usual area, that the objects of a clump may hide of each other
_ELONGATED, _ALIKE_IF_ELONGATED, _MORE_ELONGATED = 3, 0.3, 1.1
_STOP = (cv2.TERM_CRITERIA_MAX_ITER | cv2.TERM_CRITERIA_EPS, 10, 0.5)


def count_by_area(areas: Array, elongation: Array, sizes: Sizes) -> Array:
    """Return how many objects each blob stands for, where the objects are all much alike.

    Elongated ones, such as worms or fish, cross and lie side by side with no neck between them.
    """
    if sizes.alike < (_ALIKE_IF_ELONGATED if sizes.elongation > _ELONGATED else ALIKE):
        return np.ones(len(areas), np.intp)
    # An object that is merely larger is no more elongated than the others.
    is_clump = elongation > _MORE_ELONGATED * sizes.elongation
    return np.where(is_clump, np.maximum(areas / sizes.usual + _OVERLAP, 1), 1).astype(np.intp)


def share_out(
    objects: Objects, regions: Array, expected: int, usual: float, earlier: Array | None
) -> Array:
    """Return how many objects each blob stands for, so that no region has more than `expected`.

    `earlier` has the centres of the frame before. Objects that have just met are the likeliest
    clump, even if one hides much of the other.
    """
    areas, counts = objects.areas, np.zeros(len(objects), np.intp)
    # Each object goes to the blob that has most area for it. A blob of its own counts double.
    waiting: dict[int, list[tuple[float, int]]] = {}
    for blob, (area, region) in enumerate(zip(areas.tolist(), regions.tolist(), strict=True)):
        if area >= SPECK * usual:
            waiting.setdefault(region, []).append((-2.0 * area, blob))
    met = _meetings(objects, earlier, usual) if expected > 1 else counts
    for queue in waiting.values():
        heapq.heapify(queue)
        for _ in range(expected):
            if not queue:
                break
            blob = heapq.heappop(queue)[1]
            counts[blob] += 1
            each = areas[blob] / (counts[blob] + 1)
            worth = each * (_MEETING if met[blob] > counts[blob] else 1)
            if worth >= _SMALLEST_SHARE * usual and each >= 1:
                heapq.heappush(queue, (-worth, blob))
    return counts


def _meetings(objects: Objects, earlier: Array | None, usual: float) -> Array:
    """Count the earlier centres to which each blob is the nearest, and near."""
    if earlier is None or len(earlier) * len(objects) > _MOST_PAIRS:
        return np.zeros(len(objects), np.intp)
    boxes, points = objects.boxes, earlier[:, None]
    gaps = np.maximum(boxes[:, :2] - points, points - boxes[:, 2:]).max(axis=2).clip(0)
    nearest = (gaps + np.abs(objects.centres - points).sum(axis=2) / 4).argmin(axis=1)
    is_near = gaps[np.arange(len(earlier)), nearest] < np.sqrt(usual)
    return np.bincount(nearest[is_near], minlength=len(objects))


def divide_objects(objects: Objects, counts: Array) -> Objects:
    """Divide each object into that many compact parts. A count of 0 drops it."""
    objects, counts = objects.only(counts > 0), counts[counts > 0]
    if not (chosen := counts > 1).any():
        return objects
    rows, columns, owners = objects.only(chosen).pixels
    points = np.column_stack([columns, rows]).astype(np.float32)
    pieces, order = np.empty(len(owners), np.intp), np.argsort(owners, kind="stable")
    members = np.split(order, np.bincount(owners).cumsum()[:-1])
    first = 0
    for own, count in zip(members, counts[chosen].tolist(), strict=True):
        pieces[own] = first + _parts(points[own], count)
        first += count
    return objects.divided(chosen, pieces)[0]


def _parts(points: Array, count: int) -> Array:
    """k-means, from equal slices across the longest axis, so that no chance is involved."""
    if len(points) > 2 * (enough := _POINTS_A_PART * count):
        sample = points[np.linspace(0, len(points) - 1, enough).astype(np.intp)]
        parts = _parts(sample, count)
        sums = np.column_stack([np.bincount(parts, axis) for axis in sample.T])
        centres = (sums / np.bincount(parts)[:, None]).astype(np.float32)
        return np.ravel(cv2.batchDistance(points, centres, -1, normType=cv2.NORM_L2SQR, K=1)[1])
    points = points - points.mean(axis=0)
    along = points @ np.linalg.eigh(points.T @ points)[1][:, 1]
    slices = np.empty((len(points), 1), np.int32)
    slices[along.argsort(kind="stable"), 0] = np.arange(len(points)) * count // len(points)
    parts = cv2.kmeans(points, count, slices, _STOP, 1, cv2.KMEANS_USE_INITIAL_LABELS)[1]
    return np.ravel(parts)
