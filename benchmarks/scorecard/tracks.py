"""Identities and crossings, as `benchmarks.tracks` scores them. Peers link the same objects."""

from pathlib import Path

from benchmarks.scorecard.common import Case, Scores
from benchmarks.tracks import clips_in, score_clip


def cases(data: Path) -> list[Case]:
    clips = clips_in(data / "tracks") if (data / "tracks").exists() else []
    return [Case(clip.name, clip.path, clip.flags) for clip in clips]


def measure(case: Case, method: str) -> Scores:
    (clip,) = (clip for clip in clips_in(case.path.parent) if clip.name == case.row)
    return score_clip(clip, method)
