"""`kohler-video view`: the window."""

from __future__ import annotations

import argparse
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kohler_video._errors import OutputError
from kohler_video.cli import status
from kohler_video.cli.settings_options import add_settings_arguments, settings_from_arguments
from kohler_video.cli.source_options import (
    SOURCE_HELP,
    add_source_arguments,
    add_start_argument,
    positive_number,
)

if TYPE_CHECKING:
    from kohler_video.gui.app import ViewerReport

SUMMARY = "Watch a video, an image or a camera segmented live (the default command)."
EXAMPLES = (
    ("Watch the first webcam in four classes", "view 0 --classes 4"),
    (
        "Look at what moves in a clip, from its 90th second",
        "view clip.mp4 --start 90 --preset moving",
    ),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", nargs="?", metavar="SOURCE", help=f"{SOURCE_HELP} (default: the demo clip)"
    )
    add_start_argument(add_source_arguments(parser))
    add_settings_arguments(parser)
    add = parser.add_argument_group("window").add_argument
    add("--race", action="store_true", help="start with the race of the three methods")
    add("--quit-after", type=positive_number, metavar="SECONDS", help="close after this time")
    add("--stats", metavar="FILE.json", help="on closing, write frames shown, fps and latency")


def run(args: argparse.Namespace) -> int:
    from kohler_video.gui.platform.desktop import has_display, require_desktop

    if args.no_arguments and not has_display():
        from kohler_video.cli.headless import run_demo

        return run_demo()
    flagged = settings_from_arguments(args)  # a wrong flag is told before anything is slow
    if args.stats is not None:
        _check_stats_file(args.stats)
    require_desktop()
    # OpenCV's threads spin after each call, which took a fifth of a core from playing 1080p60.
    for thread in ("MAIN", "WORKER"):
        os.environ.setdefault(f"OPENCV_THREAD_POOL_ACTIVE_WAIT_{thread}", "0")
    if args.verbose:
        import logging

        logging.basicConfig()
        logging.getLogger("kohler_video").setLevel(logging.DEBUG)

    from kohler_video.gui.app import run_viewer
    from kohler_video.io.demo import demo_path
    from kohler_video.pipeline.player.options import SourceRequest

    address = str(demo_path()) if args.source is None else args.source
    report = run_viewer(
        SourceRequest(
            address, args.size, args.rate, args.channel, args.self_signed, args.lock_exposure
        ),
        lambda last_used: settings_from_arguments(args, last_used),
        start=args.start,
        race=args.race,
        outlines=bool(args.preset) and args.render is None and flagged.render == "overlay",
        demo=args.source is None,
        quit_after=args.quit_after,
        say=status.say,
    )
    if args.stats is not None:
        _write_stats(report, args.stats)
    if not report.threads_ended:
        # Finalising Python under a thread that is inside a driver or LLVM can crash.
        sys.stderr.flush()
        os._exit(_exit_status(report))
    return _exit_status(report)


def _check_stats_file(name: str) -> None:
    """Earlier figures are replaced without asking, but never a file of another kind."""
    path = Path(name)
    if not path.parent.is_dir():
        raise OutputError(f"cannot write {name}: there is no folder {path.parent}")
    if path.is_dir() or (path.exists() and path.stat().st_size and not _holds_stats(path)):
        raise OutputError(f"cannot write {name}: it exists, and is not an earlier --stats file")


def _holds_stats(path: Path) -> bool:
    with path.open("rb") as file:
        return b'"frames_shown"' in file.read(1024)


def _write_stats(report: ViewerReport, name: str) -> None:
    from kohler_video.io.writers.staging import write_text

    statistics = report.statistics
    figures = {
        "frames_shown": statistics.shown,
        "frames_dropped": report.dropped,
        "shown_fps": round(statistics.mean_rate, 2),
        "latency_ms_p95": statistics.latency_ms(0.95),
        "first_frame_unix_s": statistics.first_unix_s,
    }
    write_text(Path(name), json.dumps(figures, indent=2) + "\n")


def _exit_status(report: ViewerReport) -> int:
    from kohler_video.pipeline.player.channel import PlayerEvent

    if report.interrupted:
        return status.INTERRUPTED
    if not report.statistics.shown and report.events & {PlayerEvent.FAILURE, PlayerEvent.UNFIT}:
        return status.FAILED
    return status.DAMAGED if PlayerEvent.DAMAGE in report.events else status.DONE
