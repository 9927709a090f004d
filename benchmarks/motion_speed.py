"""The time from a grey frame to a cleaned mask with a running background, and how it grows.

    python -m benchmarks.motion_speed VIDEO [--start FRAME] [--frames N] [--growth]

Frames are scaled to 1920x1080 and held in memory. MOG2's `apply` alone is timed in turns with
ours, on the same frames. `--growth` compares a tenth of the pixels and ten times the frames.
"""

import argparse
import tracemalloc
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from time import perf_counter

import cv2
import numpy as np

import kohler_video as kv
from benchmarks.motion import CLEAN_UP
from kohler_video.analysis.levels import Array
from kohler_video.io.source import Frame
from kohler_video.pipeline.analyser import Analyser

_FULL, _TENTH = (1920, 1080), (608, 342)
_SETTLING = 20  # frames that are not timed, in which kernels load and the models start
Step = Callable[[Frame], object]


def ours() -> Step:
    analyser = Analyser(kv.Settings(background="running", select="robust", **CLEAN_UP))
    return lambda frame: analyser.process(frame).mask


def mog2() -> Step:
    model = cv2.createBackgroundSubtractorMOG2()
    return lambda frame: model.apply(frame.grey)


def as_frames(greys: Sequence[Array], size: tuple[int, int], rate: float, laps: int) -> list[Frame]:
    """Each further lap runs the other way, so that nothing jumps."""
    scaled = [cv2.resize(grey, size, interpolation=cv2.INTER_LINEAR) for grey in greys]
    played = [grey for lap in range(laps) for grey in scaled[:: -1 if lap % 2 else 1]]
    return [Frame(index, index / rate, grey) for index, grey in enumerate(played)]


def mean_times(*runs: tuple[Step, list[Frame]]) -> Array:
    """Milliseconds a frame. The runs take turns of ten frames, so that they share any load."""
    times: list[list[float]] = [[] for _ in runs]
    for start in range(0, len(runs[0][1]), 10):
        for (step, frames), taken in zip(runs, times, strict=True):
            for frame in frames[start : start + 10]:
                begun = perf_counter()
                step(frame)
                taken.append(perf_counter() - begun)
    means: Array = 1000 * np.mean(np.array(times)[:, _SETTLING:], axis=1)
    return means


def time_and_memory(frames: list[Frame]) -> Array:
    """Seconds in all, and the peak of the memory that Python and NumPy allocated."""
    step, begun = ours(), perf_counter()
    tracemalloc.start()
    for frame in frames:
        step(frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([perf_counter() - begun, peak])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("video", type=Path)
    parser.add_argument("--start", type=int, default=0)
    parser.add_argument("--frames", type=int, default=120)
    parser.add_argument("--growth", action="store_true")
    arguments = parser.parse_args()
    with kv.open_source(arguments.video) as source:
        source.seek(arguments.start)
        greys, rate = [frame.grey for frame in islice(source, arguments.frames)], source.rate or 30
    if len(greys) <= _SETTLING:
        parser.error(f"more than {_SETTLING} frames are needed")
    full = as_frames(greys, _FULL, rate, 1)
    own, peer = mean_times((ours(), full), (mog2(), full))
    print(f"to a cleaned mask {own:.1f} ms, MOG2's apply {peer:.1f} ms: {own / peer:.2f} times")
    if arguments.growth:
        small = as_frames(greys, _TENTH, rate, 10)
        large, tenth = mean_times((ours(), full), (ours(), small))
        print(f"ten times the pixels: {large / tenth:.1f} times the time")
        time, memory = time_and_memory(small) / time_and_memory(small[: len(greys)])
        print(f"ten times the frames: {time:.1f} times the time, {memory:.2f} times the memory")


if __name__ == "__main__":
    main()
