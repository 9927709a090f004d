"""The contrast curve: for each threshold, the mean contrast along the boundary it draws."""

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Array, Scale
from kohler_video.kernels.curve.boundaries import Boundaries

ALL_8_BIT = slice(0, 256)


class ContrastCurve:
    """Köhler's curve. Its four arrays have one entry for each level.

    `contrast_curve` and `Segmentation.curve` give one.

    Attributes
    ----------
    levels : ndarray
        The thresholds t, ascending, in the image's units.
    counts : ndarray
        The number of neighbouring pairs with ``lo <= t < hi``.
    sums : ndarray
        The sum of those pairs' contrasts.
    values : ndarray
        ``sums / counts``, and 0 where there is no such pair.

    Examples
    --------
    >>> import kohler_video as kv
    >>> kv.contrast_curve([[10, 14]]).values[10:14].tolist()
    [0.0, 1.0, 2.0, 1.0]
    """

    __slots__ = ("_boundaries", "_means", "_neighbours", "_scale")

    def __init__(self, boundaries: Boundaries, scale: Scale, neighbours: int) -> None:
        self._boundaries = boundaries
        self._scale = scale
        self._neighbours = neighbours  # of one pixel
        self._means: Array | None = None

    @property
    def levels(self) -> Array:
        return self._scale.levels

    @property
    def counts(self) -> Array:
        return self._boundaries.counts

    @property
    def sums(self) -> Array:
        return self._in_image_units(self._boundaries.sums)

    @property
    def values(self) -> Array:
        return self._in_image_units(self._heights)

    @property
    def _heights(self) -> Array:
        """`values` in level numbers, which is what selection works on."""
        if self._means is None:
            self._means = _quotients(self._boundaries.sums, self.counts)
        return self._means

    @property
    def _histogram(self) -> Array:
        histogram = self._boundaries.histogram
        assert histogram is not None, "the curve was counted without its histogram"
        return histogram

    def _in_image_units(self, contrasts: Array) -> Array:
        return contrasts if self._scale.step == 1 else contrasts * self._scale.step

    def __repr__(self) -> str:
        return f"<ContrastCurve of {len(self.levels)} levels>"


def used_levels(curve: ContrastCurve) -> slice:
    """Return a slice outside which the image has no pixel. At 16 bits it is often narrow."""
    histogram = curve._histogram
    return ALL_8_BIT if len(histogram) == 256 else _nonzero_part(histogram)


def _nonzero_part(values: Array) -> slice:
    """Return the slice from the first value that is not 0 to the last; empty if there is none."""
    flags = (values != 0).tobytes()
    return slice(max(flags.find(1), 0), flags.rfind(1) + 1)


def _quotients(sums: Array, counts: Array) -> Array:
    quotients: Array
    if len(counts) <= 256:
        quotients = sums / np.maximum(counts, 1)
        return quotients
    used = _nonzero_part(counts)  # dividing all 65,536 would take a tenth of the time
    quotients = np.zeros(len(counts))
    np.divide(sums[used], np.maximum(counts[used], 1), out=quotients[used])
    return quotients


def add_curves(total: ContrastCurve, curve: ContrastCurve) -> ContrastCurve:
    """Return the curve of two images together. Both must have their histograms."""
    same_levels = total.levels is curve.levels or np.array_equal(total.levels, curve.levels)
    if not same_levels:
        raise SettingsError(
            "whole_clip needs all frames on the same levels: one integer type of 8 or 16 bits"
        )
    summed = Boundaries(
        total._boundaries.sums + curve._boundaries.sums,
        total.counts + curve.counts,
        total._histogram + curve._histogram,
        total._boundaries.unit,
    )
    return ContrastCurve(summed, total._scale, total._neighbours)
