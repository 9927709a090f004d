"""Divides clumps by their area, where it is known how large one object is."""

import heapq

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.objects.components import Objects

_SMALLEST_SHARE = 0.6  # of the usual area, that each object of a clump still shows
_SPECK = 0.1  # of the usual area
_STOP = (cv2.TERM_CRITERIA_MAX_ITER | cv2.TERM_CRITERIA_EPS, 10, 0.5)


def share_out(areas: Array, regions: Array, expected: int, usual: float) -> Array:
    """Return how many objects each patch stands for, so that no region has more than `expected`."""
    counts = np.zeros(len(areas), np.intp)
    waiting: dict[int, list[tuple[float, int]]] = {}
    for patch, (area, region) in enumerate(zip(areas.tolist(), regions.tolist(), strict=True)):
        if area >= _SPECK * usual:
            waiting.setdefault(region, []).append((-area / _FIRST, patch))
    for queue in waiting.values():
        heapq.heapify(queue)
        for _ in range(expected):
            if not queue:
                break
            patch = heapq.heappop(queue)[1]
            counts[patch] += 1
            if (each := areas[patch] / (counts[patch] + 1)) >= max(_SMALLEST_SHARE * usual, 1):
                heapq.heappush(queue, (-each, patch))
    return counts


_FIRST = 0.5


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
    return objects.divided(chosen, pieces)


def _parts(points: Array, count: int) -> Array:
    """k-means, from equal slices across the longest axis, so that no chance is involved."""
    points = points - points.mean(axis=0)
    along = points @ np.linalg.eigh(points.T @ points)[1][:, 1]
    slices = np.empty((len(points), 1), np.int32)
    slices[along.argsort(kind="stable"), 0] = np.arange(len(points)) * count // len(points)
    parts: Array = cv2.kmeans(points, count, slices, _STOP, 1, cv2.KMEANS_USE_INITIAL_LABELS)[1]
    return parts[:, 0]
