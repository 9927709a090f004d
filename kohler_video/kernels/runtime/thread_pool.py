"""Share the rows of an image among threads.

Numba's own threading layers are not used: `workqueue` aborts the process when two threads call
at once, and `omp` kills forked children and spins when idle. Here workers sleep until they are
called, and every thread claims bands until none is left, so a worker that is late, or whose core
is busy decoding, delays nobody.
"""

import math
import threading
from collections.abc import Callable
from functools import lru_cache, partial
from time import perf_counter
from typing import TypeVar

import numpy as np
from numba import config

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.atomics import fetch, fetch_and_add
from kohler_video.kernels.runtime.jit import inlined
from kohler_video.kernels.runtime.pieces import piece_count
from kohler_video.kernels.runtime.workers import Workers

Result = TypeVar("Result")
Scratch = TypeVar("Scratch")

AVAILABLE_THREADS: int = config.NUMBA_NUM_THREADS
_BANDS_PER_SHARE = 8
_WIDEST_BAND_PIXELS = 1 << 16  # a cancelled pass still finishes its band
# Workers leave the last bands to the caller. They then hand in their counts while it still
# works, and it never has to sleep and be woken, which costs as much as a small frame.
_BANDS_LEFT_TO_CALLER = 4
# A second thread slows a short pass if its core is busy, or slow to wake. After so many short
# passes in a row that it did not shorten, the workers are left asleep for the next few.
_SHORT_SECONDS, _FAILURES, _PASSES_ALONE = 0.002, 3, 24

# The shared counts of the pieces taken by all threads and by the workers; the cancel flag; the
# pieces in the narrowest band, the widest and the image; and the count at which this thread stops.
Bands = tuple[Array, Array, int, int, int, int]

_workers = Workers()


@inlined
def claim_band(bands: Bands) -> tuple[int, int]:
    """The next pieces [start, stop) that no thread has taken; empty when the work is over."""
    taken, cancelled, narrowest, widest, pieces, limit = bands
    next_free = fetch(taken, 0)
    if fetch(cancelled, 0) or next_free >= limit:
        return 0, 0
    # Each claim moves a cache line between cores, so bands narrow only toward the end.
    band = max(narrowest, min((pieces - next_free) // 8, widest))
    start = fetch_and_add(taken, 0, band)
    stop = min(start + band, pieces)
    if limit < pieces and start < stop:
        fetch_and_add(taken, 1, stop - start)
    return start, stop


def share(
    work: Callable[[Bands], Array],
    image: Array,
    threads: int | None,
    least_share: int,
    cancelled: Array,
) -> Array:
    """The sum of the results of `run_shared`."""
    total, *others = run_shared(work, image, threads, least_share, cancelled)
    for other in others:
        total += other
    return total


def run_shared(
    work: Callable[[Bands], Result],
    image: Array,
    threads: int | None,
    least_share: int,
    cancelled: Array,
) -> list[Result]:
    """Run `work` here, and on every worker that arrives before this thread has finished.

    `least_share` is the number of pixels that pays for waking one more thread.
    """
    plan = _plan(image.shape, least_share)
    taken, pieces = np.zeros(2, np.int64), plan.pieces
    own = taken, cancelled, plan.narrowest, plan.widest, pieces, pieces
    workers = min(threads or AVAILABLE_THREADS, AVAILABLE_THREADS, image.size // least_share) - 1
    if workers < 1:
        return [work(own)]
    if plan.failures >= _FAILURES:
        plan.failures = (plan.failures + 1) % (_FAILURES + _PASSES_ALONE)
        return [work(own)]
    called = perf_counter()
    limit = pieces - _BANDS_LEFT_TO_CALLER * plan.narrowest
    offer = _workers.offer(partial(work, (*own[:-1], limit)), workers)
    began = perf_counter()
    result = work(own)
    worked = perf_counter() - began
    results = [result, *_workers.results(offer, workers)]
    # Only about half of the workers' share is saved, since each thread has tables to add up.
    lost, theirs = perf_counter() - called - worked, taken.item(1)
    failed = worked < _SHORT_SECONDS and worked * theirs < 2 * lost * (pieces - theirs)
    plan.failures = plan.failures + 1 if failed else 0
    return results


class _Plan:
    """How images of one shape are shared. Sizes are in pieces."""

    def __init__(self, shape: tuple[int, int, int], least_share: int) -> None:
        self.pieces, pixels = piece_count(shape), math.prod(shape)
        self.narrowest = max(1, least_share * self.pieces // (pixels * _BANDS_PER_SHARE))
        self.widest = _WIDEST_BAND_PIXELS * self.pieces // pixels
        self.failures = 0  # in a row, and then the passes made alone as well


_plan = lru_cache(maxsize=16)(_Plan)


def per_thread(make: Callable[[], Scratch]) -> Callable[[], Scratch]:
    """Make working arrays once for each thread. Kernels leave their tables zero again."""
    own = threading.local()

    def get() -> Scratch:
        try:
            scratch: Scratch = own.scratch
        except AttributeError:
            scratch = own.scratch = make()
        return scratch

    return get
