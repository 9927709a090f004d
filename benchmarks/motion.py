"""How well the background models find moving objects, beside OpenCV's MOG2 and KNN.

    python -m benchmarks.motion masks VIDEO TRUTH [--first FRAME]
    python -m benchmarks.motion positions VIDEO TRACKS

`masks` prints the F-measure over all pixels. TRUTH is a video in CDnet's code: 255 is an object,
0 and 50 (shadow) are background, and other greys are not scored.

`positions` compares centres with a table from idTracker, which has a row for each frame and the
columns X1, Y1, X2, Y2 and so on, counted from 1. An animal counts as found within 10 pixels.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np

import kohler_video as kv
from kohler_video.analysis.levels import Array

CLEAN_UP: dict[str, Any] = {"fill_holes": True, "min_area": 30}
PEERS = {"MOG2": cv2.createBackgroundSubtractorMOG2, "KNN": cv2.createBackgroundSubtractorKNN}
_SHADOW = 127  # the peers' mark for one
_FOUND_WITHIN = 10


def ours(video: Path, **options: Any) -> Iterator[kv.Segmentation]:
    with kv.open_source(video) as source:
        for _, result in kv.segment_source(source, select="robust", **CLEAN_UP, **options):
            yield result


def peer(video: Path, name: str, *, colour: bool, shadows: bool) -> Iterator[kv.Segmentation]:
    """Run a peer at its defaults, and clean its mask as ours is cleaned."""
    cv2.setRNGSeed(0)  # KNN draws random numbers
    model, threshold = PEERS[name](), 0 if shadows else _SHADOW
    with kv.open_source(video, colour=colour) as source:
        for frame in source:
            marks = model.apply(frame.grey if frame.colour is None else frame.colour)
            yield kv.segment(marks, thresholds=[threshold], **CLEAN_UP)


def score_masks(video: Path, truth: Path, first: int) -> None:
    methods = {f"`{kind}`": ours(video, background=kind) for kind in ("clip", "running")}
    for name in PEERS:
        for colour in (False, True):
            for shadows in (True, False):
                label = f"{name}, {'colour' if colour else 'grey'}"
                label += "" if shadows else ", without its shadows"
                methods[label] = peer(video, name, colour=colour, shadows=shadows)
    print("| method | F-measure | precision | recall |\n|---|---|---|---|")
    for label, results in methods.items():
        right = wrong = missed = 0
        with kv.open_source(truth) as answers:
            for answer, result in zip(answers, results, strict=True):
                if answer.index >= first:
                    right += int(np.count_nonzero(result.mask & (answer.grey == 255)))
                    wrong += int(np.count_nonzero(result.mask & np.isin(answer.grey, (0, 50))))
                    missed += int(np.count_nonzero(~result.mask & (answer.grey == 255)))
        totals = (right + (wrong + missed) / 2, right + wrong, right + missed)
        figures = " | ".join(f"{right / max(total, 1):.3f}" for total in totals)
        print(f"| {label} | {figures} |", flush=True)


def compare_positions(video: Path, tracks: Path, region: list[str]) -> None:
    table = np.genfromtxt(tracks, names=True)
    animals = [name[1:] for name in table.dtype.names or () if name.startswith("X")]
    places = np.array([(table[f"X{animal}"], table[f"Y{animal}"]) for animal in animals]) - 1
    methods = {f"`{kind}`": ours(video, background=kind) for kind in ("clip", "running")}
    still = ours(video, filters=["flatten"], objects="dark", region=region)
    methods["no background, `flatten`"] = still
    print("| method | animal | frames found | median distance | median objects a frame |")
    print("|---" * 5 + "|")
    for label, results in methods.items():
        distances, counts = [], []
        for result, known in zip(results, places.transpose(2, 0, 1), strict=False):
            objects = result.measure()
            distances.append([_nearest(objects, *place) for place in known])
            counts.append(len(objects["x"]))
        for animal, column in zip(animals, np.transpose(distances), strict=True):
            tracked = column[~np.isnan(column)]
            share, distance = (
                f"{np.mean(tracked <= _FOUND_WITHIN):.1%}",
                f"{np.median(tracked):.1f}",
            )
            print(f"| {label} | {animal} | {share} | {distance} | {np.median(counts):g} |")


def _nearest(objects: dict[str, Array], x: float, y: float) -> float:
    """NaN where the tracker has no position."""
    distances = np.hypot(objects["x"] - x, objects["y"] - y)
    return np.nan if np.isnan(x) else float(distances.min(initial=np.inf))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("comparison", choices=("masks", "positions"))
    parser.add_argument("video", type=Path)
    parser.add_argument("truth", type=Path)
    parser.add_argument("--first", type=int, default=0, help="the first frame of masks to score")
    parser.add_argument(
        "--region", action="append", default=[], help="where to find positions with no background"
    )
    arguments = parser.parse_args()
    if arguments.comparison == "masks":
        score_masks(arguments.video, arguments.truth, arguments.first)
    else:
        compare_positions(arguments.video, arguments.truth, arguments.region)


if __name__ == "__main__":
    main()
