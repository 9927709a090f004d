"""Checks that the files of a concat list can be read as one video."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from kohler_video._errors import SourceError
from kohler_video.io.video.packets import open_video
from kohler_video.io.video.playlists import playlist_format


def check_chapters(files: Iterable[Path], name: str) -> None:
    """Refuse files that differ: FFmpeg would read each with the first one's clock and decoder."""
    kinds: dict[str, str] = {}
    for path in files:
        with suppress(OSError):  # reading the list reports it
            if playlist_format(path) is None:
                kinds.setdefault(_kind_of(path), path.name)
    if len(kinds) > 1:
        each = "; ".join(f"{file} has {kind}" for kind, file in kinds.items())
        raise SourceError(
            f"{name}: the playlist's files differ, and cannot be read as one video ({each}); "
            "convert them alike, or give them to `batch`"
        )


def _kind_of(path: Path) -> str:
    container, stream = open_video(path, path.name)
    with container:
        codec = stream.codec_context
        # Only for H.264 does FFmpeg pass on each file's own header.
        size = f" at {codec.width}x{codec.height}" if codec.name == "hevc" else ""
        track = f" in track {stream.index + 1}" if stream.index else ""
        return f"{codec.codec.canonical_name}{size}{track} with the time base {stream.time_base}"
