"""The O(N + levels) method for 16 bits, where a table of all pairs would not fit.

The marks are those of `linear.py`. The middles are counted pair by pair; the ends are counted
pixel by pixel, which takes one addition for all of a pixel's pairs.
"""

import numpy as np
from numba import uint64

from kohler_video.kernels import lip
from kohler_video.kernels.arrays import Array
from kohler_video.kernels.jit import inlined, loop
from kohler_video.kernels.job import COUNTS, SUMS, Job
from kohler_video.kernels.neighbourhoods import full_neighbourhood, pair_span
from kohler_video.kernels.pairs import PIECE, key_buffer, list_pairs, piece_position
from kohler_video.kernels.team import claim_band, new_tickets, share, team_size

_LEVELS = 1 << 16
_PIXELS_PER_THREAD = 1 << 17
_ENDS, _MIDDLES = 0, 1
_LOW_HALF = (1 << 32) - 1


def count_linear_deep(job: Job) -> Array:
    image, mask, steps, logarithmic, threads, cancelled = job
    tickets = new_tickets(image)
    around = full_neighbourhood(steps)

    def work() -> Array:
        keys = key_buffer(image)
        marks = np.zeros((lip.TERMS if logarithmic else 2, _LEVELS), np.int64)
        if logarithmic:
            _mark_lip(image, mask, steps, tickets, cancelled, keys, marks)
        else:
            ends, middles = marks[_ENDS], marks[_MIDDLES].view(np.uint32)
            roles = np.empty(PIECE, np.uint16)
            _mark(image, mask, steps, around, tickets, cancelled, keys, roles, ends, middles)
        return marks

    marks = share(work, team_size(threads, image.size, _PIXELS_PER_THREAD))
    if logarithmic:
        return lip.terms_from_marks(marks)
    _integrate(marks[_ENDS], marks[_MIDDLES].view(np.uint32), marks)
    return marks


@loop
def _mark(
    image: Array,
    mask: Array,
    steps: Array,
    around: Array,
    tickets: Array,
    cancelled: Array,
    keys: Array,
    roles: Array,
    ends: Array,
    middles: Array,
) -> None:
    start, stop = claim_band(tickets, cancelled)
    while start < stop:
        for piece in range(start, stop):
            listed = list_pairs(image, mask, steps, piece, keys, None, 0)
            for i in range(listed):
                keys[i] = 2 * (keys[i] & 0xFFFF) + (keys[i] >> 16)
            for i in range(listed):
                middles[keys[i]] += 1
            _mark_ends(image, mask, around, piece, roles, ends)
        start, stop = claim_band(tickets, cancelled)


@inlined
def _mark_ends(
    image: Array, mask: Array, around: Array, piece: int, roles: Array, ends: Array
) -> None:
    """Count how often a grey is a pair's lo (low half of `ends`) and its hi (high half)."""
    row, left, right = piece_position(image, piece)
    greys, inside = image.flat, mask.flat
    origin = row * image.shape[2] + left
    for x in range(right - left):
        roles[x] = 0
    for step in range(around.shape[1]):
        first, second, length = pair_span(image, around, step, row, left, right)
        here, there, slot = uint64(first), uint64(second), uint64(first - origin)
        for x in range(uint64(length)):
            grey, neighbour = greys[here + x], greys[there + x]
            role = (grey < neighbour) + 256 * (grey > neighbour)
            if mask.size:
                role *= inside[here + x] & inside[there + x]
            roles[slot + x] += role
    for x in range(uint64(right - left)):
        role = np.int64(roles[x])
        ends[greys[uint64(origin) + x]] += (role & 255) + (role >> 8 << 32)


@loop
def _integrate(ends: Array, middles: Array, terms: Array) -> None:
    """`terms` may be the memory of the marks: each is read before it is overwritten."""
    count = slope = total = odd_before = 0
    for t in range(_LEVELS):
        lows, highs = ends[t] & _LOW_HALF, ends[t] >> 32 & _LOW_HALF
        even, odd = np.int64(middles[2 * t]), np.int64(middles[2 * t + 1])
        count += lows - highs
        terms[COUNTS, t], terms[SUMS, t] = count, total
        slope += lows + highs - 2 * even - odd - odd_before
        total += slope
        odd_before = odd


@loop
def _mark_lip(
    image: Array,
    mask: Array,
    steps: Array,
    tickets: Array,
    cancelled: Array,
    keys: Array,
    marks: Array,
) -> None:
    start, stop = claim_band(tickets, cancelled)
    while start < stop:
        for piece in range(start, stop):
            for key in keys[: list_pairs(image, mask, steps, piece, keys, None, 0)]:
                lo = np.int64(key) & 0xFFFF
                lip.mark_pairs(marks, lo, lo + (np.int64(key) >> 16), 1)
        start, stop = claim_band(tickets, cancelled)
