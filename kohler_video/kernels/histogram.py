"""Count the pixels of each grey level."""

from typing import Any

import numpy as np
from numba import int64, types, uint64
from numba.extending import intrinsic

from kohler_video.kernels.arrays import NO_MASK, Array, as_volume, level_count
from kohler_video.kernels.cancel import NEVER_CANCELLED
from kohler_video.kernels.jit import inlined, loop
from kohler_video.kernels.pieces import PIECE, piece_position
from kohler_video.kernels.team import Bands, claim_band, share
from kohler_video.kernels.vector import operations
from kohler_video.kernels.vector.operations import BLOCK, I64, Value
from kohler_video.kernels.vector.tally import BATCH, tally_batches, tally_rest

_LEAST_SHARE = 200_000


def count_levels(image: Array, *, mask: Array | None = None, threads: int | None = None) -> Array:
    """The histogram of a uint8 or uint16 image, inside `mask`."""
    volume, inside = as_volume(image), NO_MASK if mask is None else as_volume(mask)

    def work(bands: Bands) -> Array:
        histogram = np.zeros(level_count(image), np.int64)
        if image.itemsize == 1 and not inside.size:
            ends, keys = np.empty((2, BATCH + PIECE + BLOCK), np.uint16)
            table = np.zeros((BLOCK + 1) * 256, np.uint32)
            _count_runs(volume, bands, ends, keys, table, histogram)
        else:
            _count_pixels(volume, inside, bands, histogram)
        return histogram

    return share(work, volume, threads, _LEAST_SHARE, NEVER_CANCELLED.flag)


@inlined
def _flat_range(image: Array, start: int, stop: int) -> tuple[int, int]:
    first_row, left, _ = piece_position(image, start)
    last_row, _, right = piece_position(image, stop - 1)
    return first_row * image.shape[2] + left, last_row * image.shape[2] + right


@loop
def _count_pixels(image: Array, mask: Array, bands: Bands, histogram: Array) -> None:
    greys, inside = image.flat, mask.flat
    start, stop = claim_band(bands)
    while start < stop:
        first, last = _flat_range(image, start, stop)
        for i in range(uint64(first), uint64(last)):
            if not mask.size or inside[i]:
                histogram[greys[i]] += 1
        start, stop = claim_band(bands)


@loop
def _count_runs(
    image: Array, bands: Bands, ends: Array, keys: Array, table: Array, histogram: Array
) -> None:
    """Count runs of one grey, as keys `length << 8 | grey`: video has far fewer than pixels."""
    listed = 0
    start, stop = claim_band(bands)
    while start < stop:
        first, last = _flat_range(image, start, stop)
        while last - first > BLOCK:  # a block also reads the pixel after it
            blocks = min(last - first - 1, PIECE) // BLOCK
            listed = _list_runs(image, first, blocks, ends, keys, listed)
            listed = tally_batches(keys, listed, table)
            first += blocks * BLOCK
        for i in range(first, last):
            histogram[image.flat[i]] += 1
        start, stop = claim_band(bands)
    tally_rest(keys, listed, table)
    for length in range(1, BLOCK + 1):
        runs = table[256 * length :]
        for grey in range(256):
            histogram[grey] += length * int64(runs[grey])


@inlined
def _list_runs(image: Array, first: int, blocks: int, ends: Array, keys: Array, listed: int) -> int:
    ends[0] = (BLOCK - 1) << 8
    found = 1
    for block in range(blocks):
        found = _list_run_ends(image, first + block * BLOCK, ends, found)
    runs, following = keys[listed:], ends[1:]
    for i in range(found - 1):
        # The distance from the previous end, from 1 to BLOCK, above the grey.
        runs[i] = ((following[i] - (ends[i] & 0xFF00) - 256) & (256 * BLOCK - 1)) + 256
    return listed + found - 1


@intrinsic
def _list_run_ends(_typing: Any, image: Any, start: Any, ends: Any, found: Any) -> Any:
    """Append `lane << 8 | grey` where the next pixel differs, and for the block's last lane."""

    def emit(context: Any, builder: Any, _signature: Any, values: list[Value]) -> Value:
        source = operations.address(context, builder, image, values[0], values[1])
        greys = operations.load(builder, source, BLOCK)
        following = operations.load(builder, builder.gep(source, [I64(1)]), BLOCK)
        keep = builder.or_(operations.differing(builder, greys, following), I64(-(1 << 63)))
        placed = operations.join(builder, greys.type(list(range(BLOCK))), greys)
        target = operations.address(context, builder, ends, values[2], values[3])
        return builder.add(values[3], operations.store_kept(context, builder, placed, keep, target))

    return types.int64(image, types.int64, ends, types.int64), emit
