"""The local maxima of a curve, and the subset of them that best explains a histogram."""

import numpy as np

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, kernel


@kernel
def significant_maxima(
    sums: Array, counts: Array, histogram: Array, anchor: int, wanted: int
) -> Array:
    """Return up to `wanted` thresholds, ascending: `anchor` and local maxima of sums / counts.

    Of all such sets it is the one whose classes have the least variance within them.
    """
    cuts, pixels, intensities, anchor_cut = _candidates(sums, counts, histogram, anchor)
    if len(cuts) - 2 <= wanted:
        return cuts[1:-1]
    return cuts[_least_variance_cuts(pixels, intensities, anchor_cut, wanted)]


@inlined
def _rise(sums: Array, counts: Array, t: int) -> float:
    """Have the sign of the curve's step from t - 1 to t. No boundary is lower than any."""
    before = t > 0 and counts[t - 1] > 0
    after = t < len(counts) and counts[t] > 0
    if not (before and after):
        return 1.0 * after - 1.0 * before
    rough = float(sums[t]) * counts[t - 1] - float(sums[t - 1]) * counts[t]
    if abs(rough) > 2.0**60:
        return float(rough)
    # The products may wrap around, but their difference is known to fit and so comes out exact.
    return float(sums[t] * counts[t - 1] - sums[t - 1] * counts[t])


@kernel
def _local_maxima(sums: Array, counts: Array) -> Array:
    """Mark each level that stands above both sides; on a plateau, the lowest level."""
    is_maximum = np.zeros(len(counts), np.bool_)
    top = -1
    for t in range(len(counts) + 1):
        rise = _rise(sums, counts, t)
        if rise > 0:
            top = t
        elif rise < 0 and top >= 0:
            is_maximum[top] = True
            top = -1
    return is_maximum


@kernel
def _candidates(
    sums: Array, counts: Array, histogram: Array, anchor: int
) -> tuple[Array, Array, Array, int]:
    """List the possible cuts between two sentinels, with the pixels and grey levels up to each."""
    is_maximum = _local_maxima(sums, counts)
    size = np.count_nonzero(is_maximum) + 3
    cuts, pixels, intensities = np.zeros(size, np.int64), np.zeros(size), np.zeros(size)
    below_anchor = histogram[: anchor + 1].sum()
    found = anchor_cut = below = grey = 0
    for t in range(len(counts)):
        below += histogram[t]
        grey += histogram[t] * (t - anchor)  # centred, to keep the squares small
        # A maximum with no pixel between it and the anchor would make an empty class.
        if t == anchor or (is_maximum[t] and below != below_anchor):
            found += 1
            cuts[found], pixels[found], intensities[found] = t, below, grey
            if t == anchor:
                anchor_cut = found
    end = found + 2
    pixels[end - 1], intensities[end - 1] = below, grey
    return cuts[:end], pixels[:end], intensities[:end], anchor_cut


@kernel
def _least_variance_cuts(pixels: Array, intensities: Array, anchor: int, wanted: int) -> Array:
    """Choose `wanted` inner cuts, `anchor` among them, by dynamic programming over classes.

    The variance within classes is least where the sum of grey levels**2 / pixels over them is
    greatest.
    """
    last = len(pixels) - 1
    score = np.full((wanted + 1, last + 1), -np.inf)  # of the best classes 0..k up to each cut
    start = np.zeros((wanted + 1, last + 1), np.int32)  # the cut at which class k then starts
    for cut in range(1, anchor + 1):
        score[0, cut] = intensities[cut] ** 2 / pixels[cut]
    for k in range(1, wanted + 1):
        _add_class(
            pixels, intensities, anchor, k, last - wanted + k, score[k - 1], score[k], start[k]
        )
    chosen = np.empty(wanted, np.int64)
    for k in range(wanted, 0, -1):
        last = chosen[k - 1] = start[k, last]
    return chosen


@inlined
def _add_class(
    pixels: Array,
    intensities: Array,
    anchor: int,
    first: int,
    last: int,
    earlier: Array,
    score: Array,
    start: Array,
) -> None:
    """For each end in (first, last], find the best start of one more class.

    A later end never has an earlier start, so ends are visited from coarse strides to fine ones,
    each searching only between its two finished neighbours: m log m steps for m cuts, not m * m.
    A 16-bit curve has thousands of maxima.
    """
    stride = 1
    while first + 2 * stride <= last:
        stride *= 2
    while stride:
        for end in range(first + stride, last + 1, 2 * stride):
            low = max(start[end - stride], first, anchor if end > anchor else 0)
            high = min(start[end + stride], end - 1) if end + stride <= last else end - 1
            best, best_start = -np.inf, low
            for cut in range(low, high + 1):
                total = earlier[cut] + (intensities[end] - intensities[cut]) ** 2 / (
                    pixels[end] - pixels[cut]
                )
                if total > best:
                    best, best_start = total, cut
            score[end], start[end] = best, best_start
        stride //= 2
