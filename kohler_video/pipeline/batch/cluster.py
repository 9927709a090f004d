"""Run a batch's tasks on an existing Dask cluster whose workers see the same files."""

from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import islice
from typing import Any

from kohler_video._errors import KohlerError
from kohler_video.pipeline.batch.task import FAILED, Task, TaskOutcome, run_task

_CONNECT_SECONDS = 10
# Enough tasks wait to keep every thread busy, and few enough to keep the scheduler's memory flat.
_TASKS_PER_THREAD = 4


def run_on_cluster(
    tasks: Iterator[Task], *, address: str, work: Callable[[Task], TaskOutcome] = run_task
) -> Generator[tuple[Task, TaskOutcome], None, None]:
    """Yield each task as it ends. Dask itself runs the tasks of a lost worker again."""
    with _connect(address) as client:
        from distributed import KilledWorker

        interrupted = []
        for task, future in _completed(client, work, tasks):
            if future.status == "error" and isinstance(future.exception(), KilledWorker):
                interrupted.append(task)
            else:
                yield task, _outcome(future, address)
        # Dask fails every task that a dying worker held. Run singly, only the cause fails.
        for task in interrupted:
            yield task, _outcome(client.submit(work, task, pure=False), address)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import resolve_address
    except ImportError as error:
        raise KohlerError(
            '--scheduler needs Dask: pip install ".[cluster]" in the checkout'
        ) from error
    try:
        resolve_address(address)  # a Client that fails on a malformed one hangs at exit
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise KohlerError(f"cannot reach a Dask scheduler at {address}: {error}") from error


def _completed(
    client: Any, work: Callable[[Task], TaskOutcome], tasks: Iterator[Task]
) -> Iterable[tuple[Task, Any]]:
    from distributed import as_completed

    running: dict[Any, Task] = {}
    finishing = as_completed(loop=client.loop)

    def submit_more() -> None:
        room = _TASKS_PER_THREAD * max(1, sum(client.nthreads().values())) - len(running)
        for task in islice(tasks, max(0, room)):
            future = client.submit(work, task, pure=False)
            running[future] = task
            finishing.add(future)

    submit_more()
    for futures in finishing.batches():
        for future in futures:
            yield running.pop(future), future
        submit_more()


def _outcome(future: Any, address: str) -> TaskOutcome:
    from distributed import KilledWorker

    try:
        outcome: TaskOutcome = future.result()
    except KilledWorker:
        return TaskOutcome(FAILED, "every worker that took it on died")
    except Exception as error:  # not caused by the input: `work` reports that as an outcome
        raise KohlerError(f"the cluster at {address} failed: {error}") from error
    return outcome
