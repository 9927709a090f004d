"""The O(N) method for 8 bits: count each kind of pair once, then fold the counts into the curve."""

import numpy as np
from numba import int64

from kohler_video.kernels import lip
from kohler_video.kernels.arrays import Array, aligned_zeros
from kohler_video.kernels.jit import inlined, loop
from kohler_video.kernels.job import Job
from kohler_video.kernels.marks import START, add_level, any_of_256
from kohler_video.kernels.team import Bands, claim_band, per_thread, share
from kohler_video.kernels.vector.pairs import key_buffer, list_pairs
from kohler_video.kernels.vector.stars import fold_stars, list_stars, starred_area
from kohler_video.kernels.vector.tally import BATCH, tally_batches, tally_rest

_LEAST_SHARE = 120_000
_LOWS, _HIGHS, _EVEN_MIDDLES, _ODD_MIDDLES = range(4)


@per_thread
def _scratch() -> tuple[tuple[Array, Array], Array, Array]:
    lists = key_buffer(itemsize=1, spare=BATCH), key_buffer(itemsize=1, spare=BATCH)
    tables = aligned_zeros((2, 256 * 256), np.uint32)  # of stars, and of pairs
    marks = aligned_zeros((4, 512), np.uint32)  # rows twice as long, so that no loop has a tail
    return lists, tables, marks


def count_linear(job: Job) -> Array:
    image, mask, steps, logarithmic, threads, cancelled = job
    area = starred_area(image, mask, steps)

    def work(bands: Bands) -> Array:
        terms = np.zeros((lip.TERMS if logarithmic else 2, 256), np.int64)
        _count(image, mask, steps, area, logarithmic, bands, *_scratch(), terms)
        return terms

    terms = share(work, image, threads, _LEAST_SHARE, cancelled)
    return lip.terms_from_marks(terms) if logarithmic else terms


@loop
def _count(
    image: Array,
    mask: Array,
    steps: Array,
    area: tuple[int, int],
    logarithmic: bool,
    bands: Bands,
    lists: tuple[Array, Array],
    tables: Array,
    marks: Array,
    terms: Array,
) -> None:
    (star_keys, pair_keys), star_table, table = lists, tables[0], tables[1]
    stars = pairs = 0
    start, stop = claim_band(bands)
    while start < stop:
        for piece in range(start, stop):
            stars, pairs = list_stars(image, area, piece, lists, (stars, pairs))
            pairs = list_pairs(image, mask, steps, piece, pair_keys, pairs, area)
            stars = tally_batches(star_keys, stars, star_table)
            pairs = tally_batches(pair_keys, pairs, table)
        start, stop = claim_band(bands)
    tally_rest(star_keys, stars, star_table)
    tally_rest(pair_keys, pairs, table)
    fold_stars(star_table, table)
    if logarithmic:
        _fold_lip(table, terms)
    else:
        _fold(table, marks)
        running = START
        for t in range(256):
            lows, highs = int64(marks[_LOWS, t]), int64(marks[_HIGHS, t])
            even, odd = int64(marks[_EVEN_MIDDLES, t]), int64(marks[_ODD_MIDDLES, t])
            running = add_level(terms, t, running, lows, highs, even, odd)


@inlined
def _fold(table: Array, marks: Array) -> None:
    """Empty the table into marks, one difference at a time and only for those that occur."""
    marks[:] = 0
    for difference in range(1, 256):
        pairs = table[256 * difference :]
        if any_of_256(pairs):
            _add(marks[_LOWS], pairs)
            _add(marks[_HIGHS, difference:], pairs)
            _add(marks[_EVEN_MIDDLES + (difference & 1), difference >> 1 :], pairs)
            for lo in range(256):
                pairs[lo] = 0


@inlined
def _add(marks: Array, pairs: Array) -> None:
    for lo in range(256):
        marks[lo] += pairs[lo]


@inlined
def _fold_lip(table: Array, marks: Array) -> None:
    for key in range(256 * 256):
        if table[key]:
            lip.mark_pairs(marks, key & 255, (key & 255) + (key >> 8), int64(table[key]))
            table[key] = 0
