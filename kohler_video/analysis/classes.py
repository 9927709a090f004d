"""An image split into classes. Whatever needs a pass over the pixels waits until it is read."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from kohler_video._caching import cached_property
from kohler_video._errors import SettingsError
from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.levels import Array, PreparedImage, round_down
from kohler_video.analysis.preparation.roi import crop
from kohler_video.settings.value import Settings


class Classes:
    """The part of a frame's record that follows from its thresholds alone.

    The counted pixels decide the means, but every pixel has a class. `Segmentation` describes the
    attributes that users read.
    """

    settings: Settings
    filtered: Array
    prepared: PreparedImage
    curve: ContrastCurve
    thresholds: Array
    threshold_levels: Array  # the thresholds as level numbers

    @property
    def contrasts(self) -> Array:
        contrasts: Array = self.curve.values[self.threshold_levels]
        return contrasts

    @cached_property
    def means(self) -> Array:
        if self.filtered.dtype.kind != "f":
            return np.array([total / size if size else np.nan for total, size in self._totals()])
        values, labels = self._counted(self.filtered), self._counted(self.labels)
        classes = (values[labels == label] for label in range(len(self.threshold_levels) + 1))
        return np.array([part.mean(dtype=np.float64) if part.size else np.nan for part in classes])

    @cached_property
    def labels(self) -> Array:
        values = self.filtered
        if self._is_its_own_codes and len(self.threshold_levels) != 1:
            return self.paint(np.arange(len(self.threshold_levels) + 1, dtype=np.uint8))
        first, *others = self.thresholds.tolist() or [np.inf]
        labels: Array = (values > first).view(np.uint8)
        for threshold in others:
            labels += values > threshold
        return labels

    @cached_property
    def image(self) -> Array:
        image = self.paint(self._class_intensities)
        if image.dtype.kind == "f":
            image[np.isnan(self.filtered)] = np.nan
        return image

    @property
    def _is_its_own_codes(self) -> bool:
        """Whether the grey levels are their own level numbers, so that a table can be looked up."""
        return self.prepared.codes is self.prepared.values

    @property
    def histogram(self) -> Array:
        """Pixels at each of the curve's levels, inside the mask and region."""
        return self.curve._histogram

    @cached_property
    def class_sizes(self) -> list[int]:
        return self._sum_by_class(self.histogram)

    @property
    def _class_intensities(self) -> Array:
        """The means in the image's type. A class with no counted pixel shows its middle."""
        levels, dtype = self.curve.levels, self.filtered.dtype
        bounds = pairwise([levels.item(0), *self.thresholds.tolist(), levels.item(-1)])
        if dtype.kind == "f":
            middles = [low / 2 + high / 2 for low, high in bounds]
            return np.where(np.isnan(self.means), middles, self.means).astype(dtype)
        intensities = [
            round(Fraction(total, size)) if size else (low + high + 1) // 2
            for (total, size), (low, high) in zip(self._totals(), bounds, strict=True)
        ]
        return np.array(intensities, dtype)

    def _totals(self) -> list[tuple[int, int]]:
        """Return each class's sum of grey levels and its size, exactly. Not for floats."""
        histogram, origin = self.histogram, self.curve.levels.item(0)
        above_origin = self._sum_by_class(histogram * np.arange(len(histogram)))
        pairs = zip(above_origin, self.class_sizes, strict=True)
        return [(total + origin * size, size) for total, size in pairs]

    def per_level(self, per_class: Array) -> Array:
        """Spread one entry for each class into a table with one for each level."""
        widths = np.diff([-1, *self.threshold_levels.tolist(), len(self.curve.levels) - 1])
        return np.repeat(per_class, widths, axis=0)

    def paint(self, per_class: Array) -> Array:
        """Give each pixel the entry of its class."""
        from kohler_video.analysis.lookup import look_up  # OpenCV is slow to import

        if self._is_its_own_codes:
            return look_up(self.per_level(per_class), self.filtered)
        return look_up(per_class, self.labels)

    def _sum_by_class(self, per_level: Array) -> list[int]:
        edges = [0, *(self.threshold_levels + 1).tolist(), len(per_level)]
        return [int(per_level[start:end].sum()) for start, end in pairwise(edges)]

    def _counted(self, pixels: Array) -> Array:
        mask = self.prepared.inside
        if (roi := self.settings.roi) is not None:
            pixels = crop(pixels, roi)
            mask = None if mask is None else crop(mask, roi)
        return pixels if mask is None else pixels[mask]


def place_thresholds(prepared: PreparedImage, thresholds: Sequence[float]) -> tuple[Array, Array]:
    """Return fixed thresholds as level numbers, and in the image's units."""
    dtype, levels = prepared.values.dtype, prepared.scale.levels
    if dtype.kind == "f":
        placed = round_down(np.array(thresholds, np.float64), dtype)
    else:
        limits = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        for threshold in thresholds:
            if not (isinstance(threshold, int) and limits[0] <= threshold <= limits[1]):
                raise SettingsError(
                    f"threshold {threshold} does not fit a {dtype} image: "
                    f"give a whole number from {limits[0]} to {limits[1]}"
                )
        placed = np.array(thresholds, np.uint64 if dtype == np.uint64 else np.int64)
    # Below every level this gives -1: the last level, which likewise has no boundary.
    return np.searchsorted(levels, placed, side="right") - 1, placed
