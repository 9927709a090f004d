"""Counts in real clips: against the known number, and against those of a lossless copy."""

from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.scorecard.common import Case, Scores, copy_of, read_table, run_command

_MOVING = "--preset moving"
_TUBES = (
    "--filter median:5 --filter flatten:15 --select robust --objects dark --min-area 30 "
    "--expect 1 --region grid:10x2:rect:60,148,1140,630"
)
_CLIPS = {
    "mouse_1": ("animals/mouse_1", _MOVING),
    "mouse_1, --expect": ("animals/mouse_1", f"{_MOVING} --expect 1"),
    "zebrafish_14": ("animals/zebrafish_14", _MOVING),
    "zebrafish_14, --expect": ("animals/zebrafish_14", f"{_MOVING} --expect 14"),
    "flies_2": ("tracks/flies_2", _MOVING),
    "tubes_20": ("animals/tubes_20", _MOVING),
    "tubes_20, recipe": ("animals/tubes_20", _TUBES),
    "pets": ("tracks/pets", _MOVING),
    "highway": ("motion/highway", _MOVING),
}

_run = cache(run_command)


def cases(data: Path) -> list[Case]:
    return [Case(row, data / f"{name}.mp4", flags) for row, (name, flags) in _CLIPS.items()]


def measure(case: Case, method: str) -> Scores:
    run = _run(copy_of(case.path, grey=True) if method == "grey" else case.path, case.flags)
    if method == "lossless":
        copy = _run(copy_of(case.path), case.flags)
        return {"differ": float(np.mean(np.not_equal(np.array(run.counts), np.array(copy.counts))))}
    counts = np.array([count or 0 for count in run.counts])
    if (number := case.path.stem.rpartition("_")[2]).isdigit():
        wanted = np.full(len(counts), int(number))
    else:
        rows = read_table(case.path.with_name(f"{case.path.stem}_gt.csv"))
        wanted = np.bincount([int(row["frame"]) for row in rows], minlength=len(counts))
    return {
        "right": float(np.mean(counts == wanted)),
        "ratio": float(counts.sum() / wanted.sum()),
        "said": run.said("hint") + run.said("warning"),
    }
