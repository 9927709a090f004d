"""The O(N + levels) method for 16 bits, where a table of all pairs would not fit.

Middles are marked pair by pair. Lows and highs are marked pixel by pixel, which takes one
addition for all the pairs of a pixel. The marks of an equal pair cancel out. This file takes any
neighbourhood and mask, and `four_neighbours.py` has the same steps for the usual case.
"""

import numpy as np
from numba import int64, uint32, uint64

from kohler_video.kernels.curve import lip
from kohler_video.kernels.curve.four_neighbours import (
    HI,
    LO,
    histogram_from_ends,
    mark_piece,
    take_amounts,
)
from kohler_video.kernels.curve.job import ENDS, Job
from kohler_video.kernels.curve.marks import START, add_level
from kohler_video.kernels.curve.neighbourhoods import full_neighbourhood, pair_span
from kohler_video.kernels.curve.vector.pairs import key_buffer, list_pairs
from kohler_video.kernels.curve.vector.tally import BATCH, tally_batches, tally_rest
from kohler_video.kernels.runtime.arrays import Array, aligned_zeros
from kohler_video.kernels.runtime.jit import inlined, loop
from kohler_video.kernels.runtime.pieces import PIECE, piece_position
from kohler_video.kernels.runtime.thread_pool import (
    Bands,
    claim_band,
    per_thread,
    run_shared,
    share,
)

_LEVELS = 1 << 16
_LEAST_SHARE = 60_000
_LOW_HALF = (1 << 32) - 1
_STREAMS = 4  # see `tally_batches`
# Masked pairs are counted here, after the middles. That is quicker than leaving them out.
_UNUSED, _UNUSED_COUNTERS = np.uint64(2 * _LEVELS), np.uint64(16)
_NO_STEPS = np.empty((2, 0, 3), np.int64)  # `mark_piece` knows its neighbours


@per_thread
def _scratch() -> tuple[Array, Array, Array, Array, Array]:
    """The arguments of `_count` from `keys` to `middles`."""
    return (
        key_buffer(itemsize=2, spare=BATCH),
        aligned_zeros((PIECE,), np.uint16),
        aligned_zeros((PIECE,), np.uint64),
        aligned_zeros((_LEVELS,), np.uint64),  # lows in the low half, and highs in the high half
        aligned_zeros((int(_UNUSED + _UNUSED_COUNTERS),), np.uint32),  # by lo + hi
    )


def count_linear_16_bit(job: Job, with_histogram: bool) -> tuple[Array, Array | None]:
    """Return the terms, and the histogram if it is wanted and was found on the way."""
    image, mask, steps, contrast, threads, cancelled = job
    if contrast != "absolute":
        return _count_lip(job), None
    is_usual = steps.shape[1] == 2 and not mask.size
    around = _NO_STEPS if is_usual else full_neighbourhood(steps)
    with_ends = with_histogram and is_usual

    def work(bands: Bands) -> tuple[Array, slice]:
        terms = np.zeros((ENDS + with_ends, _LEVELS), np.int64)
        return terms, slice(*_count(image, mask, around, bands, *_scratch(), terms))

    (total, _), *others = run_shared(work, image, threads, _LEAST_SHARE, cancelled)
    # Most images use a fraction of the levels, and touching all would cost a third of the time.
    for terms, used in others:
        total[:, used] += terms[:, used]
    return total, histogram_from_ends(image[0], total[ENDS]) if with_ends else None


def _count_lip(job: Job) -> Array:
    tables = lip.tables_of(job.contrast, _LEVELS)

    def work(bands: Bands) -> Array:
        marks = np.zeros((lip.MARKS, _LEVELS), np.int64)
        _mark_lip(job.image, job.mask, job.steps, tables, bands, key_buffer(itemsize=2), marks)
        return marks

    marks = share(work, job.image, job.threads, _LEAST_SHARE, job.cancelled)
    lip.integrate(marks, tables[2])
    return marks


@loop
def _count(
    image: Array,
    mask: Array,
    around: Array,
    bands: Bands,
    keys: Array,
    roles: Array,
    amounts: Array,
    ends: Array,
    middles: Array,
    terms: Array,
) -> tuple[int, int]:
    listed = int64(0)
    start, stop = claim_band(bands)
    while start < stop:
        for piece in range(start, stop):
            if around.size:
                listed = _compare_neighbours(image, mask, around, piece, keys, listed, roles)
                listed = tally_batches(keys, listed, middles)
                _mark_ends(image, piece, roles, amounts, ends)
            else:
                mark_piece(image, piece, roles, amounts, ends, middles)
        start, stop = claim_band(bands)
    tally_rest(keys, listed, middles)
    return _integrate(ends, middles, terms)


