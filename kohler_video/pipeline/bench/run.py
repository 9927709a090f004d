"""Times every method, and OpenCV's Otsu, on the same frames."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import cv2

from kohler_video._errors import SourceError
from kohler_video.kernels.runtime.thread_pool import AVAILABLE_THREADS
from kohler_video.pipeline.bench.timing import LEAST_RUNS, Timing, Trial, alternate, timed
from kohler_video.pipeline.bench.trial import CurveTrial, Sample
from kohler_video.pipeline.range_reader import RangeReader
from kohler_video.pipeline.set_up.run import set_up

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.io.source import Source
    from kohler_video.kernels.runtime.arrays import Array
    from kohler_video.settings.value import Settings

_MOST_FRAMES = 32
_MOST_BYTES = 256 << 20
_STALL_SECONDS = 10.0
# The most of the budget that a contender's fewest runs may take.
_BUDGET_SHARES = {"direct": 0.5, "fast": 0.15, "linear": math.inf}


class Footage(NamedTuple):
    samples: list[Sample]  # all of one size and depth
    frames_read: int
    frames_skipped: int  # left out, for differing from the first in size or depth
    rate: float | None


class Score(NamedTuple):
    method: str
    threads: int
    timing: Timing
    share: float = 1.0  # of each frame; below 1, the timing is an estimate
    equal: bool | None = None  # to the other Köhler curves


def sample_footage(source: Source, settings: Settings, seconds: float) -> Footage:
    """Read for `seconds` or to the end, and keep frames spread evenly over what was read."""
    run = set_up(reader := RangeReader(source), settings)
    if not reader.at_beginning:
        source.seek(0)
    run.set_colours()
    stalled = threading.Timer(seconds + _STALL_SECONDS, source.interrupt)
    stalled.start()
    try:
        frames, read, skipped = _spread_frames(source, seconds)
    finally:
        stalled.cancel()
        stalled.join()
    if not frames:
        raise SourceError(f"{source.name}: no frame could be read")
    samples = [Sample(*run.analyser.prepare(frame)) for frame in frames]
    return Footage(samples, read, skipped, _rate(source, frames))


def compare(samples: Sequence[Sample], settings: Settings, budget: float) -> list[Score]:
    """Time for about `budget` seconds. `direct` comes first, and Otsu last."""
    threads = min(settings.threads or AVAILABLE_THREADS, AVAILABLE_THREADS)
    contenders = [
        ("direct", 1),
        *((m, n) for m in ("fast", "linear") for n in sorted({1, threads})),
    ]
    curves = {
        (method, n): CurveTrial(
            samples,
            replace(settings, method=method, threads=n),
            limit=budget * _BUDGET_SHARES[method] / LEAST_RUNS,
        )
        for method, n in contenders
    }
    reference = "otsu", cv2.getNumThreads()
    trials: dict[tuple[str, int], Trial] = {**curves}
    trials[reference] = timed(otsu, [sample.image for sample in samples])
    timings = alternate(trials, budget)
    scores = [Score(*key, timings[key], trial.share, trial.equal) for key, trial in curves.items()]
    return [*scores, Score(*reference, timings[reference])]


def otsu(image: Array) -> Array:
    """The binary mask, as OpenCV's users get it."""
    top = (1 << 8 * image.itemsize) - 1
    return cv2.threshold(image, 0, top, cv2.THRESH_BINARY | cv2.THRESH_OTSU)[1]


def _spread_frames(source: Source, seconds: float) -> tuple[list[Frame], int, int]:
    kept: list[Frame] = []
    matching, skipped, stride, end = 0, 0, 1, 0.0
    for frame in source:
        if not kept:
            end = time.perf_counter() + seconds
        if kept and _size_and_depth(frame) != _size_and_depth(kept[0]):
            skipped += 1
        else:
            if matching % stride == 0:
                kept.append(frame)
            matching += 1
        if len(kept) > _most_kept(kept[0]):
            kept, stride = kept[::2], stride * 2
        if time.perf_counter() > end:
            break
    return kept, matching + skipped, skipped


def _size_and_depth(frame: Frame) -> object:
    return frame.grey.shape, frame.grey.dtype


def _most_kept(frame: Frame) -> int:
    size = frame.grey.nbytes * (1 if frame.colour is None else 4)
    return max(1, min(_MOST_FRAMES, _MOST_BYTES // size))


def _rate(source: Source, frames: list[Frame]) -> float | None:
    if source.still:
        return None
    first, last = frames[0], frames[-1]
    if source.rate or not source.live or last.time <= first.time:
        return source.rate
    return (last.index - first.index) / (last.time - first.time)
