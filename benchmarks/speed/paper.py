"""The three workloads of the paper's table, with what its algorithm and `linear` gain here."""

import random
import sys
from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from typing import NamedTuple

import skimage.data

import kohler_video as kv
from benchmarks.speed.findings import Findings, print_table
from benchmarks.speed.footage import Clip, fitted, nearest
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.pipeline.bench.run import Score, compare
from kohler_video.pipeline.bench.timing import figure
from kohler_video.pipeline.bench.trial import Sample

_PHOTOGRAPH, _VIDEO, _VIDEO_FRAMES = (4896, 3672), (502, 480), 640


class Workload(NamedTuple):
    name: str
    origin: str
    frames: list[Array]
    papers_gain: int
    rows_of_time: int  # its time, in ordinary table rows: `direct` needs more


def workloads(clips: Sequence[Clip]) -> Iterator[Workload]:
    yield Workload("512x512", "scikit-image's camera", [skimage.data.camera()], 126, 5)
    photograph = nearest(clips, _PHOTOGRAPH)
    frames = [fitted(photograph.frames[0], _PHOTOGRAPH)]
    yield Workload("3672x4896", photograph.label_at(_PHOTOGRAPH), frames, 405, 20)
    video = nearest([clip for clip in clips if clip.frame_count > 1] or clips, _VIDEO)
    yield Workload("502x480 video", video.label_at(_VIDEO), _video_frames(video), 98, 10)


def _video_frames(clip: Clip) -> list[Array]:
    with kv.open_source(clip.path) as source:
        looped = cycle(fitted(frame.grey, _VIDEO) for frame in source)
        frames = list(islice(looped, _VIDEO_FRAMES))
    random.Random(0).shuffle(frames)  # `direct` has time for only a few
    return frames


def measure(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    for workload in workloads(clips):
        samples = [Sample(frame) for frame in workload.frames]
        scores = compare(samples, kv.Settings(), seconds * workload.rows_of_time)
        if any(score.equal is False for score in scores):
            sys.exit(f"the methods' curves differ on {workload.name}")
        print_table(
            f"The paper's {workload.name} ({workload.origin}): the curve, or Otsu's mask",
            ["method", "threads", "ms", "gain over direct", "runs"],
            [_row(score, scores[0]) for score in scores],
        )
        findings.workloads[workload.name] = scores
        linear = [score for score in scores if score.method == "linear"][-1]
        estimated = " (estimated)" if scores[0].share < 1 else ""
        findings.at_least(
            f"gain of `linear` over `direct`{estimated}, {workload.name}",
            scores[0].timing.median / linear.timing.median,
            workload.papers_gain,
        )


def _row(score: Score, direct: Score) -> list[object]:
    part = f", scaled up from {score.share:.0%} of the frame" if score.share < 1 else ""
    gain = figure(direct.timing.median / score.timing.median)
    return [
        score.method,
        score.threads,
        score.timing.milliseconds() + part,
        gain,
        score.timing.runs,
    ]
