"""The window as a whole process: painted rate, latency, and memory over a long loop.

    python -m benchmarks.viewer VIDEO [--seconds S] [--objects-view] [FLAG ...]

It needs a display, and starts from the default settings and layout. `--objects-view` starts in the
view that draws outlines. Any other flag, such as `--race` or a setting, is passed to `view`.
"""

import argparse
import json
import os
import statistics
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.processes import KOHLER_VIDEO
from kohler_video.gui.platform.preferences import Preferences, save_preferences


def watch(video: Path, seconds: float, flags: list[str], scratch: Path) -> None:
    stats = scratch / "stats.json"
    words = [video, "--quit-after", seconds, "--stats", stats, *flags]
    process = psutil.Popen(
        [*KOHLER_VIDEO, "view", *map(str, words)],
        env=os.environ | {"XDG_CONFIG_HOME": str(scratch)},
    )
    megabytes = []
    while process.poll() is None:
        with suppress(psutil.Error):
            megabytes.append(process.memory_info().rss / 1e6)
        time.sleep(min(seconds / 100, 0.1))
    if process.returncode:
        sys.exit(f"the viewer ended with status {process.returncode}")
    figures = json.loads(stats.read_text())
    # The first fifth holds the start-up, and the allocator's settling.
    fifth = len(megabytes) // 5
    early, late = (statistics.median(megabytes[n * fifth : (n + 1) * fifth]) for n in (1, 4))
    print(f"| {video.name}, {seconds:g} s | |\n|---|---|")
    print(f"| painted fps | {figures['shown_fps']} |")
    print(
        f"| frames painted, and dropped | {figures['frames_shown']}, {figures['frames_dropped']} |"
    )
    print(f"| 95% painted within (ms of when due) | {figures['latency_ms_p95']} |")
    print(f"| most MB | {max(megabytes):.0f} |")
    print(
        f"| MB in the second fifth, and the last | {early:.0f}, {late:.0f}: {late / early:.2f}x |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0], allow_abbrev=False)
    parser.add_argument("video", type=Path)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--objects-view", action="store_true")
    args, flags = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        preferences = Preferences(objects_view=args.objects_view)
        save_preferences(preferences, Path(scratch, "kohler-video", "viewer.json"))
        watch(args.video, args.seconds, flags, Path(scratch))


if __name__ == "__main__":
    main()
