"""`kohler-video bench`: time every method on the user's own frames."""

import argparse
import json

from kohler_video._errors import SettingsError
from kohler_video.cli import status
from kohler_video.cli.settings_options import add_settings_arguments, settings_from_arguments
from kohler_video.cli.source_options import (
    SOURCE_HELP,
    add_source_arguments,
    positive_number,
    source_from_arguments,
)

SUMMARY = "Time the three methods and OpenCV's Otsu on a source, and check that they agree."
_READING_SECONDS = 2.0
# Settings that act after the curve, which is all that is timed.
_AFTER_THE_CURVE = (
    "classes",
    "thresholds",
    "stabilise",
    "whole_clip",
    "select",
    "render",
    "objects",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", nargs="?", metavar="SOURCE", help=f"{SOURCE_HELP} (default: the demo clip)")
    add("--json", action="store_true", help="print JSON in place of the table")
    add(
        "--budget",
        type=positive_number,
        default=10.0,
        metavar="SECONDS",
        help="about how long to time for; a method too slow for it is timed on parts of the "
        "frames (default: 10)",
    )
    add_source_arguments(parser)
    add_settings_arguments(parser)
    for action in parser._actions:
        if action.dest in ("method", *_AFTER_THE_CURVE):
            action.help = argparse.SUPPRESS


def run(args: argparse.Namespace) -> int:
    _refuse_idle_settings(args)
    settings = settings_from_arguments(args)

    from kohler_video.cli.bench_report import BenchReport
    from kohler_video.io.demo import demo_path
    from kohler_video.pipeline.bench.run import compare, sample_footage

    if args.source is None:
        args.source = demo_path()
    with source_from_arguments(
        args, on_status=lambda text: status.say(text or "recovered")
    ) as source:
        footage = sample_footage(source, settings, _READING_SECONDS)
    for fault in source.damage:
        status.say(f"warning: {source.name}: {fault}")
    status.say(f"warming up, then timing for about {args.budget:g} s")
    report = BenchReport(source, footage, settings, compare(footage.samples, settings, args.budget))
    print(json.dumps(report.as_dict(), indent=2) if args.json else report.as_text())
    if not report.curves_equal:
        status.say("error: the methods gave different curves; please report this as a bug")
        return status.FAILED
    return status.DAMAGED if source.damage else status.DONE


def _refuse_idle_settings(args: argparse.Namespace) -> None:
    if args.method is not None:
        raise SettingsError("--method does not apply to bench, which times every method")
    for name in _AFTER_THE_CURVE:
        if getattr(args, name) is not None:
            flag = name.replace("_", "-")
            raise SettingsError(f"--{flag} does not apply to bench, which times the curve alone")
