"""The O(N + levels) method for 16 bits, where a table of all pairs would not fit.

Middles are marked pair by pair. Lows and highs are marked pixel by pixel, which takes one
addition for all the pairs of a pixel.
"""

import numpy as np
from numba import int64, uint64

from kohler_video.kernels import lip
from kohler_video.kernels.arrays import Array
from kohler_video.kernels.jit import inlined, loop
from kohler_video.kernels.job import Job
from kohler_video.kernels.marks import START, add_level, any_of_256
from kohler_video.kernels.neighbourhoods import full_neighbourhood, pair_span
from kohler_video.kernels.pieces import PIECE, piece_position
from kohler_video.kernels.team import Bands, claim_band, per_thread, share
from kohler_video.kernels.vector.pairs import NOTHING_DONE, key_buffer, list_pairs

_LEVELS = 1 << 16
_LEAST_SHARE = 60_000
_LOW_HALF = (1 << 32) - 1
_STREAMS = 4  # see `tally_batches`


@per_thread
def _scratch() -> tuple[Array, tuple[Array, Array], tuple[Array, Array]]:
    row = np.empty(PIECE, np.uint16), np.empty(PIECE, np.uint64)
    # Lows in the low half and highs in the high half; middles by lo + hi.
    marks = np.zeros(_LEVELS, np.uint64), np.zeros(2 * _LEVELS, np.uint32)
    return key_buffer(itemsize=2), row, marks


def count_linear_deep(job: Job) -> Array:
    image, mask, steps, logarithmic, threads, cancelled = job
    around = full_neighbourhood(steps)

    def work(bands: Bands) -> Array:
        terms = np.zeros((lip.TERMS if logarithmic else 2, _LEVELS), np.int64)
        keys, row, marks = _scratch()
        if logarithmic:
            _mark_lip(image, mask, steps, bands, keys, terms)
        else:
            _count(image, mask, steps, around, bands, keys, row, marks, terms)
        return terms

    terms = share(work, image, threads, _LEAST_SHARE, cancelled)
    return lip.terms_from_marks(terms) if logarithmic else terms


@loop
def _count(
    image: Array,
    mask: Array,
    steps: Array,
    around: Array,
    bands: Bands,
    keys: Array,
    row: tuple[Array, Array],
    marks: tuple[Array, Array],
    terms: Array,
) -> None:
    (roles, amounts), (ends, middles) = row, marks
    start, stop = claim_band(bands)
    while start < stop:
        for piece in range(start, stop):
            listed = list_pairs(image, mask, steps, piece, keys, 0, NOTHING_DONE)
            _mark_middles(keys, listed, middles)
            _find_roles(image, mask, around, piece, roles)
            _mark_ends(image, piece, roles, amounts, ends)
        start, stop = claim_band(bands)
    _integrate(ends, middles, terms)


@inlined
def _mark_middles(keys: Array, listed: int, middles: Array) -> None:
    for i in range(listed):
        keys[i] = 2 * (keys[i] & 0xFFFF) + (keys[i] >> 16)
    stride = listed // _STREAMS
    for i in range(stride):
        for stream in range(_STREAMS):
            middles[keys[uint64(i + stream * stride)]] += 1
    for i in range(stride * _STREAMS, listed):
        middles[keys[i]] += 1


@inlined
def _find_roles(image: Array, mask: Array, around: Array, piece: int, roles: Array) -> None:
    """For each pixel, count the pairs whose lo it is (low byte) and whose hi (high byte)."""
    row, left, right = piece_position(image, piece)
    greys, inside = image.flat, mask.flat
    origin = row * image.shape[2] + left
    for x in range(right - left):
        roles[x] = 0
    for step in range(around.shape[1]):
        first, second, length = pair_span(image, around, step, row, left, right)
        here, there, slot = uint64(first), uint64(second), uint64(first - origin)
        if mask.size:
            for x in range(uint64(length)):
                if inside[here + x] & inside[there + x]:
                    roles[slot + x] += _role(greys[here + x], greys[there + x])
        else:
            for x in range(uint64(length)):
                roles[slot + x] += _role(greys[here + x], greys[there + x])


@inlined
def _role(grey: int, neighbour: int) -> np.uint16:
    return np.uint16((grey < neighbour) | (grey > neighbour) << 8)


@inlined
def _mark_ends(image: Array, piece: int, roles: Array, amounts: Array, ends: Array) -> None:
    row, left, right = piece_position(image, piece)
    greys = image[row // image.shape[1], row % image.shape[1]][left:right]
    # Widening in a vector pass of its own leaves the scalar loop a single addition.
    for x in range(len(greys)):
        amounts[x] = (int64(roles[x]) & 255) | (int64(roles[x]) >> 8 << 32)
    stride = len(greys) // _STREAMS
    for i in range(stride):
        for stream in range(_STREAMS):
            x = uint64(i + stream * stride)
            ends[greys[x]] += amounts[x]
    for x in range(stride * _STREAMS, len(greys)):
        ends[greys[x]] += amounts[x]


@inlined
def _integrate(ends: Array, middles: Array, terms: Array) -> None:
    running = START
    for first in range(0, _LEVELS, 256):
        some_ends, some_middles = ends[first:], middles[2 * first :]
        if running == START and not any_of_256(some_ends):
            continue  # no pair reaches these greys: most pictures use a fraction of the range
        for i in range(256):
            lows, highs = int64(some_ends[i]) & _LOW_HALF, int64(some_ends[i]) >> 32 & _LOW_HALF
            even, odd = int64(some_middles[2 * i]), int64(some_middles[2 * i + 1])
            running = add_level(terms, uint64(first + i), running, lows, highs, even, odd)
        some_ends[:256] = 0
        some_middles[:512] = 0


@loop
def _mark_lip(
    image: Array, mask: Array, steps: Array, bands: Bands, keys: Array, marks: Array
) -> None:
    start, stop = claim_band(bands)
    while start < stop:
        for piece in range(start, stop):
            for key in keys[: list_pairs(image, mask, steps, piece, keys, 0, NOTHING_DONE)]:
                lo = int64(key) & 0xFFFF
                lip.mark_pairs(marks, lo, lo + (int64(key) >> 16), 1)
        start, stop = claim_band(bands)
