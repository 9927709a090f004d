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
from kohler_video.kernels.marks import integrate
from kohler_video.kernels.neighbourhoods import full_neighbourhood, pair_span
from kohler_video.kernels.pairs import PIECE, key_buffer, list_pairs, piece_position
from kohler_video.kernels.team import Tickets, claim_band, share

_LEVELS = 1 << 16
_LEAST_SHARE = 120_000


def count_linear_deep(job: Job) -> Array:
    image, mask, steps, logarithmic, threads, cancelled = job
    around = full_neighbourhood(steps)

    def mark_lip(tickets: Tickets) -> Array:
        marks = np.zeros((lip.TERMS, _LEVELS), np.int64)
        _mark_lip(image, mask, steps, tickets, key_buffer(itemsize=2), marks)
        return marks

    def mark(tickets: Tickets) -> Array:
        # A grey's four marks lie side by side, so that its lows and highs are one 64-bit cell.
        marks = np.zeros(4 * _LEVELS, np.uint32)
        keys, roles = key_buffer(itemsize=2), np.empty(PIECE, np.uint16)
        _mark(image, mask, steps, around, tickets, keys, roles, marks, marks.view(np.uint64))
        return marks

    marks = share(mark_lip if logarithmic else mark, image, threads, _LEAST_SHARE, cancelled)
    if logarithmic:
        return lip.terms_from_marks(marks)
    terms = np.empty((2, _LEVELS), np.int64)
    _integrate(marks.reshape(_LEVELS, 4).T, terms)
    return terms


@loop
def _mark(
    image: Array,
    mask: Array,
    steps: Array,
    around: Array,
    tickets: Tickets,
    keys: Array,
    roles: Array,
    marks: Array,
    cells: Array,
) -> None:
    start, stop = claim_band(tickets)
    while start < stop:
        for piece in range(start, stop):
            _mark_middles(keys, list_pairs(image, mask, steps, piece, keys, 0), marks)
            _mark_ends(image, mask, around, piece, roles, cells)
        start, stop = claim_band(tickets)


@inlined
def _mark_middles(keys: Array, listed: int, marks: Array) -> None:
    for i in range(listed):
        lo, difference = np.uint32(keys[i] & 0xFFFF), np.uint32(keys[i] >> 16)
        keys[i] = 4 * (lo + (difference >> 1)) + 2 + (difference & 1)
    quarter = uint64(listed // 4)
    for i in range(quarter):
        for stream in range(4):  # as in `tally_batches`
            marks[keys[i + uint64(stream) * quarter]] += 1
    for i in range(listed // 4 * 4, listed):
        marks[keys[i]] += 1


@inlined
def _mark_ends(
    image: Array, mask: Array, around: Array, piece: int, roles: Array, cells: Array
) -> None:
    """A pixel's role counts the pairs whose lo it is (low byte) and whose hi it is (high byte)."""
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
    for x in range(uint64(right - left)):
        role = int64(roles[x])
        cells[2 * int64(greys[uint64(origin) + x])] += uint64((role & 255) | (role >> 8 << 32))


@inlined
def _role(grey: int, neighbour: int) -> np.uint16:
    return np.uint16((grey < neighbour) | (grey > neighbour) << 8)


@loop
def _integrate(marks: Array, terms: Array) -> None:
    integrate(marks, terms)


@loop
def _mark_lip(
    image: Array, mask: Array, steps: Array, tickets: Tickets, keys: Array, marks: Array
) -> None:
    start, stop = claim_band(tickets)
    while start < stop:
        for piece in range(start, stop):
            for key in keys[: list_pairs(image, mask, steps, piece, keys, 0)]:
                lo = int64(key) & 0xFFFF
                lip.mark_pairs(marks, lo, lo + (int64(key) >> 16), 1)
        start, stop = claim_band(tickets)
