"""Threads that sleep until a kernel has work for them."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

Work = Callable[[], Any]
# An offer's work is in a list, and whoever pops it owns it. A worker puts its outcome in the queue.
Offer = tuple[list[Work], SimpleQueue[Any]]


class Workers:
    """Threads are started when they are first needed, and again in a forked child."""

    def __init__(self) -> None:
        self._forget()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget)

    def _forget(self) -> None:
        self._offers: SimpleQueue[Offer] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._changing = threading.Lock()

    def offer(self, work: Work, workers: int) -> Offer:
        """Invite this many workers to run `work`, each once."""
        if len(self._threads) < workers:
            self._start(workers)
        offer: Offer = [work] * workers, SimpleQueue()
        for _ in range(workers):
            self._offers.put(offer)
        return offer

    def results(self, offer: Offer, workers: int) -> list[Any]:
        """Withdraw the work that no worker has begun, and wait for the rest."""
        unclaimed, outcomes = offer
        begun = workers
        while unclaimed and _take(unclaimed):
            begun -= 1
        if not begun:
            self._move_away()
        results = [outcomes.get() for _ in range(begun)]
        for result in results:
            if isinstance(result, Exception):
                raise result
        return results

    def _start(self, wanted: int) -> None:
        with self._changing:
            while len(self._threads) < wanted:
                thread = threading.Thread(target=self._serve, name="kohler-kernel", daemon=True)
                thread.start()
                self._threads.append(thread)

    def _serve(self) -> None:
        if sys.platform == "linux":
            # Woken on the caller's own core, a worker would displace it: 8% on a small frame.
            with suppress(OSError):
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        while True:
            _run(*self._offers.get())

    def _move_away(self) -> None:
        """Move the workers off this thread's core, and leave them free to run anywhere again.

        Linux can keep waking a worker on the caller's core, for hundreds of frames, while another
        core is idle. A small frame is then over before the worker begins.
        """
        if sys.platform == "linux":
            with self._changing, suppress(OSError, AttributeError):
                here = _C_LIBRARY.sched_getcpu()
                for thread in self._threads:
                    worker = thread.native_id or 0
                    allowed = os.sched_getaffinity(worker)
                    if here in allowed:
                        try:
                            os.sched_setaffinity(worker, allowed - {here})
                        finally:
                            os.sched_setaffinity(worker, allowed)


def _run(unclaimed: list[Work], outcomes: SimpleQueue[Any]) -> None:
    if work := _take(unclaimed):
        try:
            outcomes.put(work())
        except Exception as error:
            outcomes.put(error)


def _take(unclaimed: list[Work]) -> Work | None:
    try:
        return unclaimed.pop()
    except IndexError:
        return None


if sys.platform == "linux":
    _C_LIBRARY = ctypes.PyDLL(None)  # keeps the GIL, which would be slow to get back
