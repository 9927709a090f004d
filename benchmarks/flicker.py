"""How often thresholds jump from frame to frame, with and without the stabiliser.

    python -m benchmarks.flicker VIDEO...

A jump is a step in which any threshold moves by more than 10 levels in 255, or their number
changes. Scene cuts are counted like any other step. Contrast kept is the mean, over frames, of the
highest contrast among the stabilised thresholds over the highest among the frame's own.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np

import kohler_video as kv
from benchmarks.alterations import Array

CASES = (
    kv.Settings(),
    kv.Settings(classes=4),
    kv.Settings(classes=7),
    kv.Settings(select="robust"),
)


def count_jumps(history: list[Array]) -> int:
    return sum(
        len(before) != len(after) or bool((np.abs(after - before) > 10).any())
        for before, after in pairwise(history)
    )


def report(video: Path, settings: kv.Settings) -> None:
    stabiliser = kv.Stabiliser()
    alone, steady, kept = [], [], []
    with kv.open_source(video) as source:
        for frame in source:
            own = kv.segment(frame.grey, settings=settings)
            held = kv.segment(frame.grey, settings=settings, stabiliser=stabiliser)
            unit = np.iinfo(frame.grey.dtype).max / 255
            alone.append(own.thresholds / unit)
            steady.append(held.thresholds / unit)
            if own.contrasts.any():
                kept.append(held.contrasts.max() / own.contrasts.max())
    # The robust rule does not seek the highest contrast, so there is nothing to keep.
    share = f"{np.mean(kept):.0%}" if kept and settings.select == "paper" else ""
    print(
        f"| {video.name} | {settings.select} | {settings.classes} | {len(alone) - 1} "
        f"| {count_jumps(alone)} | {count_jumps(steady)} | {share} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("videos", nargs="+", type=Path)
    videos = parser.parse_args().videos
    print("| clip | selection | classes | steps | jumps | jumps, stabilised | contrast kept |")
    print("|---" * 7 + "|")
    for video in videos:
        for settings in CASES:
            report(video, settings)


if __name__ == "__main__":
    main()
