"""The steps around the curve: against OpenCV's nearest tools, and as pixels and frames grow."""

import time
import tracemalloc
from collections.abc import Callable, Sequence
from itertools import count, cycle, islice
from typing import Any

import cv2
import numpy as np

import kohler_video as kv
from benchmarks.speed.findings import Findings, print_table
from benchmarks.speed.footage import SIZES, Clip, nearest
from kohler_video._frame import Frame
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.pipeline.bench.timing import Timing, Trial, alternate, figure

Work = Callable[[Array], object]

_SIZE = SIZES["1080p"]
_RATE = 30
_SETTLING_FRAMES = 30  # a background and an automatic width cost more, or less, at first
_FEW = 20  # frames, against which ten times as many are compared
_FLATTEN = kv.Settings(filters=("flatten",), select="robust")
_MOTION = kv.Settings(background="running", fill_holes=True, min_area=30)
_GROWING = {  # with whether objects are measured
    "`flatten`, `robust` and mask": (_FLATTEN, False),
    "`running` background to cleaned mask": (_MOTION, False),
    "the same, and `measure()`": (_MOTION, True),
}


def analysis(settings: kv.Settings, measured: bool = False) -> Work:
    """Takes a clip's frames in order, and makes the mask or the table of each."""
    analyser, numbers = Analyser(settings), count()

    def work(grey: Array) -> object:
        index = next(numbers)
        result = analyser.process(Frame(index, index / _RATE, grey))
        return result.measure() if measured else result.mask

    return work


