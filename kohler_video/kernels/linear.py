"""The O(N) method for 8 bits: count each kind of pair once, then fold the counts into the curve.

A pair's contrast is a tent over t, whose second difference is +1 at lo and at hi, and -1 at each
of floor((lo + hi) / 2) and ceil((lo + hi) / 2). The curve is the prefix sums of those marks.
"""

import threading

import numpy as np
from numba import uint64

from kohler_video.kernels import lip
from kohler_video.kernels.arrays import Array, aligned_zeros
from kohler_video.kernels.jit import inlined, loop
from kohler_video.kernels.job import COUNTS, SUMS, Job
from kohler_video.kernels.pairs import BATCH, KEY_CAPACITY, list_pairs, piece_position
from kohler_video.kernels.team import claim_band, new_tickets, share, team_size

HISTOGRAM = -1  # the last row of the terms, where it was asked for
_PIXELS_PER_THREAD = 1 << 17
_STREAMS = 8
_LOW_HALF = (1 << 32) - 1


class _Scratch(threading.local):
    """A thread's tables. Folding leaves them zero, which is cheaper than making new ones."""

    def __init__(self) -> None:
        self.keys = np.empty(KEY_CAPACITY, np.uint16)
        self.plain = None, *self._tables(np.uint32)
        self.with_places = np.empty(KEY_CAPACITY, np.int16), *self._tables(np.uint64)

    @staticmethod
    def _tables(dtype: type) -> tuple[Array, Array]:
        return aligned_zeros((256 * 256,), dtype), aligned_zeros((4, 512), dtype)


_scratch = _Scratch()


def count_linear(job: Job, with_histogram: bool) -> Array:
    image, mask, steps, logarithmic, threads, cancelled = job
    tickets = new_tickets(image)
    shape = (lip.TERMS if logarithmic else 2) + with_histogram, 256

    def work() -> Array:
        terms = np.zeros(shape, np.int64)
        tables = _scratch.with_places if with_histogram else _scratch.plain
        _count(image, mask, steps, logarithmic, tickets, cancelled, _scratch.keys, *tables, terms)
        return terms

    terms = share(work, team_size(threads, image.size, _PIXELS_PER_THREAD))
    if logarithmic:
        terms[: lip.TERMS] = lip.terms_from_marks(terms[: lip.TERMS])
    return terms


@loop
def _count(
    image: Array,
    mask: Array,
    steps: Array,
    logarithmic: bool,
    tickets: Array,
    cancelled: Array,
    keys: Array,
    places: Array | None,
    table: Array,
    marks: Array,
    terms: Array,
) -> None:
    listed = 0
    start, stop = claim_band(tickets, cancelled)
    while start < stop:
        for piece in range(start, stop):
            listed = list_pairs(image, mask, steps, piece, keys, places, listed)
            if places is not None:
                _count_last_run(image, piece, terms[HISTOGRAM])
            if listed >= BATCH:
                _tally(keys, places, listed, table)
                listed = 0
        start, stop = claim_band(tickets, cancelled)
    _tally(keys, places, listed, table)
    if logarithmic:
        _mark_lip(table, terms)
    _fold(table, marks)
    if not logarithmic:
        _integrate(marks, terms)
    if places is not None:
        _add_runs(marks, terms[HISTOGRAM])


@inlined
def _tally(keys: Array, places: Array | None, listed: int, table: Array) -> None:
    # Keys that are close are often equal, and wait for each other's stores: interleaving
    # distant ones is a quarter faster. Unsigned indices spare the test for negative ones.
    stride = uint64(listed // _STREAMS)
    for i in range(stride):
        for stream in range(_STREAMS):
            _tally_one(keys, places, i + stride * uint64(stream), table)
    for i in range(stride * uint64(_STREAMS), uint64(listed)):
        _tally_one(keys, places, i, table)


@inlined
def _tally_one(keys: Array, places: Array | None, i: int, table: Array) -> None:
    if places is None:
        table[keys[i]] += 1
    else:
        table[keys[i]] += uint64((np.int64(places[i]) << 32) + 1)


_LOWS, _HIGHS, _EVEN_MIDDLES, _ODD_MIDDLES = range(4)


@inlined
def _fold(table: Array, marks: Array) -> None:
    """Move the table, one difference at a time, into counts of lo, hi and (lo + hi) // 2."""
    marks[:] = 0
    for difference in range(1, 256):
        pairs = table[256 * difference : 256 * difference + 256]
        if _any(pairs):
            _add(marks[_LOWS], pairs)
            _add(marks[_HIGHS, difference:], pairs)
            _add(marks[_EVEN_MIDDLES + (difference & 1), difference >> 1 :], pairs)
            for lo in range(256):
                pairs[lo] = 0


@inlined
def _any(pairs: Array) -> bool:
    found = pairs[0]
    for lo in range(256):
        found |= pairs[lo]
    return bool(found)


@inlined
def _add(marks: Array, pairs: Array) -> None:
    for lo in range(256):
        marks[lo] += pairs[lo]


@inlined
def _pairs_in(cell: int) -> int:
    return np.int64(cell) & _LOW_HALF


@inlined
def _integrate(marks: Array, terms: Array) -> None:
    count = slope = total = odd_before = 0
    for t in range(256):
        lows, highs = _pairs_in(marks[_LOWS, t]), _pairs_in(marks[_HIGHS, t])
        even, odd = _pairs_in(marks[_EVEN_MIDDLES, t]), _pairs_in(marks[_ODD_MIDDLES, t])
        count += lows - highs
        terms[COUNTS, t], terms[SUMS, t] = count, total
        slope += lows + highs - 2 * even - odd - odd_before
        total += slope
        odd_before = odd


@inlined
def _mark_lip(table: Array, marks: Array) -> None:
    for key in range(256 * 256):
        if table[key]:
            lip.mark_pairs(marks, key & 255, (key & 255) + (key >> 8), _pairs_in(table[key]))


@inlined
def _count_last_run(image: Array, piece: int, histogram: Array) -> None:
    row, left, right = piece_position(image, piece)
    width = image.shape[2]
    histogram[image.flat[row * width + min(right, width - 1)]] += right - left


@inlined
def _add_runs(marks: Array, histogram: Array) -> None:
    """A run of one grey is as long as the place where it ends, less the place where it began."""
    for level in range(256):
        histogram[level] += np.int32((marks[_LOWS, level] >> 32) - (marks[_HIGHS, level] >> 32))
