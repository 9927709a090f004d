"""How well `--track` keeps identities, counts crossings and measures distances.

A folder's index.csv gives each clip's name, file, flags, and the distance of a hit in pixels.
NAME_gt.csv has the true frame, id, x and y.
"""

import csv
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import kohler_video as kv
from benchmarks.tracks import peers
from benchmarks.tracks.scores import Array, distance, score

METHODS = "ours", "trackpy", "trackpy, tuned", "norfair", "norfair, tuned"


class Clip(NamedTuple):
    name: str
    path: Path
    flags: str
    hit: float

    @property
    def options(self) -> dict[str, Any]:
        words = self.flags.split()
        pairs = zip(words[::2], words[1::2], strict=True)
        return {flag[2:].replace("-", "_"): int(v) if v.isdigit() else v for flag, v in pairs}

    @property
    def truth(self) -> Array:
        return np.loadtxt(self.path.with_name(f"{self.name}_gt.csv"), delimiter=",", skiprows=1)


def clips_in(folder: Path) -> list[Clip]:
    with (folder / "index.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [Clip(r["name"], folder / r["file"], r["flags"], float(r["hit"])) for r in rows]


def score_clip(clip: Clip, method: str = "ours") -> dict[str, float]:
    """With a fixed number of animals, "distance" is our error against the truth, smoothed alike."""
    truth = clip.truth
    if method != "ours":
        name, _, tuned = method.partition(", ")
        found = _untracked(clip)
        tried = peers.trials(name, *found) if tuned else [peers.untuned(name, *found)]
        return max((score(tracks, truth, clip.hit) for tracks in tried), key=lambda s: s["IDF1"])
    result = kv.analyse(clip.path, track=True, **clip.options)
    tracks = np.column_stack([result.objects[name] for name in ("frame", "track", "x", "y")])
    scores = score(tracks[tracks[:, 1] > 0], truth, clip.hit)
    if "expect" in clip.options:
        period = float(np.median(np.diff(result.counts["time_s"])))
        window = 1 + 2 * max(2, int(0.101 / period))  # the automatic one
        scores["distance"] = float(result.tracks["distance"].sum() / distance(truth, window) - 1)
    return scores


@cache
def _untracked(clip: Clip) -> tuple[Array, float]:
    objects = kv.analyse(clip.path, **clip.options).objects
    points = np.column_stack([objects[name] for name in ("frame", "x", "y")])
    return points, float(np.median(np.maximum(objects["width"], objects["height"])))


def pooled(scores: list[dict[str, float]]) -> dict[str, float]:
    """The mean IDF1, and the sums of the counts."""
    sums = {n: sum(s[n] for s in scores) for n in ("switches", "wrong crossings", "crossings")}
    return {"IDF1": float(np.mean([s["IDF1"] for s in scores])), **sums}


def figures(folder: Path, method: str = "ours") -> dict[str, float]:
    return pooled([score_clip(clip, method) for clip in clips_in(folder)])
