"""`kohler-video segment`: write a source's segmented images, thresholds and objects."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kohler_video.cli import status
from kohler_video.cli.progress import Progress
from kohler_video.cli.settings_options import add_settings_arguments, settings_from_arguments
from kohler_video.cli.signals import stop_on_interrupt
from kohler_video.cli.source_options import (
    SOURCE_HELP,
    add_source_arguments,
    add_start_argument,
    command_from_arguments,
    positive_number,
    runs_once_opened,
    source_from_arguments,
)
from kohler_video.cli.table_options import add_columns_argument, columns_from_arguments
from kohler_video.pipeline.export.destinations import FLAGS, Destinations, settings_for
from kohler_video.pipeline.export.tables import TABLES
from kohler_video.pipeline.frame_range import FrameRange
from kohler_video.pipeline.hint_finder import HintFinder

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord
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
        "Follow what moves in a clip, and report on it",
        "segment clip.mp4 --preset moving --track --measure objects.csv --report report.html",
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
    add("--report", metavar="FILE.html", help="one page with the answer, and frames to check it by")
    for name, table in TABLES.items():
        add(FLAGS[name], metavar="FILE|-", help=table.help)
    add_columns_argument(outputs)
    add("--overwrite", action="store_true", help="replace existing outputs (never an input)")


def run(args: argparse.Namespace) -> int:
    from kohler_video.io.source import is_pipe
    from kohler_video.pipeline.export.recording import prepare_kernels
    from kohler_video.pipeline.export.run import export

    settings = settings_from_arguments(args)
    destinations = Destinations(
        **{field: getattr(args, field) for field in FLAGS}, columns=columns_from_arguments(args)
    )
    if not destinations.files:
        destinations = Destinations(csv="-")
    settings = settings_for(destinations.files, settings)
    frame_range = FrameRange(args.start, args.duration)
    if args.report is not None:
        destinations.command = command_from_arguments(args, settings, destinations, frame_range)
    if runs_once_opened(args):  # a camera or a stream must not run while Numba compiles
        prepare_kernels(settings, measure=destinations.needs_objects)
    # Rows on the same terminal are progress enough, and a bar would garble them.
    rows_on_terminal = "-" in destinations.files.values() and sys.stdout and sys.stdout.isatty()
    progress = Progress("frame", shown=not rows_on_terminal)
    with (
        source_from_arguments(
            args, on_status=lambda text: progress.say(text or "recovered")
        ) as source,
        # A file can be exported again; a recording or a pipe cannot.
        stop_on_interrupt(also_on_termination=source.live or is_pipe(source)) as stop,
        progress,
    ):
        expected = frame_range.expected_frames(source.frame_count, source.rate)
        reporter = _Reporter(
            source, progress, len(expected or ()) or None, destinations.needs_objects
        )
        reporter.begin(settings)
        summary = export(
            source,
            settings,
            destinations,
            overwrite=args.overwrite,
            also_read=[] if args.settings is None else [Path(args.settings)],
            frame_range=frame_range,
            on_frame=reporter.on_frame,
            hints=reporter.hints,
            on_scan=lambda frame: progress.advance(),
            stop=stop,
        )
        if not (summary.stopped or (source.live and summary.damage)):
            progress.complete()
    reporter.conclude(summary, routine=args.verbose or args.preset is None)
    if summary.stopped:
        return status.INTERRUPTED
    return status.DAMAGED if summary.damage else status.DONE


class _Reporter:
    """Tells the user each thing once, as soon as it is known."""

    def __init__(
        self, source: Source, progress: Progress, expected_frames: int | None, counting: bool
    ) -> None:
        self._source = source
        self._progress = progress
        self._expected_frames = expected_frames
        self._messages = status.source_reporter(progress.say)
        self.hints, self._counting = HintFinder.of(source), counting
        self._is_first_frame = True

    def begin(self, settings: Settings) -> None:
        """Tell the source's notes, and count the frames of a first pass if there is one."""
        self._messages.tell_new(self._source)
        # How many frames a background needs is not known beforehand.
        total = None if settings.background else self._expected_frames
        self._progress.begin(total, "first pass")

    def on_frame(self, record: FrameRecord) -> None:
        source, progress = self._source, self._progress
        if self._is_first_frame:
            self._is_first_frame = False
            progress.begin(self._expected_frames)
            if source.live:
                progress.say(f"recording {source.name} ({source.description}); Ctrl-C ends it")
        if self.hints.add(record, counting=self._counting):
            progress.say(f"hint: frame {record.frame.index}: {self.hints.hint}")
        self._messages.tell_new(self._source)
        progress.advance()

    def conclude(self, summary: ExportSummary, *, routine: bool) -> None:
        self._messages.tell_all(self._source, summary.damage)
        for warning in summary.warnings:
            status.say(f"warning: {self._source.name}: {warning}")
        for note in summary.routine * routine + summary.notes:
            status.say(f"note: {note}")
        if summary.stopped:
            status.say(f"interrupted; frames written: {summary.frames}")
