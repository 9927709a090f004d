"""The `segment` command that reproduces what the viewer shows."""

import os
import re
import shlex
from pathlib import Path

from kohler_video.io.addresses import redact, resolve
from kohler_video.pipeline.player.options import SourceRequest
from kohler_video.settings.flags import settings_to_flags
from kohler_video.settings.value import Settings


def output_stem(address: str | int) -> str:
    target = resolve(address)
    return f"{target.absolute().stem}-segmented" if isinstance(target, Path) else "recording"


def segment_command(request: SourceRequest, settings: Settings, *, still: bool) -> str:
    """Quoted for this system's shell. A password is replaced by ***."""
    target = resolve(request.address)
    words = ["kohler-video", "segment"]
    words.append(str(target.absolute()) if isinstance(target, Path) else redact(str(target)))
    if request.size:
        words += ["--size", "{}x{}".format(*request.size)]
    if request.rate:
        words += ["--rate", f"{request.rate:g}"]
    video = ".mkv" if settings.render == "labels" else ".mp4"
    output = output_stem(request.address) + (".png" if still else video)
    words += ["-o", f"./{output}" if output.startswith("-") else output]
    words += settings_to_flags(settings)
    return " ".join(map(_quote_for_windows if os.name == "nt" else shlex.quote, words))


def _quote_for_windows(word: str) -> str:
    # No Windows path holds a double quote; in a URL it means the same when escaped.
    return word if re.fullmatch(r"[\w./:-]+", word) else '"{}"'.format(word.replace('"', "%22"))
