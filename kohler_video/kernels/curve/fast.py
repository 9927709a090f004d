"""The paper's Algorithm 1: parallel rows, half neighbourhood, vector minimum and maximum."""

import numpy as np
from numba import int64, uint64

from kohler_video.kernels.curve import lip
from kohler_video.kernels.curve.job import COUNTS, SUMS, Job
from kohler_video.kernels.curve.vector.pairs import key_buffer, list_pairs
from kohler_video.kernels.curve.vector.tents import LANES, add_tent
from kohler_video.kernels.runtime.arrays import Array, aligned_zeros, level_count
from kohler_video.kernels.runtime.jit import inlined, loop
from kohler_video.kernels.runtime.thread_pool import Bands, claim_band, per_thread, share

_LEAST_SHARE = 1 << 15
_NARROW_PAIRS = 1 << 16  # with one more piece, their contrasts of up to 2^15 fit in 32 bits


# Successive pairs touch the same thresholds; in four copies they do not wait in line.
_SCRATCH = {
    1: per_thread(lambda: (key_buffer(itemsize=1), aligned_zeros((4, 2, 1 << 8), np.uint32))),
    2: per_thread(lambda: (key_buffer(itemsize=2), aligned_zeros((1, 2, 1 << 16), np.uint32))),
}


def count_fast(job: Job) -> Array:
    image, levels = job.image, level_count(job.image)
    tables = lip.tables_of(job.contrast, levels)

    def work(bands: Bands) -> Array:
        terms = lip.zero_terms(job.contrast, levels)
        keys, narrow = _SCRATCH[image.itemsize]()
        _add_rows(image, job.mask, job.steps, tables, bands, keys, narrow, terms)
        return terms

    return share(work, image, job.threads, _LEAST_SHARE, job.cancelled)


@loop
def _add_rows(
    image: Array,
    mask: Array,
    steps: Array,
    tables: lip.Tables,
    bands: Bands,
    keys: Array,
    narrow: Array,
    terms: Array,
) -> None:
    bits, logarithmic = 8 * image.itemsize, tables[1].size > 0
    pending = 0
    start, stop = claim_band(bands)
    while start < stop:
        for piece in range(start, stop):
            # The row against itself shifted by one, and against the next row.
            listed = list_pairs(image, mask, steps, piece, keys, 0)
            for i in range(listed):
                lo = int64(keys[i]) & ((1 << bits) - 1)
                hi = int64(keys[i]) >> bits
                if logarithmic:
                    for t in range(lo, hi):
                        lip.add_pair(terms, tables, t, lo, hi)
                else:
                    # Aligned groups, as a load that straddles two recent stores has to wait.
                    t, copy = lo & -LANES, narrow[uint64(i & (len(narrow) - 1))]
                    while t < hi:
                        add_tent(copy[COUNTS], copy[SUMS], t, lo, hi)
                        t += LANES
            pending += listed
            if pending >= _NARROW_PAIRS:
                _widen(narrow, terms)
                pending = 0
        start, stop = claim_band(bands)
    _widen(narrow, terms)


@inlined
def _widen(narrow: Array, terms: Array) -> None:
    for copy, term in np.ndindex(narrow.shape[:2]):
        for t in range(narrow.shape[2]):
            terms[term, t] += narrow[copy, term, t]
            narrow[copy, term, t] = 0
