"""Small generated scenes that were once wrong, and must stay right."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.scorecard.common import Case, Run, Scores, run_command

Judge = Callable[[Run, int], bool]

_DISC = 197  # pixels
_ROBUST = "--select robust"
_CLIP = f"--background clip {_ROBUST} --fill-holes --min-area 30"
_DARK = f"{_ROBUST} --objects dark"
_ZONES = "--region rect:0,0,192,144 --region rect:48,22,96,100"


def _disc(run: Run, frame: int) -> bool:
    return [abs(row["area"] / _DISC - 1) < 0.25 for row in run.objects[frame]] == [True]


def _disc_or_warning(run: Run, frame: int) -> bool:
    warned = run.counts[frame] is None and 203 <= frame <= 208 and run.said("warning", "203") > 0
    return warned or _disc(run, frame)


def _round_disc(run: Run, frame: int) -> bool:
    return _disc(run, frame) and all(
        row["major_axis"] < 1.25 * row["minor_axis"] for row in run.objects[frame]
    )


def _coat(run: Run, frame: int) -> bool:
    return (run.counts[frame] or 0) == (frame >= 30)


def _in_the_centre(run: Run, frame: int) -> bool:
    return [row["region"] for row in run.objects[frame]] == [2 if 11 <= frame <= 49 else 1]


def _count(number: int, first: int = 0, last: float = math.inf) -> Judge:
    return lambda run, frame: not first <= frame <= last or run.counts[frame] == number


_SCENES: dict[str, tuple[str, str, Judge]] = {
    "bands_20": ("bands_20.mp4", _CLIP, _disc),
    "lamp": ("lamp.mp4", _CLIP, _disc),
    "brief_night": ("brief_night.mp4", _CLIP, _disc_or_warning),
    "close_up": ("close_up.mp4", _CLIP, _coat),
    "close_up, running": ("close_up.mp4", _CLIP.replace("clip", "running"), _coat),
    "growing": ("growing", _CLIP.replace("30", "10"), _count(20, 4)),
    "animal_leaves": ("animal_leaves.mp4", _DARK, _count(0, 20, 29)),
    "animal_leaves, flatten": ("animal_leaves.mp4", f"{_DARK} --filter flatten", _count(0, 20, 29)),
    "only_noise": ("only_noise.png", _ROBUST, _count(0)),
    "centre_zone": ("centre_zone.mp4", f"{_CLIP} {_ZONES}", _in_the_centre),
    "tether": ("tether.mp4", "--preset moving --filter opening:7 --expect 1", _round_disc),
    "dish": ("dish.png", "--preset particles --objects dark", _count(20)),
    "sem_data_bar": ("sem_data_bar.tif", f"{_ROBUST} --min-area 10 --exclude borders", _count(12)),
}


def cases(data: Path) -> list[Case]:
    return [Case(row, data / "faults" / name, flags) for row, (name, flags, _) in _SCENES.items()]


def measure(case: Case, method: str) -> Scores:
    run, judge = run_command(case.path, case.flags, measure=True), _SCENES[case.row][2]
    return {
        "right": float(np.mean([judge(run, frame) for frame in range(len(run.counts))])),
        "said": run.said("hint") + run.said("warning"),
    }
