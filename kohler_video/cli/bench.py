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
from kohler_video.settings.changes import settings_from_values
from kohler_video.settings.declaration import Step
from kohler_video.settings.flags import flag_of
from kohler_video.settings.value import DECLARATIONS

SUMMARY = "Time the three methods and OpenCV's Otsu on a source, and check that they agree."
EXAMPLES = (
    ("time the methods on a clip", "bench clip.mp4"),
    ("time them on a webcam for 5 s, and print JSON", "bench 0 --budget 5 --json"),
)
_READING_SECONDS = 2.0
# Only the curve is timed, on frames that are spread over the source and so have no background.
_STEPS_LEFT_OUT = Step.BACKGROUND, Step.THRESHOLDS, Step.OBJECTS, Step.TRACKS, Step.RENDERING
_SETTINGS_LEFT_OUT = [name for name, rules in DECLARATIONS.items() if rules.step in _STEPS_LEFT_OUT]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source_help = f"{SOURCE_HELP} (default: the demo clip)"
    parser.add_argument("source", nargs="?", metavar="SOURCE", help=source_help)
    add_source_arguments(parser)
    add_settings_arguments(parser, hidden=("method", *_SETTINGS_LEFT_OUT))
    add = parser.add_argument_group("timing and output").add_argument
    add(
        "--budget",
        type=positive_number,
        default=10.0,
        metavar="SECONDS",
        help="about how long to time for; a method too slow for it is timed on parts of the "
        "frames (default: 10)",
    )
    add("--json", action="store_true", help="print JSON in place of the table")


def run(args: argparse.Namespace) -> int:
    _refuse_unused_flags(args)
    settings = settings_from_arguments(args)
    if settings.background is not None:  # from a settings file
        status.say("note: the background in the settings file is left out")
        settings = settings_from_values({"background": None}, settings)

    from kohler_video.cli.bench_report import BenchReport
    from kohler_video.io.demo import demo_path
    from kohler_video.pipeline.bench.run import compare, sample_footage

    if args.source is None:
        args.source = demo_path()
    with source_from_arguments(
        args, on_status=lambda text: status.say(text or "recovered")
    ) as source:
        footage = sample_footage(source, settings, _READING_SECONDS)
    status.source_reporter().tell_all(source)
    status.say(f"warming up, then timing for about {args.budget:g} s")
    report = BenchReport(source, footage, settings, compare(footage.samples, settings, args.budget))
    print(json.dumps(report.as_dict(), indent=2) if args.json else report.as_text())
    if not report.curves_equal:
        status.say("error: the methods gave different curves; please report this as a bug")
        return status.FAILED
    return status.DAMAGED if source.damage else status.DONE


def _refuse_unused_flags(args: argparse.Namespace) -> None:
    if args.method is not None:
        raise SettingsError("--method does not apply to bench, which times every method")
    for name in _SETTINGS_LEFT_OUT:
        if getattr(args, name) is not None:
            flag = flag_of(name)
            raise SettingsError(f"{flag} does not apply to bench, which times the curve alone")
