"""From a clip to its table of objects, as whole processes: ours, two OpenCV scripts, and FFmpeg.

    python -m benchmarks.whole_job VIDEO... [--repeats N]

Our time and memory are also compared between the first tenth of each clip and all of it.
"""

import argparse
import csv
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

from benchmarks.processes import KOHLER_VIDEO, Run, median_seconds, peak_mb, run

_RECIPE = ["--background", "clip", "--select", "robust", "--fill-holes", "--min-area", 30]
_SCRIPT = """
import sys, cv2
capture, first, number = cv2.VideoCapture(sys.argv[1]), None, 0
model = cv2.createBackgroundSubtractorMOG2(detectShadows=False) if sys.argv[3] == "MOG2" else None
with open(sys.argv[2], "w") as table:
    while (read := capture.read())[0]:
        grey = cv2.cvtColor(read[1], cv2.COLOR_BGR2GRAY)
        if model is None:
            first = grey if first is None else first
            mask = cv2.threshold(cv2.absdiff(grey, first), 25, 255, cv2.THRESH_BINARY)[1]
        else:
            mask = model.apply(grey)
        for contour in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
            if cv2.contourArea(contour) >= 30:
                m = cv2.moments(contour)
                print(number, m["m10"] / m["m00"], m["m01"] / m["m00"], m["m00"], file=table)
        number += 1
"""
_PEERS = ("MOG2 script", "difference script", "FFmpeg's decoding")


def compare(video: Path, repeats: int, scratch: Path) -> list[float]:
    """Print a clip's row, and return our time over each peer's."""
    table, times = scratch / "objects.csv", scratch / "times.csv"
    ours = [*KOHLER_VIDEO, "segment", video, *_RECIPE, "--measure", table, "--overwrite"]
    script = [sys.executable, "-c", _SCRIPT, video, table]
    run([*ours, "--csv", times])  # also fills Numba's cache
    with times.open(newline="") as rows:
        seconds = [float(row["time_s"]) for row in csv.DictReader(rows)]
    commands = [
        ours,
        [*ours, "--duration", seconds[-1] / 10],
        [*script, "MOG2"],
        [*script, "difference"],
        ["ffmpeg", "-nostdin", "-i", video, "-an", "-f", "null", "-"],
    ]
    runs: list[list[Run]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, done in zip(commands, runs, strict=True):
            done.append(run(command))
    whole, tenth, *peers = runs
    taken = median_seconds(whole)
    ratios = [taken / median_seconds(peer) for peer in peers]
    growth = f"{taken / median_seconds(tenth):.1f}x, {peak_mb(whole) / peak_mb(tenth):.2f}x"
    cells = f"{video.name} | {len(seconds)} | {taken:.2f} | {peak_mb(whole):.0f}"
    print(f"| {cells} | {_cells(ratios)} | {growth} |", flush=True)
    return ratios


def _cells(ratios: list[float]) -> str:
    return " | ".join(f"{ratio:.2f}" for ratio in ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("videos", type=Path, nargs="+")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    peers = " | ".join(f"/ {peer}" for peer in _PEERS)
    print(f"| clip | frames | seconds | MB | {peers} | time and memory / those of a tenth |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        ratios = [compare(video, args.repeats, Path(scratch)) for video in args.videos]
    means = [geometric_mean(column) for column in zip(*ratios, strict=True)]
    print(f"| **geometric mean** | | | | {_cells(means)} | |")


if __name__ == "__main__":
    main()
