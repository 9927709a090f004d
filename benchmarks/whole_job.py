"""From a clip to its tracks, as whole processes: ours, two OpenCV scripts, and FFmpeg.

    python -m benchmarks.whole_job VIDEO... [--repeats N] [--peers NAME...] [--gil]

It needs the program ffmpeg, norfair for that peer, and py-spy for --gil. Our time and memory are
also compared between the first tenth of each clip and all of it.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks.processes import KOHLER_VIDEO, Run, median_seconds, peak_mb, run

_RECIPE = ["--preset", "moving", "--track"]
_SCRIPT = """
import sys, cv2, numpy
capture, first, number = cv2.VideoCapture(sys.argv[1]), None, 0
if linked := sys.argv[3] == "MOG2":
    from norfair import Detection, Tracker
    model = cv2.createBackgroundSubtractorMOG2(detectShadows=False)
    tracker = Tracker("euclidean", distance_threshold=capture.get(cv2.CAP_PROP_FRAME_WIDTH) / 20)
with open(sys.argv[2], "w") as table:
    while (read := capture.read())[0]:
        grey = cv2.cvtColor(read[1], cv2.COLOR_BGR2GRAY)
        if linked:
            mask = model.apply(grey)
        else:
            first = grey if first is None else first
            mask = cv2.threshold(cv2.absdiff(grey, first), 25, 255, cv2.THRESH_BINARY)[1]
        contours = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        moments = [cv2.moments(c) for c in contours if cv2.contourArea(c) >= 30]
        rows = [(m["m10"] / m["m00"], m["m01"] / m["m00"], m["m00"]) for m in moments]
        if linked:
            tracks = tracker.update([Detection(numpy.array([row[:2]])) for row in rows])
            rows = [(*track.estimate[0], track.id) for track in tracks]
        for row in rows:
            print(number, *row, file=table)
        number += 1
"""
_PEERS = {"ffmpeg": "FFmpeg's decoding", "MOG2": "MOG2 and norfair", "difference": "difference"}
_FRAME_LOOP = "frame_loop.py", "export/writer.py", "export/findings.py", "capture.py"


def compare(video: Path, peers: list[str], repeats: int, scratch: Path) -> list[float]:
    """Print a clip's row, and return our time over each peer's."""
    table, times = scratch / "objects.csv", scratch / "times.csv"
    ours = _ours(video, table)
    run([*ours, "--csv", times])  # also fills Numba's cache
    with times.open(newline="") as rows:
        seconds = [float(row["time_s"]) for row in csv.DictReader(rows)]
    commands = [ours, [*ours, "--duration", seconds[-1] / 10]]
    for peer in peers:
        decoding = ["ffmpeg", "-nostdin", "-i", video, "-an", "-f", "null", "-"]
        script = [sys.executable, "-c", _SCRIPT, video, table, peer]
        commands.append(decoding if peer == "ffmpeg" else script)
    runs: list[list[Run]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, done in zip(commands, runs, strict=True):
            done.append(run(command))
    whole, tenth, *others = runs
    taken, first = median_seconds(whole), median(first_row_seconds(video) for _ in range(repeats))
    ratios = [taken / median_seconds(peer) for peer in others]
    growth = f"{taken / median_seconds(tenth):.1f}x, {peak_mb(whole) / peak_mb(tenth):.2f}x"
    cells = f"{video.name} | {len(seconds)} | {taken:.2f} | {first:.2f} | {peak_mb(whole):.0f}"
    print(f"| {cells} | {_cells(ratios)} | {growth} |", flush=True)
    return ratios


def first_row_seconds(video: Path) -> float:
    """From launch until the first frame's row is on standard output."""
    command = [*KOHLER_VIDEO, "segment", str(video), "--preset", "moving", "--counts", "-"]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        if not (process.stdout.readline() and process.stdout.readline()):
            sys.exit(f"{video}: no row was written")
        seconds = time.perf_counter() - start
        process.kill()
    return seconds


def gil_share(video: Path, scratch: Path) -> float:
    """The frame loop's time with the GIL, over all processor time that is not the start-up's.

    py-spy does not see the decoder's own threads, so the divisor comes from the system: that of a
    whole run, less that of a run of one frame.
    """
    profile, rate, ours = scratch / "gil.txt", 200, _ours(video, scratch / "objects.csv")
    spy = ["py-spy", "record", "--gil", "--nonblocking", "-f", "raw", "-r", rate, "-o", profile]
    subprocess.run([*map(str, [*spy, "--full-filenames", "--", *ours])], capture_output=True)
    stacks = (line.rpartition(" ") for line in profile.read_text().splitlines())
    held = sum(
        int(count)
        for stack, _, count in stacks
        if "_find_and_load" not in stack
        and ("stages/analyser.py" in stack or any(name in stack for name in _FRAME_LOOP))
        and "set_up/" not in stack
    )
    whole, start_up = run(ours), run([*ours, "--duration", 1e-3])
    return held / rate / (whole.processor_seconds - start_up.processor_seconds)


def _ours(video: Path, table: Path) -> list[object]:
    return [*KOHLER_VIDEO, "segment", video, *_RECIPE, "--measure", table, "--overwrite"]


def _cells(ratios: list[float]) -> str:
    return " | ".join(f"{ratio:.2f}" for ratio in ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("videos", type=Path, nargs="+")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--peers", nargs="+", choices=_PEERS, default=list(_PEERS))
    parser.add_argument("--gil", action="store_true", help="give the share that holds the GIL")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if args.gil:
            for video in args.videos:
                print(f"{video.name}: {gil_share(video, Path(scratch)):.0%} holds the GIL")
            return
        peers = " | ".join(f"/ {_PEERS[peer]}" for peer in args.peers)
        print(f"| clip | frames | seconds | to the first row | MB | {peers} | / a tenth of it |")
        print("|---" * (6 + len(args.peers)) + "|")
        ratios = [compare(video, args.peers, args.repeats, Path(scratch)) for video in args.videos]
    means = [geometric_mean(column) for column in zip(*ratios, strict=True)]
    print(f"| **geometric mean** | | | | | {_cells(means)} | |")


if __name__ == "__main__":
    main()
