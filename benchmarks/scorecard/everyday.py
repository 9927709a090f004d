"""Small scenes of what goes wrong every day, run with a preset alone.

NAME.truth.csv has each true object. A frame is right if each whole one has a found centre within
its radius, and nothing else is found. For some scenes, a hint that names a flag is right too.
"""

from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.scorecard.common import Case, Refused, Run, Scores, read_table, run_command

Rows = list[dict[str, float]]

_FLAGS = {
    "scale_bar": "--preset particles",
    "eyepiece": "--preset particles --objects dark --region ellipse:40,40,520,520 --keep cut=0",
}
_HINTS = {
    "droplets": "--preset particles",
    "full_belt": "--preset particles",
    "clock": "--exclude",
    "scale_bar": "--exclude",
}
_BLURRED = {*range(13, 51), *range(129, 167)}  # the frames of "focus" that may be left unjudged
_HAND_WIDTH, _HAND_HEIGHT = 480, 320
_MOST_IN_EMPTY_STREET = 3
_LEAST_REACH = 6  # pixels
_WHOLE_DISC = 0.75  # of a droplet's area


def cases(data: Path) -> list[Case]:
    paths = sorted(path for path in data.glob("everyday/*") if path.suffix != ".csv")
    return [Case(path.stem, path, _FLAGS.get(path.stem, "--preset moving")) for path in paths]


def measure(case: Case, method: str) -> Scores:
    if case.row.startswith("phone"):
        return dict.fromkeys(("right", "answered"), float(_rate_is_right(case)))
    try:
        run = run_command(case.path, case.flags, measure=True)
    except Refused:  # 0.3.0 has no --keep
        flags = case.flags.replace("--keep cut=0", "--drop-edge")
        run = run_command(case.path, flags, measure=True)
    right = float(np.mean(right_frames(case, run)))
    hinted = case.row in _HINTS and run.said("hint", _HINTS[case.row])
    return {
        "right": right,
        "answered": 1.0 if hinted else right,
        "objects": float(np.mean([count or 0 for count in run.counts])),
        "said": run.said("hint") + run.said("warning"),
    }


def right_frames(case: Case, run: Run) -> list[bool]:
    if case.row == "empty_street":
        return [count is not None and count <= _MOST_IN_EMPTY_STREET for count in run.counts]
    truth = defaultdict(list)
    for row in read_table(case.path.with_suffix(".truth.csv")):
        truth[int(row["frame"])].append(row)
    return [
        case.row == "focus" and frame in _BLURRED
        if count is None
        else _is_right(case.row, run.objects[frame], truth[frame])
        for frame, count in enumerate(run.counts)
    ]


def _is_right(scene: str, found: Rows, truth: Rows) -> bool:
    # Of the pairings with most hits, the one that leaves out the fewest whole objects wins.
    gains = np.zeros((len(found), len(truth)))
    x, y, area = (np.array([row[name] for row in found]) for name in ("x", "y", "area"))
    for column, true in enumerate(truth):
        reach = max(np.sqrt(true["area"] / np.pi), _LEAST_REACH)
        hit = np.hypot(x - true["x"], y - true["y"]) <= reach
        if scene == "droplets" and true["whole"]:
            hit &= area >= _WHOLE_DISC * true["area"]
        gains[:, column] = hit * (1 + true["whole"])
    hits = {a: b for a, b in zip(*linear_sum_assignment(-gains), strict=True) if gains[a, b]}
    extra = [row for index, row in enumerate(found) if index not in hits]
    if scene == "hand" and len(extra) == 1 and _reaches_the_edge(extra[0]):  # the arm
        extra = []
    return not extra and all(i in hits.values() for i, true in enumerate(truth) if true["whole"])


def _reaches_the_edge(row: dict[str, float]) -> bool:
    right, bottom = row["left"] + row["width"], row["top"] + row["height"]
    return min(row["left"], row["top"], _HAND_WIDTH - right, _HAND_HEIGHT - bottom) <= 0


def _rate_is_right(case: Case) -> bool:
    """Both clips play for 4 s, and one is tagged as taken four times as fast."""
    slowed = case.row == "phone_120"
    plain, recorded = run_command(case.path, ""), run_command(case.path, "--rate recorded")
    noted = plain.said("note", "--rate") > 0
    ends = plain.last_time, recorded.last_time * (4 if slowed else 1)
    return noted == slowed and all(abs(end - 4) < 0.1 for end in ends)
