"""`batch` as a whole process on many stills: several jobs against one single-threaded job.

    python -m benchmarks.batch_scaling VIDEO [--stills N] [--jobs N] [--repeats N]

The stills are the video's frames as JPEG, repeated as needed. Memory is compared between a tenth
of them and all of them.
"""

import argparse
import tempfile
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

import cv2

import kohler_video as kv
from benchmarks.processes import KOHLER_VIDEO, Run, cells, median_seconds, peak_mb, run

_FOLDERS = 10


def write_stills(video: Path, count: int, folder: Path) -> None:
    for number, jpeg in enumerate(islice(cycle(_jpegs(video)), count)):
        path = folder / str(number % _FOLDERS) / f"{number}.jpg"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(jpeg)


def _jpegs(video: Path) -> Iterator[bytes]:
    with kv.open_source(video, colour=True) as source:
        for frame in source:
            assert frame.colour is not None
            rgb = cv2.convertScaleAbs(frame.colour, alpha=1 / 257 ** (frame.colour.itemsize - 1))
            yield cv2.imencode(".jpg", cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR))[1].tobytes()


def compare(stills: Path, count: int, jobs: int, repeats: int, results: Path) -> None:
    folders: list[Path] = []

    def batch(inputs: Path, jobs: int, *, resume: bool = False) -> Run:
        # Each run has a new folder: a disk is slow to create files where many were just deleted.
        if not resume:
            folders.append(results / str(len(folders)))
        words = ["batch", inputs, "-o", folders[-1], "--jobs", jobs, "--threads", 1]
        return run([*KOHLER_VIDEO, *words])

    batch(stills / "0" / "0.jpg", 1)  # fills Numba's cache
    one, several, rerun, tenth = [], [], [], []
    for _ in range(repeats):
        one.append(batch(stills, 1))
        several.append(batch(stills, jobs))
        rerun.append(batch(stills, jobs, resume=True))
        tenth.append(batch(stills / "0", jobs))

    print(f"| batch | stills | seconds: median (range) of {repeats} | peak MB, all processes |")
    print("|---|---|---|---|")
    print(f"| 1 job, 1 thread | {count} | {cells(one)} |")
    print(f"| {jobs} jobs | {count} | {cells(several)} |")
    print(f"| {jobs} jobs | {len(range(0, count, _FOLDERS))} | {cells(tenth)} |")
    print(f"| a rerun, with all finished | {count} | {cells(rerun)} |")
    print(f"\nGain from {jobs} jobs: {median_seconds(one) / median_seconds(several):.2f}x.")
    print(f"Memory at ten times the stills: {peak_mb(several) / peak_mb(tenth):.2f}x.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("video", type=Path)
    parser.add_argument("--stills", type=int, default=2000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        write_stills(args.video, args.stills, scratch / "stills")
        compare(scratch / "stills", args.stills, args.jobs, args.repeats, scratch / "results")


if __name__ == "__main__":
    main()
