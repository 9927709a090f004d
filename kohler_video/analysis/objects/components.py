"""The objects of a mask, held as runs of pixels.

OpenCV's labelling and flood fill visit every pixel, and the fill is wrong beyond 65,535 columns.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from kohler_video._caching import cached_property
from kohler_video.analysis.levels import Array, Mask
from kohler_video.kernels.objects import runs as kernels
from kohler_video.kernels.objects import sums
from kohler_video.kernels.objects.parts import cut_pieces, select_blobs
from kohler_video.kernels.objects.runs import LABEL, ROW, RUN_COLUMNS, START, STOP
from kohler_video.kernels.runtime.arrays import as_volume

_USUAL_RUNS = 1 << 14


class Objects:
    """Objects numbered from 1, in the order of their first pixels.

    Attributes:
        size: The image's rows and columns.
        runs: See `kernels.objects.runs`. A run's label is its object's number.
        shapes: A row of `kernels.objects.sums.add_shapes` for each object.
        areas: In pixels.
    """

    def __init__(
        self, size: tuple[int, ...], runs: Array, count: int, shapes: Array | None = None
    ) -> None:
        if shapes is None:
            shapes = np.zeros((count, sums.SHAPE_COLUMNS))
            sums.add_shapes(runs, shapes)
        self.size, self.runs, self.shapes = size, runs, shapes
        self.areas = shapes[:, sums.AREA].astype(np.int64)

    def __len__(self) -> int:
        return len(self.shapes)

    def only(self, kept: Mask) -> Objects:
        """Return the objects for which `kept` is true, numbered anew."""
        if np.count_nonzero(kept) == len(kept):
            return self
        runs, shapes = select_blobs(self.runs, self.shapes, kept)
        return Objects(self.size, runs, len(shapes), shapes)

    @cached_property
    def mask(self) -> Mask:
        return self.painted(np.ones(len(self) + 1, np.uint8)).view(np.bool_)

    @cached_property
    def labels(self) -> Array:
        return self.painted(np.arange(len(self) + 1, dtype=np.int32))

    def painted(self, values: Array) -> Array:
        """Return an image in which object n is `values[n]`, and the background 0."""
        image = np.zeros(self.size, values.dtype)
        kernels.paint_runs(self.runs, values, image)
        return image

    @property
    def centres(self) -> Array:
        """A row of x and y for each object. The first pixel's centre is at 0, 0."""
        shapes = self.shapes
        offsets = shapes[:, sums.X : sums.Y + 1] / shapes[:, sums.AREA, None]
        centres: Array = shapes[:, sums.FIRST_X : sums.TOP + 1] + offsets
        return centres

    @property
    def boxes(self) -> Array:
        """A row of left, top, right and bottom for each object. The last two lie just outside."""
        return self.shapes[:, (sums.LEFT, sums.TOP, sums.RIGHT, sums.BOTTOM)].astype(np.int64)

    def divided(self, chosen: Mask, pieces: Array) -> tuple[Objects, Array]:
        """Divide the `chosen` objects. `pieces` numbers their pixels' pieces, in reading order.

        Also returns each new object's piece, which is negative if it was not chosen.
        """
        numbers = np.empty(len(self) + int(pieces.max(initial=0)) + 1, np.int32)
        pieces = pieces.astype(np.int32, copy=False)
        runs = _collected(partial(cut_pieces, self.runs, chosen, pieces, numbers))
        origins = numbers.argsort()[len(numbers) - np.count_nonzero(numbers) :] - len(self)
        return Objects(self.size, runs, len(origins)), origins

    def joined(self, hosts: Array) -> Objects:
        """Return one object for all that have the same number in `hosts`."""
        _, firsts, groups = np.unique(hosts, return_index=True, return_inverse=True)
        runs = self.runs.copy()
        runs[:, LABEL] = (firsts.argsort().argsort()[groups] + 1)[runs[:, LABEL] - 1]
        return Objects(self.size, runs, len(firsts))

    def sums_of(self, image: Array) -> Array:
        """Return the sum of an image's values under each object."""
        if image.dtype not in (np.uint8, np.uint16):  # each type would be compiled separately
            image = image.astype(np.float64, copy=False)
        totals = np.zeros(len(self))
        sums.add_values(self.runs, as_volume(image)[0], totals)
        return totals

    def number_at(self, x: int, y: int) -> int:
        """Return the number of the object that holds a pixel, or 0."""
        runs = self.runs[slice(*self.runs[:, ROW].searchsorted([y, y + 1]))]
        return int(runs[(runs[:, START] <= x) & (x < runs[:, STOP]), LABEL].sum())

    def sorted_runs(self) -> Array:
        """Return the runs of the first object, then those of the second, and so on."""
        return self.runs.take(self.runs[:, LABEL].argsort(kind="stable"), axis=0)


def find_objects(
    foreground: Mask, *, fill_holes: bool = False, counted: Mask | None = None
) -> Objects:
    """Return the 8-connected objects. Of a hole, only the `counted` pixels are filled."""
    flat = as_volume(foreground).reshape(-1).view(np.uint8)
    words = flat[: len(flat) // 8 * 8].view(np.int64)
    words = words if words.flags.aligned else words.copy()
    runs = _collected(partial(kernels.find_runs, flat, words, foreground.shape[1]))
    parents = np.empty(len(runs) + 1, np.int32)
    if fill_holes:
        before, runs = len(runs), runs[: kernels.fill_holes(runs, parents)]
        if counted is not None and len(runs) < before:
            pieces = _collected(partial(kernels.cut_runs, runs, as_volume(counted)[0]))
            runs = pieces[counted[pieces[:, ROW], pieces[:, START]]]
            parents = np.empty(len(runs), np.int32)
    return Objects(foreground.shape, runs, kernels.label_runs(runs, parents))


def _collected(store: Callable[[Array], int]) -> Array:
    """Call a kernel that stores runs, and call it again if they did not all fit."""
    runs = np.empty((_USUAL_RUNS, RUN_COLUMNS), np.int32)
    if (count := store(runs)) <= len(runs):
        return runs[:count].copy()
    store(runs := np.empty((count, RUN_COLUMNS), np.int32))
    return runs
