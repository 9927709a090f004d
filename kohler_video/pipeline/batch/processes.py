"""Run a batch's tasks in local processes.

The standard pools cannot tell which task killed a worker, and fail every task when one does.
Here each worker has a pipe of its own, so that its death fails only the input it was on.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from kohler_video.io.kinds import looks_like_still
from kohler_video.io.writers.staging import status_of
from kohler_video.pipeline.batch.task import FAILED, Task, TaskOutcome, run_task

# A small file's successors are sent ahead, so that its worker never waits for this process.
# Behind a large file, they could wait while other workers are idle.
_SMALL_FILE_BYTES = 1 << 20
_MOST_AHEAD = 16
# While every worker has plenty, outcomes are collected in bunches, since waking for each one
# would take a core from a worker.
_PAUSE_SECONDS = 0.015
# Before Python 3.13, `wait` fails there with 63 pipes or more. ProcessPoolExecutor has this limit.
_MOST_JOBS_ON_WINDOWS = 61


def available_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def most_jobs() -> int:
    """How many workers this system can wait for at once."""
    return _MOST_JOBS_ON_WINDOWS if sys.platform == "win32" else sys.maxsize


def run_in_processes(
    tasks: Iterator[Task],
    *,
    jobs: int,
    verbose: bool = False,
    work: Callable[[Task], TaskOutcome] = run_task,
) -> Generator[tuple[Task, TaskOutcome], None, None]:
    """Yield each task as it ends. Closing the generator kills the workers."""
    workers = [_Worker(work, verbose) for _ in range(jobs)]
    try:
        while True:
            _hand_out(tasks, workers)
            busy = {worker.pipe: worker for worker in workers if worker.tasks}
            if not busy:
                return
            if all(len(worker.tasks) == _MOST_AHEAD for worker in workers):
                time.sleep(_PAUSE_SECONDS)
            for pipe in wait(list(busy)):
                yield from busy[pipe].collect_ready()
    finally:
        for worker in workers:
            worker.kill()


def _hand_out(tasks: Iterator[Task], workers: list["_Worker"]) -> None:
    for depth in range(_MOST_AHEAD):
        for worker in workers:
            if len(worker.tasks) == depth and (not depth or _is_quick(worker.tasks[-1])):
                if (task := next(tasks, None)) is None:
                    return
                worker.send(task)


def _is_quick(task: Task) -> bool:
    file = status_of(task.item.path)
    small = file is not None and file.st_size < _SMALL_FILE_BYTES
    return small and looks_like_still(Path(task.item.name))


class _Worker:
    """A process, started when first needed and again after it has died."""

    pipe: Any  # a Connection, or its like on Windows

    def __init__(self, *arguments: object) -> None:
        self.tasks: deque[Task] = deque()
        self._arguments = arguments
        self._process: BaseProcess | None = None

    def send(self, task: Task) -> None:
        if self._process is None:
            self._start()
        self.tasks.append(task)
        with suppress(OSError):  # a death shows when the outcome is collected
            self.pipe.send(task)

    def collect_ready(self) -> Iterator[tuple[Task, TaskOutcome]]:
        yield self._collect()
        while self.tasks and wait([self.pipe], 0):
            yield self._collect()

    def _collect(self) -> tuple[Task, TaskOutcome]:
        task = self.tasks.popleft()
        try:
            return task, self.pipe.recv()
        except (EOFError, OSError):
            ending = _describe_ending(self.kill(after_seconds=1.0))
        waiting, self.tasks = self.tasks, deque()
        for other in waiting:
            self.send(other)
        return task, TaskOutcome(FAILED, f"the process that worked on it died ({ending})")

    def kill(self, after_seconds: float = 0.0) -> int | None:
        """End the process, and return its exit code."""
        process, self._process = self._process, None
        if process is None:
            return None
        process.join(after_seconds)
        process.kill()
        process.join()
        self.pipe.close()
        return process.exitcode

    def _start(self) -> None:
        # Not forked: the caller may have threads, and a fork would inherit their locks.
        context = multiprocessing.get_context("spawn")
        self.pipe, workers_end = context.Pipe()
        process = context.Process(target=_serve, args=(workers_end, *self._arguments), daemon=True)
        with workers_end:
            process.start()
        self._process = process


def _describe_ending(exit_code: int | None) -> str:
    if exit_code is not None and exit_code < 0:
        return signal.strsignal(-exit_code) or f"signal {-exit_code}"
    return f"exit status {exit_code}"


def _serve(pipe: Connection, work: Callable[[Task], TaskOutcome], verbose: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    gc.set_threshold(50_000)  # see `cli.main`
    threading.Thread(target=_die_with_parent, daemon=True).start()
    if verbose:
        from kohler_video.io.opening import set_verbose

        set_verbose(True)
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(work(pipe.recv()))


def _die_with_parent() -> None:
    """An orphan would go on writing while the batch is run again."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
