"""`kohler-video curve`: one frame's contrast curve, as a table or a figure."""

import argparse

from kohler_video.cli import status
from kohler_video.cli.settings_options import add_settings_arguments, settings_from_arguments
from kohler_video.cli.source_options import SOURCE_HELP, add_source_arguments, source_from_arguments

SUMMARY = "Save one frame's contrast curve as CSV, or as a figure like the paper's."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SOURCE", help=SOURCE_HELP)
    add("--frame", type=_index, default=0, metavar="N", help="which frame (default: 0, the first)")
    add(
        "--csv",
        metavar="FILE|-",
        help="a row for each grey level (default without --plot: -, standard output)",
    )
    add("--plot", metavar="FILE.png", help="original, segmentation and curve; also .svg or .pdf")
    add("--overwrite", action="store_true", help="replace existing outputs (never the input)")
    add_source_arguments(parser)
    add_settings_arguments(parser)


def run(args: argparse.Namespace) -> int:
    settings = settings_from_arguments(args)
    csv = "-" if args.plot is None and args.csv is None else args.csv
    colour = settings.needs_colour or args.plot is not None
    with source_from_arguments(
        args, colour=colour, on_status=lambda text: status.say(text or "recovered")
    ) as source:
        from kohler_video.pipeline.export import curve as curve_export

        curve_export.check_curve_destinations(source, csv, args.plot, overwrite=args.overwrite)
        frame, result = curve_export.segment_frame(source, args.frame, settings)
        curve_export.save_curve(
            source, frame, result, settings, csv=csv, plot=args.plot, overwrite=args.overwrite
        )
    from kohler_video.analysis.hints import find_hint

    if hint := find_hint(result):
        status.say(f"hint: {hint}")
    for fault in source.damage:
        status.say(f"warning: {source.name}: {fault}")
    return status.DAMAGED if source.damage else status.DONE


def _index(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"expected a frame number from 0, not {text!r}")
    return int(text)
