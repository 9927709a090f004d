"""How near the objects' centres are to those that idTracker found.

    python -m benchmarks.positions VIDEO TRACKS [--region SHAPE]

TRACKS has a row for each frame and the columns X1, Y1, X2, Y2 and so on, counted from 1. An animal
counts as found within 10 pixels.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.motion import ours
from kohler_video.analysis.levels import Array

_FOUND_WITHIN = 10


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
    parser.add_argument("video", type=Path)
    parser.add_argument("tracks", type=Path)
    parser.add_argument(
        "--region", action="append", default=[], help="where to find positions with no background"
    )
    arguments = parser.parse_args()
    compare_positions(arguments.video, arguments.tracks, arguments.region)


if __name__ == "__main__":
    main()
