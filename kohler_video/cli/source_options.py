"""The flags that say how a source is read, and opening SOURCE as they describe it."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from kohler_video._errors import SettingsError
from kohler_video.io.rates import Rate, parse_rate

if TYPE_CHECKING:
    from kohler_video.io.source import Source
    from kohler_video.pipeline.export.destinations import Destinations
    from kohler_video.pipeline.frame_range import FrameRange
    from kohler_video.settings.value import Settings

SOURCE_HELP = (
    "a video, a still, a folder of stills or a camera; also a pattern such as frame_%%04d.png, "
    "a stream URL, or - for standard input. A camera is given by its number"
)


def add_source_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add the flags of `open_source`, and return their group. The command adds `source` itself."""
    group = parser.add_argument_group("source")
    add_channel_argument(group)
    add = group.add_argument
    add("--size", type=_size, metavar="WxH", help="image size to ask a camera for")
    add_rate_argument(group)
    add(
        "--lock-exposure",
        action="store_true",
        help="let a camera's exposure, gain and white balance settle, and then hold them",
    )
    add(
        "--self-signed",
        action="store_true",
        help="send the URL's password or token although the certificate cannot be verified; for "
        "cameras that sign their own",
    )
    return group


def add_channel_argument(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--channel", type=whole_number, metavar="N", help="one channel of a hyperstack, from 0"
    )


def add_rate_argument(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--rate",
        type=_rate,
        metavar="FPS|recorded",
        help="a file's true frame rate, such as 90, 30000/1001 or 1/3600, or the one at which it "
        "says it was taken (slow motion, photographs); a camera is asked for it",
    )


def add_start_argument(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--start",
        type=_seconds,
        metavar="SECONDS",
        help="begin at this time of a file; frames keep their numbers and times",
    )


def source_from_arguments(
    args: argparse.Namespace,
    *,
    colour: bool = False,
    on_status: Callable[[str], None] | None = None,
) -> Source:
    """Open `args.source` as the flags ask."""
    from kohler_video.io.opening import open_source

    return open_source(
        args.source,
        colour=colour,
        size=args.size,
        rate=args.rate,
        on_status=on_status,
        channel=args.channel,
        self_signed=args.self_signed,
        lock_exposure=args.lock_exposure,
    )


def command_from_arguments(
    args: argparse.Namespace, settings: Settings, destinations: Destinations, frames: FrameRange
) -> str:
    """Return the command in a form that works from any folder, and shows no password."""
    from kohler_video.pipeline.command_line import segment_command
    from kohler_video.pipeline.player.options import SourceRequest

    request = SourceRequest(args.source, *(getattr(args, n) for n in SourceRequest._fields[1:]))
    return segment_command(request, settings, destinations, frames)


def positive_number(text: str) -> float:
    """An argparse type: a finite number above zero."""
    if not 0 < (number := _number(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"expected a number above 0, not {text!r}")
    return number


def whole_number(text: str, what: str = "a whole number", least: int = 0) -> int:
    """An argparse type: digits only."""
    if not (text.isascii() and text.isdigit() and int(text) >= least):
        raise argparse.ArgumentTypeError(f"expected {what} from {least}, not {text!r}")
    return int(text)


def _rate(text: str) -> Rate:
    try:
        return parse_rate(text)
    except SettingsError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _seconds(text: str) -> float:
    if not 0 <= (number := _number(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"expected seconds from 0, such as 90.5, not {text!r}")
    return number


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([1-9][0-9]{0,4})[xX]([1-9][0-9]{0,4})", text)
    if match is None:
        raise argparse.ArgumentTypeError(f"expected WIDTHxHEIGHT, such as 1280x720, not {text!r}")
    return int(match[1]), int(match[2])


def runs_once_opened(args: argparse.Namespace) -> bool:
    """Whether the source is live. A missing camera is not, so that its error waits for nothing."""
    from kohler_video.io.addresses import is_live, resolve
    from kohler_video.io.cameras import list_cameras

    if isinstance(index := resolve(args.source), int):
        return any(camera.index == index for camera in list_cameras())
    return is_live(args.source)
