"""`kohler-video segment`: write a source's segmented pictures and its thresholds."""

from __future__ import annotations

import argparse
import math
import sys
from typing import TYPE_CHECKING

from kohler_video.cli import status
from kohler_video.cli.progress import Progress
from kohler_video.cli.settings_options import add_settings_arguments, settings_from_arguments
from kohler_video.cli.signals import stop_on_interrupt
from kohler_video.cli.source_options import (
    SOURCE_HELP,
    add_source_arguments,
    positive_number,
    source_from_arguments,
)

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Frame, Source
    from kohler_video.pipeline.export.run import ExportSummary
    from kohler_video.settings.value import Settings

SUMMARY = "Segment a video, a picture or a camera to files."
SPECK_HINT = "the threshold isolates only specks (under 0.5% of the pixels); try --select robust"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SOURCE", help=SOURCE_HELP)
    add(
        "-o",
        "--output",
        help=".mp4 (H.264), .mkv (lossless), a folder (PNGs), or .png or .tif for a still",
    )
    add(
        "--csv",
        metavar="FILE|-",
        help="thresholds, contrasts and class means of each frame (default without -o: -, "
        "standard output)",
    )
    add("--overwrite", action="store_true", help="replace existing outputs (never the input)")
    add(
        "--duration",
        type=positive_number,
        metavar="SECONDS",
        help="end after this much of the source (a recording otherwise ends with Ctrl-C)",
    )
    add_source_arguments(parser)
    add_settings_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from kohler_video.pipeline.export.run import export

    settings = settings_from_arguments(args)
    csv = "-" if args.output is None and args.csv is None else args.csv
    # Rows on the same terminal are progress enough, and a bar would garble them.
    progress = Progress("frame", shown=not (csv == "-" and sys.stdout.isatty()))
    with (
        source_from_arguments(
            args, on_status=lambda text: progress.say(text or "recovered")
        ) as source,
        # A file can be exported again; a recording cannot.
        stop_on_interrupt(also_on_termination=source.live) as stop,
        progress,
    ):
        reporter = _Reporter(source, settings, progress)
        progress.total = _expected_frames(source, settings, args.duration)
        summary = export(
            source,
            settings,
            output=args.output,
            csv=csv,
            overwrite=args.overwrite,
            duration=args.duration,
            on_frame=reporter.on_frame,
            on_scan=lambda frame: progress.advance(),
            stop=stop,
        )
        if not summary.stopped:
            progress.complete()
    reporter.conclude(summary)
    if summary.stopped:
        return status.INTERRUPTED
    return status.DAMAGED if summary.damage else status.DONE


def _expected_frames(source: Source, settings: Settings, duration: float | None) -> int | None:
    """How many frames will be read, counting both passes for whole-clip thresholds."""
    hints = [source.frame_count, duration and source.rate and math.ceil(duration * source.rate)]
    known = [int(hint) for hint in hints if hint]
    return min(known) * (2 if settings.whole_clip else 1) if known else None


class _Reporter:
    """Tells the user each thing once, as soon as it is known."""

    def __init__(self, source: Source, settings: Settings, progress: Progress) -> None:
        self._source = source
        self._progress = progress
        self._may_hint = True
        self._announce = source.live
        self._faults_told = 0

    def on_frame(self, frame: Frame, result: Segmentation) -> None:
        if self._announce:
            self._announce = False
            source = self._source
            self._progress.say(f"recording {source.name} ({source.description}); Ctrl-C ends it")
        from kohler_video.analysis.hints import find_hint

        if self._may_hint and (hint := find_hint(result)):
            self._may_hint = False
            self._progress.say(f"hint: frame {frame.index}: {hint}")
        self._tell_damage()
        self._progress.advance()

    def conclude(self, summary: ExportSummary) -> None:
        self._tell_damage()
        for note in summary.notes:
            status.say(f"note: {note}")
        if summary.stopped:
            status.say(f"interrupted; frames written: {summary.frames}")

    def _tell_damage(self) -> None:
        for fault in self._source.damage[self._faults_told :]:
            self._faults_told += 1
            self._progress.say(f"warning: {self._source.name}: {fault}")