@inlined
def _compare_neighbours(
    image: Array, mask: Array, around: Array, piece: int, keys: Array, listed: int, roles: Array
) -> int:
    """Append the middles of a piece's pairs to `keys[:listed]`, and return the new length.

    Each pixel's part in its pairs is added to `roles`.
    """
    row, left, right = piece_position(image, piece)
    intensities, inside = image.flat, mask.flat
    origin = row * image.shape[2] + left
    for step in range(around.shape[1]):
        first, second, length = pair_span(image, around, step, row, left, right)
        # Each pair is met from both of its pixels. Of two equal grey levels, the earlier is the lo.
        earlier, later = uint64(min(first, second)), uint64(max(first, second))
        if_rising, if_falling = (LO, HI) if first < second else (HI, LO)
        slot, end, new = uint64(first - origin), uint64(listed), length * (first < second)
        # LLVM vectorises these loops only if the test for a mask is outside them.
        if mask.size:
            for x in range(uint64(length)):
                role = (
                    if_rising if intensities[earlier + x] <= intensities[later + x] else if_falling
                )
                roles[slot + x] += role * (inside[earlier + x] & inside[later + x])
            for x in range(uint64(new)):
                middle = uint32(intensities[earlier + x] + intensities[later + x])
                unused = uint32(_UNUSED + x % _UNUSED_COUNTERS)
                keys[end + x] = middle if inside[earlier + x] & inside[later + x] else unused
        else:
            for x in range(uint64(length)):
                role = (
                    if_rising if intensities[earlier + x] <= intensities[later + x] else if_falling
                )
                roles[slot + x] += role
            for x in range(uint64(new)):
                keys[end + x] = intensities[earlier + x] + intensities[later + x]
        listed += new
    return listed


@inlined
def _mark_ends(image: Array, piece: int, roles: Array, amounts: Array, ends: Array) -> None:
    """Empty `roles` into `ends`."""
    row, left, right = piece_position(image, piece)
    intensities, origin, length = image.flat, row * image.shape[2] + left, right - left
    take_amounts(roles, length, amounts)
    stride = length // _STREAMS
    for i in range(stride):
        for stream in range(_STREAMS):
            x = i + stream * stride
            ends[intensities[uint64(origin + x)]] += amounts[uint64(x)]
    for x in range(stride * _STREAMS, length):
        ends[intensities[origin + x]] += amounts[x]


@inlined
def _integrate(ends: Array, middles: Array, terms: Array) -> tuple[int, int]:
    """Empty the marks into the curve, and return the range of levels that were written."""
    running, start, stop = START, _LEVELS, 0
    for first in range(0, _LEVELS, 256):
        found = uint64(0)
        for i in range(256):
            found |= ends[uint64(first + i)]
        # A pair's middle can lie beyond this thread's levels, if another thread has its end.
        for i in range(512 if running == START and not found else 0):
            found |= uint64(middles[uint64(2 * first + i)])
        if running == START and not found:
            continue  # no pair reaches these grey levels
        start, stop = min(start, first), first + 256
        for i in range(256):
            t, twice = uint64(first + i), uint64(2 * (first + i))
            lows, highs = int64(ends[t]) & _LOW_HALF, int64(ends[t]) >> 32 & _LOW_HALF
            even, odd = int64(middles[twice]), int64(middles[twice + uint64(1)])
            running = add_level(terms, t, running, lows, highs, even, odd)
            if len(terms) > ENDS:
                terms[ENDS, t] = lows + highs
            ends[t] = middles[twice] = middles[twice + uint64(1)] = 0
    return start, stop


@loop
def _mark_lip(
    image: Array,
    mask: Array,
    steps: Array,
    tables: lip.Tables,
    bands: Bands,
    keys: Array,
    marks: Array,
) -> None:
    start, stop = claim_band(bands)
    while start < stop:
        for piece in range(start, stop):
            for key in keys[: list_pairs(image, mask, steps, piece, keys, 0)]:
                lo, hi = int64(key) & 0xFFFF, int64(key) >> 16
                lip.mark_pairs(marks, tables[2], lo, lip.turn(tables, lo, hi), hi, 1)
        start, stop = claim_band(bands)
