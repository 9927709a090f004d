"""How often thresholds jump from frame to frame, with and without the stabiliser.

A jump is a step in which any threshold moves by more than 10 levels in 255, or their number
changes. Scene cuts are counted like any other step. Contrast kept is the mean, over frames, of the
highest contrast among the stabilised thresholds over the highest among the frame's own.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np

import kohler_video as kv
from benchmarks.scorecard.common import Array, Case, Scores


def cases(data: Path) -> list[Case]:
    return [
        Case(f"{name}, {select}, {classes}", data / f"footage/{name}.mp4", f"{select} {classes}")
        for name in ("bikes", "car")
        for select, classes in (("paper", 2), ("paper", 7), ("robust", 2))
    ]


def measure(case: Case, method: str) -> Scores:
    select, classes = case.flags.split()
    settings, stabiliser = kv.Settings(select=select, classes=int(classes)), kv.Stabiliser()
    alone, steady, kept = [], [], []
    with kv.open_source(case.path) as source:
        for frame in source:
            own = kv.segment(frame.grey, settings=settings)
            held = kv.segment(frame.grey, settings=settings, stabiliser=stabiliser)
            unit = np.iinfo(frame.grey.dtype).max / 255
            alone.append(own.thresholds / unit)
            steady.append(held.thresholds / unit)
            if own.contrasts.any():
                kept.append(held.contrasts.max() / own.contrasts.max())
    scores = {"jumps": _count_jumps(alone), "stabilised": _count_jumps(steady)}
    # The robust rule does not seek the highest contrast, so there is nothing to keep.
    return scores | ({"kept": float(np.mean(kept))} if select == "paper" else {})


def _count_jumps(history: list[Array]) -> float:
    return sum(
        len(before) != len(after) or bool((np.abs(after - before) > 10).any())
        for before, after in pairwise(history)
    )
