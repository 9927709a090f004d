"""Count the pixels of each grey level, for the methods that do not find this on the way."""

import numpy as np
from numba import uint64

from kohler_video.kernels.runtime.arrays import NO_MASK, Array, as_volume, level_count
from kohler_video.kernels.runtime.cancel import NEVER_CANCELLED
from kohler_video.kernels.runtime.jit import loop
from kohler_video.kernels.runtime.pieces import piece_position
from kohler_video.kernels.runtime.thread_pool import Bands, claim_band, share

_LEAST_SHARE = 200_000
# Equal grey levels in a row wait for each other's stores, unless they go to different copies.
_COPIES = 4


def count_levels(image: Array, *, mask: Array | None = None, threads: int | None = None) -> Array:
    """The histogram of a uint8 or uint16 image, inside `mask`."""
    volume, inside = as_volume(image), NO_MASK if mask is None else as_volume(mask)

    def work(bands: Bands) -> Array:
        copies = np.zeros((_COPIES if image.itemsize == 1 else 1, level_count(image)), np.uint32)
        _count(volume, inside, bands, copies)
        histogram: Array = copies.sum(axis=0, dtype=np.int64)
        return histogram

    return share(work, volume, threads, _LEAST_SHARE, NEVER_CANCELLED.flag)


@loop
def _count(image: Array, mask: Array, bands: Bands, copies: Array) -> None:
    intensities, inside, width = image.flat, mask.flat, image.shape[2]
    start, stop = claim_band(bands)
    while start < stop:
        first_row, left, _ = piece_position(image, start)
        last_row, _, right = piece_position(image, stop - 1)
        first, end = first_row * width + left, last_row * width + right
        stride = (end - first) // _COPIES
        for i in range(first, first + stride):
            for copy in range(_COPIES):
                pixel = uint64(i + copy * stride)
                copies[uint64(copy & len(copies) - 1), intensities[pixel]] += (
                    not mask.size or inside[pixel]
                )
        for i in range(first + _COPIES * stride, end):
            copies[0, intensities[i]] += not mask.size or inside[i]
        start, stop = claim_band(bands)