def flatten(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    rival = "`cv2.adaptiveThreshold`, block 51"
    for clip in _large(clips):
        contenders: dict[str, Work] = {rival: _adaptive, "`flatten`": analysis(_FLATTEN)}
        for width in 15, 31, 151, 501:
            settings = kv.Settings(filters=(f"flatten:{width}",), select="robust")
            contenders[f"`flatten:{width}`"] = analysis(settings)
        ratios = _against_first("`flatten`, `robust` and mask", clip, contenders, 2 * seconds)
        what = f"`flatten` against `adaptiveThreshold`, the worst width, {clip.path.name}"
        findings.at_most(what, max(ratios), 2)


def _adaptive(grey: Array) -> Array:
    return cv2.adaptiveThreshold(grey, 255, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY, 51, 5)


def background(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    for clip in _large(clips):
        contenders: dict[str, Work] = {
            "MOG2's `apply`": cv2.createBackgroundSubtractorMOG2().apply,
            "to the cleaned mask": analysis(_MOTION),
            "the same, and `measure()`": analysis(_MOTION, measured=True),
        }
        ratio, _ = _against_first("A `running` background", clip, contenders, 2 * seconds)
        findings.at_most(f"`running` to cleaned mask against MOG2, {clip.path.name}", ratio, 1)


def regions(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    shapes = {"the whole frame": (), "inside an ellipse": ("ellipse:0,0,{},{}".format(*_SIZE),)}
    contenders = {name: analysis(kv.Settings(region=region)) for name, region in shapes.items()}
    _against_first("Threshold and mask", nearest(clips, _SIZE), contenders, seconds)


def growth(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    clip = nearest(clips, _SIZE)
    rows = []
    frames = clip.successive(SIZES["720p"], _FEW)
    tall = [np.vstack([frame] * 10) for frame in frames]
    for name, step in _GROWING.items():
        trials = {len(f[0]): _in_order(analysis(*step), f) for f in (frames, tall)}
        small, large = alternate(trials, seconds).values()
        # Ten short runs last as long as one long run, so the machine's load falls on both alike.
        runs = {1: _clips(step, frames, _FEW, 10), 10: _clips(step, frames, 10 * _FEW, 1)}
        short, long = alternate(runs, seconds, least_runs=5).values()
        little, much = (_peak_bytes(analysis(*step), frames, n) for n in (_FEW, 10 * _FEW))
        ratios = large.median / small.median, long.median / short.median, much / little
        rows.append([name, *map(figure, ratios)])
        findings.at_most(f"{name}: time at ten times the pixels", ratios[0], 11)
        findings.at_most(f"{name}: time at ten times the frames", ratios[1], 11)
        findings.at_most(f"{name}: memory at ten times the frames", ratios[2], 1.1)
    headings = ["step", "time, 10x the pixels", "time, 10x the frames", "memory, 10x the frames"]
    title = f"Growth from {_FEW} frames of 720p ({clip.label_at(SIZES['720p'])})"
    print_table(title, headings, rows)


def crowds(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    """The same 1080p frame with ten times the objects, and with ten times the regions."""
    grid = "grid:{}:rect:0,0,1920,1080"
    cases: dict[str, list[tuple[Array, dict[str, Any]]]] = {
        "1,296 and 12,960 objects": [(_discs(40, 40), {}), (_discs(10, 16), {})],
        "the same, with `split`": [
            (_discs(*cell), {"split": True}) for cell in ((40, 40), (10, 16))
        ],
        "144 and 1,440 regions": [
            (_discs(40, 40), {"region": (grid.format(cells),)}) for cells in ("9x16", "36x40")
        ],
    }
    rows = []
    for name, pair in cases.items():
        trials = {
            n: _in_order(analysis(kv.Settings(fill_holes=True, **more), measured=True), [frame])
            for n, (frame, more) in enumerate(pair)
        }
        few, many = alternate(trials, seconds).values()
        rows.append(
            [name, few.milliseconds(), many.milliseconds(), figure(many.median / few.median)]
        )
        findings.at_most(f"{name}: ratio of the times", many.median / few.median, 11)
    print_table("From the frame to its table", ["what", "few, ms", "many, ms", "ratio"], rows)


def _discs(height: int, width: int) -> Array:
    """A 1080p frame with a disc in each cell of this size."""
    cell = cv2.circle(np.zeros((height, width), np.uint8), (4, 4), 3, (200,), cv2.FILLED)
    return np.tile(cell, (_SIZE[1] // height, _SIZE[0] // width))


def _large(clips: Sequence[Clip]) -> list[Clip]:
    return [clip for clip in clips if clip.has_pixels_of(_SIZE)] or [nearest(clips, _SIZE)]


def _against_first(
    title: str, clip: Clip, contenders: dict[str, Work], seconds: float
) -> list[float]:
    """Print a table, and return the later contenders' times over the first one's."""
    frames = clip.successive(_SIZE, 2 * _SETTLING_FRAMES)
    timings = alternate({name: _in_order(w, frames) for name, w in contenders.items()}, seconds)
    first, *others = timings.values()

    def row(name: str, timing: Timing) -> list[str]:
        return [name, timing.milliseconds(), figure(timing.median / first.median)]

    rows = [row(*item) for item in timings.items()]
    print_table(f"{title} at 1080p ({clip.label_at(_SIZE)})", ["what", "ms", "ratio"], rows)
    return [timing.median / first.median for timing in others]


def _there_and_back(frames: list[Array]) -> "cycle[Array]":
    """Frames without end and without a jump, which would count as a cut."""
    return cycle(frames + frames[-2:0:-1])


def _in_order(work: Work, frames: list[Array]) -> Trial:
    """Let `work` settle, and return a trial that gives it the next frame."""
    following = _there_and_back(frames)
    for frame in islice(following, _SETTLING_FRAMES):
        work(frame)

    def trial(_round_number: int) -> float:
        frame, start = next(following), time.perf_counter()
        work(frame)
        return time.perf_counter() - start

    return trial


def _clips(step: tuple[kv.Settings, bool], frames: list[Array], length: int, clips: int) -> Trial:
    """A trial that analyses several clips, each from its start, and gives their mean time."""
    return lambda _: sum(_seconds(analysis(*step), frames, length) for _ in range(clips)) / clips


def _seconds(work: Work, frames: list[Array], how_many: int) -> float:
    start = time.perf_counter()
    for frame in islice(_there_and_back(frames), how_many):
        work(frame)
    return time.perf_counter() - start


def _peak_bytes(work: Work, frames: list[Array], how_many: int) -> int:
    tracemalloc.start()
    _seconds(work, frames, how_many)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak
