"""From marked pixels to objects: fill their holes, number them, and apply the area limits."""

import math
from functools import cached_property

import cv2
import numpy as np

from kohler_video.analysis.holes import without_holes
from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.objects.packing import Packing
from kohler_video.kernels.objects import sums
from kohler_video.settings.value import Settings


class Objects:
    """The 8-connected objects of a mask, numbered from 1 in the order of their first pixels.

    Attributes:
        packing: Where the rows and columns of `labels` are in the picture.
        labels: OpenCV's label for each packed pixel, objects beyond the area limits included.
        kept: The label of each object, in the order of their numbers.
        numbers: The number of each label; 0 for the ground and for what was dropped.
        shapes: A row of `kernels.objects.add_shapes` for each object, in packed coordinates.
    """

    def __init__(self, marked: Mask, counted: Mask | None, settings: Settings) -> None:
        """`counted` marks the pixels that can be part of an object, even inside a hole."""
        self.packing = Packing(marked)
        packed = self.packing.pack(marked)
        if settings.fill_holes:
            packed = without_holes(packed)
            if counted is not None:
                packed &= self.packing.pack(counted)
        count, self.labels = cv2.connectedComponents(packed.view(np.uint8), connectivity=8)
        shapes = np.zeros((count, sums.SHAPE_COLUMNS))
        sums.add_shapes(self.labels, shapes)
        areas = shapes[:, sums.AREA]
        within = (areas >= (settings.min_area or 1)) & (areas <= (settings.max_area or math.inf))
        kept = np.flatnonzero(within)
        # OpenCV's own order follows blocks of two rows, and may change with its release.
        places = shapes[kept, sums.TOP] * packed.shape[1] + shapes[kept, sums.FIRST_X]
        self.kept = kept[places.argsort(kind="stable")]
        self.shapes = shapes[self.kept]
        self.numbers = np.zeros(count, np.int32)
        self.numbers[self.kept] = np.arange(1, len(kept) + 1)

    def __len__(self) -> int:
        return len(self.kept)

    @cached_property
    def mask(self) -> Mask:
        packed = np.empty(self.labels.shape, np.bool_)
        sums.keep_numbered(self.labels, self.numbers, packed)
        return self.packing.unpack(packed)

    @property
    def areas(self) -> Array:
        return np.asarray(self.shapes[:, sums.AREA], np.int64)

    @property
    def centres(self) -> Array:
        """A row of x and y for each object. The first pixel's centre is at 0, 0."""
        shapes, packing = self.shapes, self.packing
        first_x, top = shapes[:, (sums.FIRST_X, sums.TOP)].astype(np.intp).T
        firsts = np.column_stack([packing.columns[first_x], packing.rows[top]])
        centres: Array = firsts + shapes[:, (sums.X, sums.Y)] / shapes[:, sums.AREA, None]
        return centres

    def number_at(self, x: int, y: int) -> int:
        """Return the number of the object that holds a pixel, or 0."""
        place = self.packing.locate(x, y)
        return 0 if place is None else int(self.numbers[self.labels[place]])
