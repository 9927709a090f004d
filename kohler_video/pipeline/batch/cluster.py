"""Run a batch's tasks on an existing Dask cluster whose workers see the same files."""

import pickle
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

        identify, run_checked = _sent_as_code()
        ours = identify()
        for theirs in client.run(identify, on_error="ignore").values():
            if theirs != ours:
                raise _mismatch(ours, theirs, address)

        def submit(task: Task) -> Any:
            # Pickled here, so that only a worker with the same package ever unpickles it.
            return client.submit(run_checked, ours, pickle.dumps((work, task)), pure=False)

        interrupted = []
        for task, future in _completed(client, submit, tasks):
            if future.status == "error" and isinstance(future.exception(), KilledWorker):
                interrupted.append(task)
            else:
                yield task, _outcome(future, ours, address)
        # Dask fails every task that a dying worker held. Run singly, only the cause fails.
        for task in interrupted:
            yield task, _outcome(submit(task), ours, address)


def _sent_as_code() -> tuple[Callable[[], str], Callable[[str, bytes], TaskOutcome | str]]:
    """Dask sends an inner function's code and not its name, so a worker of any release runs it."""

    def identify() -> str:
        """Name the version, and the source: a checkout keeps its version between releases."""
        import zlib
        from importlib import metadata
        from pathlib import Path

        try:
            import kohler_video

            # Releases up to 0.2.0 have no such attribute.
            version = getattr(kohler_video, "__version__", 0) or metadata.version("kohler-video")
        except ImportError:
            return "no kohler-video"
        known = vars(kohler_video)  # it lasts as long as the code that the process has loaded
        if "_source_checksum" not in known:
            files = Path(kohler_video.__file__).parent.rglob("*.py")
            texts = (file.read_bytes().replace(b"\r\n", b"\n") for file in files)
            known["_source_checksum"] = sum(map(zlib.crc32, texts)) % 2**32
        return f"kohler-video {version} (source {known['_source_checksum']:08x})"

    def run_checked(wanted: str, pickled: bytes) -> Any:
        """A worker may have joined since the batch began. If it differs, it only says how."""
        if (found := identify()) != wanted:
            return found
        work, task = pickle.loads(pickled)
        return work(task)

    return identify, run_checked


def _mismatch(ours: str, theirs: str, address: str) -> KohlerError:
    return KohlerError(
        f"a worker of the cluster at {address} has {theirs}, but this is {ours}; "
        "its results could differ, so install the same on both and restart the workers"
    )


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
    client: Any, submit: Callable[[Task], Any], tasks: Iterator[Task]
) -> Iterable[tuple[Task, Any]]:
    from distributed import as_completed

    running: dict[Any, Task] = {}
    finishing = as_completed(loop=client.loop)

    def submit_more() -> None:
        room = _TASKS_PER_THREAD * max(1, sum(client.nthreads().values())) - len(running)
        for task in islice(tasks, max(0, room)):
            future = submit(task)
            running[future] = task
            finishing.add(future)

    submit_more()
    for futures in finishing.batches():
        for future in futures:
            yield running.pop(future), future
        submit_more()


def _outcome(future: Any, ours: str, address: str) -> TaskOutcome:
    from distributed import KilledWorker

    try:
        outcome: TaskOutcome | str = future.result()
    except KilledWorker:
        return TaskOutcome(FAILED, "every worker that took it on died")
    except Exception as error:  # not caused by the input: `work` reports that as an outcome
        raise KohlerError(f"the cluster at {address} failed: {error}") from error
    if isinstance(outcome, str):
        raise _mismatch(ours, outcome, address)
    return outcome
