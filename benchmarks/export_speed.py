"""`segment --csv` as a whole process, against a plain OpenCV loop with Otsu's threshold.

    python -m benchmarks.export_speed VIDEO [--repeats N]

Memory is compared between the first tenth of the clip and all of it.
"""

import argparse
import csv
import sys
import tempfile
from pathlib import Path

from benchmarks.processes import KOHLER_VIDEO, Run, cells, median_seconds, peak_mb, run

_PLAIN_LOOP = """
import sys, cv2
capture = cv2.VideoCapture(sys.argv[1])
with open(sys.argv[2], "w") as table:
    while (read := capture.read())[0]:
        grey = cv2.cvtColor(read[1], cv2.COLOR_BGR2GRAY)
        threshold, mask = cv2.threshold(grey, 0, 255, cv2.THRESH_BINARY | cv2.THRESH_OTSU)
        print(threshold, file=table)
"""


def compare(video: Path, repeats: int, scratch: Path) -> None:
    ours_csv, plain_csv = scratch / "kohler.csv", scratch / "otsu.csv"
    segment = [*KOHLER_VIDEO, "segment", video, "--csv", ours_csv, "--overwrite"]
    run([*segment, "--duration", 0.1])  # fills Numba's cache
    ours: list[Run] = []
    plain: list[Run] = []
    for _ in range(repeats):
        plain.append(run([sys.executable, "-c", _PLAIN_LOOP, video, plain_csv]))
        ours.append(run(segment))
    times = _times(ours_csv)
    plain_frames = len(plain_csv.read_text().splitlines())
    tenth = [run([*segment, "--duration", max(times[-1] / 10, 1e-3)]) for _ in range(repeats)]

    print(f"| {video.name} | frames | seconds: median (range) of {repeats} | peak MB |")
    print("|---|---|---|---|")
    print(f"| OpenCV: read, cvtColor, Otsu | {plain_frames} | {cells(plain)} |")
    print(f"| `segment --csv` | {len(times)} | {cells(ours)} |")
    print(f"| `segment --csv`, first tenth | {len(_times(ours_csv))} | {cells(tenth)} |")
    print(f"\nSpeed against the OpenCV loop: {median_seconds(plain) / median_seconds(ours):.2f}x.")
    print(f"Memory at ten times the length: {peak_mb(ours) / peak_mb(tenth):.2f}x.")


def _times(table: Path) -> list[float]:
    with table.open(newline="") as rows:
        return [float(row["time_s"]) for row in csv.DictReader(rows)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("video", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        compare(args.video, args.repeats, Path(scratch))


if __name__ == "__main__":
    main()
