"""Share the rows of an image among threads.

Numba's own threading layers are not used: `workqueue` aborts the process when two threads call
at once, and `omp` kills forked children and spins when idle. Here helpers sleep until they are
called, and every thread claims bands until none is left, so a helper that is late, or whose core
is busy decoding, delays nobody.
"""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import TypeVar

import numpy as np
from numba import config

from kohler_video.kernels.arrays import Array
from kohler_video.kernels.atomics import fetch, fetch_and_add
from kohler_video.kernels.jit import inlined
from kohler_video.kernels.pieces import piece_count

Scratch = TypeVar("Scratch")

AVAILABLE_THREADS: int = config.NUMBA_NUM_THREADS
_BANDS_PER_SHARE = 8
_WIDEST_BAND_PIXELS = 1 << 16  # a cancelled pass still finishes its band
# Helpers leave the last bands to the caller. They then hand in their counts while it still
# works, and it never has to sleep and be woken, which costs as much as a small frame.
_BANDS_LEFT_TO_CALLER = 3

# The shared count of pieces taken, the cancel flag, the pieces in the narrowest and the widest
# band and in the image, and the count at which this thread stops.
Bands = tuple[Array, Array, int, int, int, int]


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
    """Sum `work` as run here and on every helper that arrives before this thread has finished.

    `least_share` is the number of pixels that pays for waking one more thread.
    """
    pieces = piece_count(image)
    band = max(1, least_share * pieces // (image.size * _BANDS_PER_SHARE))
    widest = _WIDEST_BAND_PIXELS * pieces // image.size
    common = np.zeros(1, np.int64), cancelled, band, widest, pieces
    helpers = min(threads or AVAILABLE_THREADS, AVAILABLE_THREADS, image.size // least_share) - 1
    if helpers < 1:
        return work((*common, pieces))
    assist = partial(work, (*common, pieces - _BANDS_LEFT_TO_CALLER * band))
    calls = [_Call(assist) for _ in range(helpers)]
    _helpers.offer(calls)
    total = work((*common, pieces))
    for call in calls:
        if not call.withdraw():
            total += call.result()
    return total


def per_thread(make: Callable[[], Scratch]) -> Callable[[], Scratch]:
    """Make working arrays once for each thread. Kernels leave their tables zero again."""
    own = threading.local()

    def get() -> Scratch:
        if not hasattr(own, "scratch"):
            own.scratch = make()
        scratch: Scratch = own.scratch
        return scratch

    return get


class _Call:
    def __init__(self, work: Callable[[], Array]) -> None:
        self._work = [work]  # whoever pops it owns it
        self._outcome: SimpleQueue[Array | Exception] = SimpleQueue()

    def run(self) -> None:
        if work := self._take():
            try:
                self._outcome.put(work())
            except Exception as error:
                self._outcome.put(error)

    def withdraw(self) -> bool:
        return self._take() is not None

    def result(self) -> Array:
        outcome = self._outcome.get()
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _take(self) -> Callable[[], Array] | None:
        try:
            return self._work.pop()
        except IndexError:
            return None


class _Helpers:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._calls: SimpleQueue[_Call] = SimpleQueue()
        self._started = 0
        self._starting = threading.Lock()

    def offer(self, calls: list[_Call]) -> None:
        if self._started < len(calls):
            self._start(len(calls))
        for call in calls:
            self._calls.put(call)

    def _start(self, wanted: int) -> None:
        with self._starting:
            while self._started < wanted:
                threading.Thread(target=self._serve, name="kohler-kernel", daemon=True).start()
                self._started += 1

    def _serve(self) -> None:
        if sys.platform == "linux":
            # Woken on the caller's own core, a helper would displace it: 8% on a small frame.
            with suppress(OSError):
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        while True:
            self._calls.get().run()


_helpers = _Helpers()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helpers.forget)
