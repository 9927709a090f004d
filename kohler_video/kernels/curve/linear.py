"""The O(N) method for 8 bits: count each kind of pair once, then fold the counts into the curve."""

from functools import partial

import numpy as np
from numba import int64, uint32, uint64

from kohler_video.kernels.curve import lip
from kohler_video.kernels.curve.job import ENDS, Job
from kohler_video.kernels.curve.marks import START, add_level
from kohler_video.kernels.curve.squares import OUTSIDE, count_squares, fold_squares, square_scratch
from kohler_video.kernels.curve.vector.pairs import key_buffer, list_pairs
from kohler_video.kernels.curve.vector.tally import BATCH, tally_batches, tally_rest
from kohler_video.kernels.runtime.arrays import Array, aligned_zeros
from kohler_video.kernels.runtime.jit import inlined, loop
from kohler_video.kernels.runtime.thread_pool import Bands, claim_band, per_thread, share

_LEAST_SHARE = 80_000
_PAIR_KEYS = 256 * (OUTSIDE + 2)  # `hi << 8 | lo`, where both may be OUTSIDE
# Where each kind of mark starts in one array. Middles are indexed by lo + hi.
_LOWS, _HIGHS, _MIDDLES, _MARKS = 0, 256, 512, 1024

_keys = per_thread(lambda: key_buffer(itemsize=1, spare=BATCH))
_lip_pairs = per_thread(lambda: aligned_zeros((_PAIR_KEYS,), np.uint32))


@per_thread
def _scratch() -> tuple[Array, ...]:
    """The arguments of `_count_in_squares` from `lists` to `marks`."""
    return *square_scratch(), *(aligned_zeros((size,), np.uint32) for size in (_PAIR_KEYS, _MARKS))


def count_linear(job: Job, with_histogram: bool) -> tuple[Array, Array | None]:
    """Return the terms, and the histogram if it is wanted and was found on the way."""
    with_flat = with_histogram and job.steps.shape[1] == 2
    is_absolute = job.contrast == "absolute"
    work = partial(_count if is_absolute else _count_lip, job, with_flat)
    terms = share(work, job.image, job.threads, _LEAST_SHARE, job.cancelled)
    if not is_absolute:
        lip.integrate(terms, lip.tables_of(job.contrast, 256)[2])
    return terms, terms[-1] >> 2 if with_flat else None


def _count(job: Job, with_flat: bool, bands: Bands, lip_pairs: Array | None = None) -> Array:
    """One thread's terms. With `lip_pairs` it stops short, and leaves its pairs in that table."""
    lists, squares, sides, by_step, pairs, marks = _scratch()
    image, mask, steps = job[:3]
    terms = np.empty((ENDS + 1, 256), np.int64)
    if lip_pairs is not None:
        pairs, terms = lip_pairs, terms[:0]
    if steps.shape[1] == 2:
        _count_in_squares(
            image, mask, with_flat, bands, lists, squares, sides, by_step, pairs, marks, terms
        )
    else:
        _count_in_pairs(image, mask, steps, bands, _keys(), pairs, marks, terms)
    return terms


def _count_lip(job: Job, with_flat: bool, bands: Bands) -> Array:
    # Its fold is compiled apart. Ctrl-C can come between the two, so the table is emptied first.
    pairs, marks = _lip_pairs(), np.zeros((lip.MARKS + 1, 256), np.int64)
    pairs.fill(0)
    _count(job, with_flat, bands, pairs)
    _fold_lip(pairs, lip.turns_of(job.contrast), lip.tables_of(job.contrast, 256)[2], marks)
    return marks


@loop
def _count_in_squares(
    image: Array,
    mask: Array,
    with_flat: bool,
    bands: Bands,
    lists: Array,
    squares: Array,
    sides: Array,
    by_step: Array,
    pairs: Array,
    marks: Array,
    terms: Array,
) -> None:
    count_squares(image, mask, with_flat, bands, lists, squares, pairs)
    fold_squares(squares, sides, by_step, pairs)
    if terms.size:
        _fold(pairs, marks, terms)


@loop
def _count_in_pairs(
    image: Array,
    mask: Array,
    steps: Array,
    bands: Bands,
    keys: Array,
    pairs: Array,
    marks: Array,
    terms: Array,
) -> None:
    """For volumes, and for six or eight neighbours."""
    listed = int64(0)
    start, stop = claim_band(bands)
    while start < stop:
        for piece in range(start, stop):
            listed = list_pairs(image, mask, steps, piece, keys, listed)
            listed = tally_batches(keys, listed, pairs)
        start, stop = claim_band(bands)
    tally_rest(keys, listed, pairs)
    if terms.size:
        _fold(pairs, marks, terms)


@inlined
def _fold(pairs: Array, marks: Array, terms: Array) -> None:
    """Empty the table of pairs into marks, and turn those into the curve."""
    for mark in range(_MARKS):
        marks[mark] = 0
    for row in range(256):
        # Successive rows add to middles a whole vector apart: a load that overlaps part of a
        # recent store has to wait.
        hi, highs = row % 32 * 8 + row // 32, uint32(0)
        for lo in range((hi | 15) + 1):  # past hi to a whole number of vectors: those are zero
            count, pairs[uint64(256 * hi + lo)] = pairs[uint64(256 * hi + lo)], 0
            highs = uint32(highs + count)
            marks[uint64(_LOWS + lo)] += count
            marks[uint64(_MIDDLES + lo + hi)] += count
        marks[_HIGHS + hi] = highs
    running = START
    for t in range(256):
        lows, highs = int64(marks[_LOWS + t]), int64(marks[_HIGHS + t])
        even, odd = int64(marks[_MIDDLES + 2 * t]), int64(marks[_MIDDLES + 2 * t + 1])
        running = add_level(terms, t, running, lows, highs, even, odd)
        terms[ENDS, t] = lows + highs + pairs[256 * OUTSIDE + t]
        pairs[256 * OUTSIDE + t] = 0


@loop
def _fold_lip(pairs: Array, turns: Array, weights: Array, marks: Array) -> None:
    """Mark the pairs, and count the ends of pairs at each grey level in the last row."""
    for hi in range(256):
        for lo in range(hi + 1):
            key = uint64(256 * hi + lo)
            if pairs[key]:
                lip.mark_pairs(marks, weights, lo, turns[key], hi, int64(pairs[key]))
    for t in range(256):
        marks[-1, t] = marks[lip.LOWS, t] + marks[lip.HIGHS, t] + pairs[256 * OUTSIDE + t]
