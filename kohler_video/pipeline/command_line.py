"""The command that repeats a run."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from kohler_video.io.addresses import resolve
from kohler_video.io.rates import rate_text
from kohler_video.io.sequences import is_sequence
from kohler_video.pipeline.export.destinations import FLAGS, Destinations
from kohler_video.pipeline.frame_range import FrameRange
from kohler_video.settings.flags import settings_to_flags
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from kohler_video.pipeline.batch.task import Recipe
    from kohler_video.pipeline.player.options import SourceRequest

_MOST_INPUTS = 100


def source_stem(address: str | int) -> str:
    """Return what the files made from a source are named after; nothing for a live one."""
    target = resolve(address)
    if not isinstance(target, Path):
        return ""
    return target.absolute().parent.name if is_sequence(target) else target.absolute().stem


def segment_command(
    request: SourceRequest, settings: Settings, destinations: Destinations, frame_range: FrameRange
) -> str:
    """Return the command, quoted for this system's shell. A password is replaced by ***."""
    values = {
        "--size": request.size and "{}x{}".format(*request.size),
        "--rate": request.rate and rate_text(request.rate),
        "--channel": request.channel,
        "--start": _seconds(frame_range.start),
        "--duration": _seconds(frame_range.duration),
        **{FLAGS[field]: _file_name(name) for field, name in destinations.files.items()},
        "--columns": ",".join(destinations.columns) or None,
    }
    words = ["kohler-video", "segment", request.name, *["--self-signed"] * request.self_signed]
    words += ["--lock-exposure"] * request.lock_exposure
    return _joined(words, values, settings)


def batch_command(inputs: Sequence[str], folder: Path, recipe: Recipe) -> str:
    """The same for a batch. Of many inputs, as from a shell's pattern, it names the first few."""
    names = [str(Path(name).absolute()) for name in inputs[:_MOST_INPUTS]]
    words = ["kohler-video", "batch", *names, *["..."] * (len(inputs) > _MOST_INPUTS)]
    values = {
        "-o": folder.absolute(),
        "--video-format": None if recipe.video_suffix == ".mkv" else recipe.video_suffix[1:],
        "--rate": recipe.rate and rate_text(recipe.rate),
        "--channel": recipe.channel,
        "--start": _seconds(recipe.start),
        "--columns": ",".join(recipe.columns) or None,
    }
    return _joined(words + [FLAGS[name] for name in recipe.tables], values, recipe.settings)


def _joined(words: list[str], values: Mapping[str, object], settings: Settings) -> str:
    for flag, value in values.items():
        words += [] if value is None else [flag, str(value)]
    words += settings_to_flags(settings)
    return join_for_cmd(words) if os.name == "nt" else shlex.join(words)


def join_for_cmd(words: list[str]) -> str:
    """Quote for Windows' command prompt, and for the C library that then splits the line."""
    # No Windows path holds a double quote; in a URL it means the same when escaped.
    words = [word.replace('"', "%22") for word in words]
    if sum(word.count("%") for word in words) < 2:
        return " ".join(map(_quoted, words))
    # %NAME% is expanded even inside quotes, so each percent sign is escaped outside them.
    return " ".join("^%".join(map(_quoted, word.split("%"))) for word in words)


def _quoted(text: str) -> str:
    if re.fullmatch(r"[\w./:-]*", text):
        return text
    # Backslashes before the closing quote would escape it, unless they are doubled.
    closing_backslashes = text[len(text.rstrip("\\")) :]
    return f'"{text}{closing_backslashes}"'


def _seconds(seconds: float | None) -> str | None:
    return None if seconds is None else f"{seconds:.6f}".rstrip("0").rstrip(".")


def _file_name(name: str) -> str:
    """A leading minus would be read as a flag."""
    return f"./{name}" if name.startswith("-") else name
