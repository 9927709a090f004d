"""`kohler-video curve`: one frame's contrast curve, as a table or a figure."""

import argparse
from functools import partial
from pathlib import Path

from kohler_video.cli import status
from kohler_video.cli.settings_options import add_settings_arguments, settings_from_arguments
from kohler_video.cli.source_options import (
    SOURCE_HELP,
    add_source_arguments,
    add_start_argument,
    runs_once_opened,
    source_from_arguments,
    whole_number,
)
from kohler_video.pipeline.export.findings import Findings
from kohler_video.pipeline.hint_finder import HintFinder

SUMMARY = "Save one frame's contrast curve as CSV, or as a figure like the paper's."
EXAMPLES = (
    (
        "Draw an image in four classes, and its curve",
        "curve page.png --classes 4 --plot curve.png",
    ),
    ("Save the curve of a clip's sixth frame", "curve clip.mp4 --frame 5 --csv curve.csv"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help=SOURCE_HELP)
    source = add_source_arguments(parser)
    add_start_argument(source)
    source.add_argument(
        "--frame",
        type=partial(whole_number, what="a frame number"),
        metavar="N",
        help="which frame, counted from 0 (default: the first, or the one at --start)",
    )
    add_settings_arguments(parser)
    add = parser.add_argument_group("outputs").add_argument
    add(
        "--csv",
        metavar="FILE|-",
        help="a row for each grey level; - is standard output, and the default without --plot",
    )
    add("--plot", metavar="FILE.png", help="original, segmentation and curve; also .svg or .pdf")
    add("--overwrite", action="store_true", help="replace existing outputs (never an input)")


def run(args: argparse.Namespace) -> int:
    from kohler_video.pipeline.export.curve import (
        check_curve_destinations,
        save_curve,
        segment_frame,
    )
    from kohler_video.pipeline.export.recording import prepare_kernels

    settings = settings_from_arguments(args)
    csv = "-" if args.plot is None and args.csv is None else args.csv
    also_read = [] if args.settings is None else [Path(args.settings)]
    if runs_once_opened(args):  # a camera or a stream must not run while Numba compiles
        prepare_kernels(settings, measure=False)
    with source_from_arguments(
        args,
        colour=settings.needs_colour or args.plot is not None,
        on_status=lambda text: status.say(text or "recovered"),
    ) as source:
        messages = status.source_reporter()
        messages.tell_new(source)
        check_curve_destinations(
            source, settings, csv, args.plot, overwrite=args.overwrite, also_read=also_read
        )
        frame, result = segment_frame(source, args.frame, settings, start=args.start)
        save_curve(
            source, frame, result, settings, csv=csv, plot=args.plot, overwrite=args.overwrite
        )
    hints, findings = HintFinder.of(source), Findings()
    if hints.add(result, counting=False):
        status.say(f"hint: {hints.hint}")
    messages.tell_all(source)
    findings.add(result)
    for note in findings.routine:
        status.say(f"note: {note}")
    for warning in findings.warnings:
        status.say(f"warning: {warning}")
    return status.DAMAGED if source.damage else status.DONE
