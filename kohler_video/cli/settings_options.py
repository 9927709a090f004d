"""The flags that every analysing command shares, and the Settings they make."""

import argparse
from dataclasses import fields

from kohler_video.settings.choices import FILTERS
from kohler_video.settings.file import load_settings, settings_from_values
from kohler_video.settings.value import CHOICES, Settings

_CHOICE_HELP = {
    "select": "paper: the curve's exact maximum (default); robust: one that specks cannot win",
    "neighbourhood": "which pixels touch; 6 is a hexagonal grid (default: 4)",
    "contrast": "absolute differences (default), or logarithmic ones",
    "method": "how the curve is computed; only the speed differs (default: linear)",
    "render": "what the segmented picture shows (default: means)",
    "objects": "which side of the threshold a mask or an overlay marks (default: light)",
}


def add_settings_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each setting. One that is not given stays None."""
    add = parser.add_argument_group("settings").add_argument
    add("--settings", metavar="FILE.json", help="read settings from a file; flags win over it")
    add("--classes", type=int, metavar="N", help="number of grey classes (default: 2)")
    add("--thresholds", type=_numbers, metavar="T[,T...]", help="use these fixed thresholds")
    add(
        "--stabilise",
        action=argparse.BooleanOptionalAction,
        help="hold thresholds steady from frame to frame",
    )
    add(
        "--whole-clip",
        action=argparse.BooleanOptionalAction,
        help="one set of thresholds from the summed curves of all frames (reads the clip twice)",
    )
    filters = ", ".join(f"{name}:{usual}" if usual else name for name, usual in FILTERS.items())
    add(
        "--filter",
        action="append",
        dest="filters",
        metavar="NAME[:ARG]",
        help=f"filter before the curve; repeatable. With their default arguments: {filters}",
    )
    add("--roi", type=_numbers, metavar="X,Y,W,H", help="choose thresholds from this region only")
    for name, text in _CHOICE_HELP.items():
        add(f"--{name}", type=type(CHOICES[name][0]), choices=CHOICES[name], help=text)
    add("--threads", type=int, metavar="N", help="most threads to use (default: all cores)")


def settings_from_arguments(args: argparse.Namespace, base: Settings | None = None) -> Settings:
    """Return the flags laid over the ``--settings`` file, or over `base` where there is none."""
    if args.settings is not None:
        base = load_settings(args.settings)
    flags = {field.name: getattr(args, field.name) for field in fields(Settings)}
    given = {name: value for name, value in flags.items() if value is not None}
    return settings_from_values(given, base)


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(_number(part) for part in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected numbers separated by commas, not {text!r}"
        ) from None


def _number(text: str) -> float:
    try:
        return int(text)
    except ValueError:
        return float(text)
