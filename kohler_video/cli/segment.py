"""`kohler-video segment`: write a source's segmented images, thresholds and objects."""

from __future__ import annotations

import argparse
import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from kohler_video.cli import status
from kohler_video.cli.messages import SourceMessages
from kohler_video.cli.progress import Progress
from kohler_video.cli.settings_options import add_settings_arguments, settings_from_arguments
from kohler_video.cli.signals import stop_on_interrupt
from kohler_video.cli.source_options import (
    SOURCE_HELP,
    add_source_arguments,
    add_start_argument,
    positive_number,
    runs_once_opened,
    source_from_arguments,
)
from kohler_video.cli.table_options import add_columns_argument, columns_from_arguments
from kohler_video.pipeline.export.destinations import FLAGS, Destinations
from kohler_video.pipeline.export.findings import HintFinder

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.frame import Frame
    from kohler_video.io.source import Source
    from kohler_video.pipeline.export.run import ExportSummary
    from kohler_video.settings.value import Settings

SUMMARY = "Segment a video, an image or a camera to files."
EXAMPLES = (
    (
        "Mark the ink of an unevenly lit page",
        "segment page.png -o ink.png --filter flatten --select robust --objects dark --render mask",
    ),
    (
        "Measure what moves in a clip",
        "segment clip.mp4 --background clip --select robust --min-area 30 --measure objects.csv",
    ),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help=SOURCE_HELP)
    source = add_source_arguments(parser)
    add_start_argument(source)
    source.add_argument(
        "--duration",
        type=positive_number,
        metavar="SECONDS",
        help="end this long after the start (a recording otherwise ends with Ctrl-C)",
    )
    add_settings_arguments(parser)
    outputs = parser.add_argument_group("outputs")
    add = outputs.add_argument
    add(
        "-o",
        "--output",
        help=".mp4 (H.264), .mkv (lossless), .tif (a stack for ImageJ), a folder (PNGs), .png for "
        "a still, or - for Y4M on standard output",
    )
    add(
        "--csv",
        metavar="FILE|-",
        help="thresholds, contrasts and class means of each frame; - is standard output, and the "
        "default where no output is named. A table named .xlsx or .tsv is that format.",
    )
    add("--measure", metavar="FILE|-", help="position, size and shape of each object of each frame")
    add_columns_argument(outputs)
    add("--counts", metavar="FILE|-", help="number and area of the objects of every frame")
    add("--overwrite", action="store_true", help="replace existing outputs (never an input)")


def run(args: argparse.Namespace) -> int:
    from kohler_video.pipeline.export.recording import prepare_kernels
    from kohler_video.pipeline.export.run import export

    settings = settings_from_arguments(args)
    destinations = Destinations(
        **{field: getattr(args, field) for field in FLAGS}, columns=columns_from_arguments(args)
    )
    if not destinations.files:
        destinations = replace(destinations, csv="-")
    if runs_once_opened(args):  # a camera or a stream must not run while Numba compiles
        prepare_kernels(settings, measure=destinations.needs_objects)
    # Rows on the same terminal are progress enough, and a bar would garble them.
    rows_on_terminal = "-" in destinations.files.values() and sys.stdout and sys.stdout.isatty()
    progress = Progress("frame", shown=not rows_on_terminal)
    with (
        source_from_arguments(
            args, on_status=lambda text: progress.say(text or "recovered")
        ) as source,
        # A file can be exported again; a recording cannot.
        stop_on_interrupt(also_on_termination=source.live) as stop,
        progress,
    ):
        reporter = _Reporter(
            source,
            progress,
            _expected_frames(source, args.start, args.duration),
            destinations.needs_objects,
        )
        reporter.begin(settings)
        summary = export(
            source,
            settings,
            destinations,
            overwrite=args.overwrite,
            also_read=[] if args.settings is None else [Path(args.settings)],
            start=args.start,
            duration=args.duration,
            on_frame=reporter.on_frame,
            on_scan=lambda frame: progress.advance(),
            stop=stop,
        )
        if not (summary.stopped or (source.live and summary.damage)):
            progress.complete()
    reporter.conclude(summary)
    if summary.stopped:
        return status.INTERRUPTED
    return status.DAMAGED if summary.damage else status.DONE


def _expected_frames(source: Source, start: float | None, duration: float | None) -> int | None:
    """About how many frames will be written, where that can be told."""
    rate, counts = source.rate or 0, []
    if source.frame_count:
        counts.append(max(1, source.frame_count - math.ceil((start or 0) * rate)))
    if duration and rate:
        counts.append(math.ceil(duration * rate))
    return min(counts, default=None)


class _Reporter:
    """Tells the user each thing once, as soon as it is known."""

    def __init__(
        self, source: Source, progress: Progress, expected_frames: int | None, counting: bool
    ) -> None:
        self._source = source
        self._progress = progress
        self._expected_frames = expected_frames
        self._messages = SourceMessages(source, progress.say)
        self._hints = HintFinder(source, counting=counting)
        self._is_first_frame = True

    def begin(self, settings: Settings) -> None:
        """Tell the source's notes, and count the frames of a first pass if there is one."""
        self._messages.tell_new()
        # How many frames a background needs is not known beforehand.
        total = None if settings.background else self._expected_frames
        self._progress.begin(total, "surveying the clip")

    def on_frame(self, frame: Frame, result: Segmentation) -> None:
        source, progress = self._source, self._progress
        if self._is_first_frame:
            self._is_first_frame = False
            progress.begin(self._expected_frames)
            if source.live:
                progress.say(f"recording {source.name} ({source.description}); Ctrl-C ends it")
        if self._hints.add(frame, result):
            progress.say(f"hint: frame {frame.index}: {self._hints.hint}")
        self._messages.tell_new()
        progress.advance()

    def conclude(self, summary: ExportSummary) -> None:
        self._messages.tell_all(summary.damage)
        for warning in summary.warnings:
            status.say(f"warning: {self._source.name}: {warning}")
        for note in summary.notes:
            status.say(f"note: {note}")
        if summary.stopped:
            status.say(f"interrupted; frames written: {summary.frames}")
