"""The paper's Algorithm 1: parallel rows, half neighbourhood, vector minimum and maximum."""

import numpy as np

from kohler_video.kernels import lip
from kohler_video.kernels.arrays import Array, aligned_zeros, level_count
from kohler_video.kernels.jit import inlined, loop
from kohler_video.kernels.job import COUNTS, SUMS, Job
from kohler_video.kernels.pairs import key_buffer, list_pairs
from kohler_video.kernels.team import claim_band, new_tickets, share, team_size
from kohler_video.kernels.tents import LANES, add_tent

_PIXELS_PER_THREAD = 1 << 15
_NARROW_PAIRS = 1 << 16  # with one more piece, their contrasts of up to 2^15 fit in 32 bits


def count_fast(job: Job) -> Array:
    image, levels = job.image, level_count(job.image)
    tickets = new_tickets(image)

    def work() -> Array:
        terms = np.zeros((lip.TERMS if job.lip else 2, levels), np.int64)
        narrow = aligned_zeros((2, levels), np.uint32)
        keys = key_buffer(image)
        _add_rows(image, job.mask, job.steps, job.lip, tickets, job.cancelled, keys, narrow, terms)
        return terms

    return share(work, team_size(job.threads, image.size, _PIXELS_PER_THREAD))


@loop
def _add_rows(
    image: Array,
    mask: Array,
    steps: Array,
    logarithmic: bool,
    tickets: Array,
    cancelled: Array,
    keys: Array,
    narrow: Array,
    terms: Array,
) -> None:
    bits = 8 * image.itemsize
    counts, sums = narrow[COUNTS], narrow[SUMS]
    pending = 0
    start, stop = claim_band(tickets, cancelled)
    while start < stop:
        for piece in range(start, stop):
            # The row against itself shifted by one, and against the next row.
            listed = list_pairs(image, mask, steps, piece, keys, None, 0)
            for key in keys[:listed]:
                lo = np.int64(key) & ((1 << bits) - 1)
                hi = lo + (np.int64(key) >> bits)
                if logarithmic:
                    for t in range(lo, hi):
                        lip.add_pair(terms, t, lo, hi)
                else:
                    # Aligned groups, as a load that straddles two recent stores has to wait.
                    t = lo & -LANES
                    while t < hi:
                        add_tent(counts, sums, t, lo, hi)
                        t += LANES
            pending += listed
            if pending >= _NARROW_PAIRS:
                _widen(narrow, terms)
                pending = 0
        start, stop = claim_band(tickets, cancelled)
    _widen(narrow, terms)


@inlined
def _widen(narrow: Array, terms: Array) -> None:
    for term in (COUNTS, SUMS):
        for t in range(narrow.shape[1]):
            terms[term, t] += narrow[term, t]
            narrow[term, t] = 0
