"""Computes something on a thread, so that the window goes on playing."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from PyQt6.QtCore import QObject, QTimer

_POLL_MS = 10


class Job(QObject):
    """Runs one piece of work at a time. Of those that wait for it, only the latest is run.

    `done` gets each result on the window's thread, where an error is raised too. The thread
    never touches Qt, so the window may close while it runs.
    """

    def __init__(self, parent: QObject | None, done: Callable[[Any], None]) -> None:
        super().__init__(parent)  # type: ignore[arg-type]
        self._done = done
        self._thread = ThreadPoolExecutor(1, "job")
        self._running: Future[Any] | None = None
        self._waiting: Callable[[], Any] | None = None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)

    def start(self, work: Callable[[], Any]) -> None:
        if self._running is None:
            self._running, self._waiting = self._thread.submit(work), None
            self._timer.start(_POLL_MS)
        else:
            self._waiting = work

    def _poll(self) -> None:
        if (running := self._running) is not None and running.done():
            self._running = None
            self._timer.stop()
            if self._waiting is not None:
                self.start(self._waiting)
            self._done(running.result())
