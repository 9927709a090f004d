"""The flags that choose a camera's mode, and opening SOURCE as the arguments describe it."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kohler_video.io.source import Source

SOURCE_HELP = "a video, a still, a folder of stills, a camera number or a stream URL"


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--size` and `--rate`. The command adds its own `source`, optional or not."""
    group = parser.add_argument_group("camera")
    group.add_argument("--size", type=_size, metavar="WxH", help="picture size to ask a camera for")
    group.add_argument(
        "--rate", type=positive_number, metavar="FPS", help="frame rate to ask a camera for"
    )


def source_from_arguments(
    args: argparse.Namespace,
    *,
    colour: bool = False,
    on_status: Callable[[str], None] | None = None,
) -> Source:
    """Open `args.source` in the mode that was asked for."""
    from kohler_video.io.opening import open_source

    return open_source(
        args.source, colour=colour, size=args.size, rate=args.rate, on_status=on_status
    )


def positive_number(text: str) -> float:
    """An argparse type: a finite number above zero."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"expected a number above 0, not {text!r}")
    return number


def _size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([1-9][0-9]{0,4})[xX]([1-9][0-9]{0,4})", text)
    if match is None:
        raise argparse.ArgumentTypeError(f"expected WIDTHxHEIGHT, such as 1280x720, not {text!r}")
    return int(match[1]), int(match[2])
