"""How near the objects' centres are to those that idTracker found for two spiders."""

from pathlib import Path

import numpy as np

from benchmarks.scorecard.common import Case, Scores, run_command

_FOUND_WITHIN = 10  # pixels
_RECIPES = {
    "moving": "--preset moving",
    "flatten": "--filter flatten --select robust --objects dark --fill-holes --min-area 30 "
    "--region rect:350,0,1250,900",
}


def cases(data: Path) -> list[Case]:
    clip = data / "footage/spider_1080p60.mp4"
    return [Case(row, clip, flags) for row, flags in _RECIPES.items()]


def measure(case: Case, method: str) -> Scores:
    """The table has a row for each frame, and the columns X1, Y1, X2 and Y2, counted from 1."""
    table = np.genfromtxt(case.path.parents[1] / "motion/spider_idtracker.tsv", names=True)
    run, scores = run_command(case.path, case.flags, measure=True), {}
    for animal in "12":
        distances = [
            min((np.hypot(row["x"] - x, row["y"] - y) for row in run.objects[frame]), default=1e9)
            for frame, (x, y) in enumerate(
                zip(table[f"X{animal}"] - 1, table[f"Y{animal}"] - 1, strict=True)
            )
            if not np.isnan(x)
        ]
        scores[f"found {animal}"] = float(np.mean(np.less_equal(distances, _FOUND_WITHIN)))
        scores[f"distance {animal}"] = float(np.median(distances))
    return scores
