"""Share the rows of an image among threads.

Numba's own threading layers are not used: `workqueue` aborts the process when two threads call
at once, and `omp` kills forked children and spins when idle. Here helpers sleep until they are
called, and every thread claims bands until none is left, so a helper that is late, or whose core
is busy decoding, delays nobody.
"""

import os
import threading
from collections.abc import Callable
from queue import SimpleQueue

import numpy as np
from numba import config

from kohler_video.kernels.arrays import Array
from kohler_video.kernels.atomics import fetch, fetch_and_add
from kohler_video.kernels.jit import inlined
from kohler_video.kernels.pairs import piece_count

AVAILABLE_THREADS: int = config.NUMBA_NUM_THREADS
_BAND_PIXELS = 1 << 15
_NEXT, _BAND, _PIECES = range(3)


def team_size(threads: int | None, pixels: int, pixels_per_thread: int) -> int:
    """As many threads as asked for, if the cores exist and the image pays for waking them."""
    wanted = AVAILABLE_THREADS if threads is None else min(threads, AVAILABLE_THREADS)
    return max(1, min(wanted, pixels // pixels_per_thread))


def new_tickets(image: Array) -> Array:
    pieces = piece_count(image)
    return np.array([0, max(1, _BAND_PIXELS * pieces // image.size), pieces], np.int64)


@inlined
def claim_band(tickets: Array, cancelled: Array) -> tuple[int, int]:
    """The next pieces [start, stop) that no thread has taken; empty when the work is over."""
    if fetch(cancelled, 0):
        return 0, 0
    start = fetch_and_add(tickets, _NEXT, tickets[_BAND])
    return start, min(start + tickets[_BAND], tickets[_PIECES])


def share(work: Callable[[], Array], threads: int) -> Array:
    """Sum `work` as run here and on every helper that arrives before this thread has finished."""
    if threads == 1:
        return work()
    calls = [_Call(work) for _ in range(threads - 1)]
    _helpers.offer(calls)
    total = work()
    for call in calls:
        if not call.withdraw():
            total += call.result()
    return total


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
        while True:
            self._calls.get().run()


_helpers = _Helpers()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helpers.forget)
