"""Analyses a source's frames: several at once where they are independent, and always in order."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from typing import TYPE_CHECKING

from kohler_video.analysis.stages.background import SubtractBackground
from kohler_video.analysis.stages.objects import FindObjects
from kohler_video.analysis.stages.preparation import ApplyFilters
from kohler_video.io.source import is_pipe
from kohler_video.kernels.runtime.thread_pool import AVAILABLE_THREADS

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.analysis.stages.analyser import Analyser
    from kohler_video.io.source import Source
    from kohler_video.kernels.runtime.cancel import CancelToken

_MOST_WORKERS = 8
# A smaller frame is decoded on one core, which is left to it. Its kernels are so short that one
# more worker, waiting for the GIL between them, made two cores a sixth to a third slower.
_SMALL_PIXELS = 500_000
_MOST_PIXELS_AT_ONCE = 40_000_000  # each frame at work holds several copies of itself


def analyse_frames(
    source: Source, frames: Iterable[Frame], analyser: Analyser, cancel: CancelToken | None = None
) -> Generator[FrameRecord, None, None]:
    """Yield each frame's record. The results are the same for any number of threads."""
    settings, frames = analyser.settings, iter(frames)
    if (first := next(frames, None)) is None:
        return
    frames, cores = chain([first], frames), AVAILABLE_THREADS - (first.grey.size < _SMALL_PIXELS)
    workers = min(settings.threads or cores, cores, _MOST_WORKERS)
    # A camera's or a pipe's result must not wait for later frames.
    is_file_clip = not (source.live or source.still or is_pipe(source))
    if workers > 1 and is_file_clip and _is_worth_sharing(analyser):
        analyser.use_threads(1)
        yield from _in_parallel(frames, analyser, workers, cancel)
        return
    if not settings.threads and settings.method == "linear" and not source.still:
        # Decoding costs several times the linear kernel. Leaving it half the cores made a 1080p
        # clip on two cores about a tenth faster.
        analyser.use_threads(max(1, AVAILABLE_THREADS // 2))
    for frame in frames:
        yield analyser.process(frame, cancel=cancel)


def _is_worth_sharing(analyser: Analyser) -> bool:
    """A threshold alone costs less than handing its frame to another thread."""
    costly = {SubtractBackground, ApplyFilters, *[FindObjects] * analyser.context.find_objects}
    return not costly.isdisjoint(analyser.independent_stages)


def _in_parallel(
    frames: Iterable[Frame], analyser: Analyser, workers: int, cancel: CancelToken | None
) -> Generator[FrameRecord, None, None]:
    begun: deque[Future[FrameRecord]] = deque()
    pool = ThreadPoolExecutor(workers, "analysis")
    try:
        for frame in frames:
            begun.append(pool.submit(analyser.begin, frame, cancel))
            while len(begun) > min(2 * workers, _MOST_PIXELS_AT_ONCE // frame.grey.size):
                yield analyser.finish(begun.popleft().result(), cancel)
        while begun:
            yield analyser.finish(begun.popleft().result(), cancel)
    finally:
        pool.shutdown(cancel_futures=True)
