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
_BANDS_LEFT_TO_CALLER = 2

# The shared count of pieces taken, the cancel flag, the pieces in the narrowest and the widest
# band and in the image, and the count at which this thread stops.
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
    return start, min(start + band, pieces)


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
    narrowest, widest, pieces = _band_sizes(image.shape, least_share)
    taken = np.zeros(1, np.int64)
    own = taken, cancelled, narrowest, widest, pieces, pieces
    workers = min(threads or AVAILABLE_THREADS, AVAILABLE_THREADS, image.size // least_share) - 1
    if workers < 1:
        return [work(own)]
    limit = pieces - _BANDS_LEFT_TO_CALLER * narrowest
    offer = _workers.offer(partial(work, (*own[:-1], limit)), workers)
    return [work(own), *_workers.results(offer, workers)]


@lru_cache(maxsize=16)
def _band_sizes(shape: tuple[int, int, int], least_share: int) -> tuple[int, int, int]:
    """The pieces in the narrowest band, in the widest, and in the image."""
    pieces, pixels = piece_count(shape), math.prod(shape)
    narrowest = max(1, least_share * pieces // (pixels * _BANDS_PER_SHARE))
    return narrowest, _WIDEST_BAND_PIXELS * pieces // pixels, pieces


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
