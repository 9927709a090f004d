"""Hands a local file to FFmpeg, so that its name is only a name and no playlist can hang."""

import io
import tempfile
from contextlib import ExitStack
from pathlib import Path

from av.container import InputContainer

from kohler_video.io.containers import open_input
from kohler_video.io.kinds import MJPEG_SUFFIXES
from kohler_video.io.video.playlists import absolute_concat, finished_hls, playlist_format

_LOCAL_ONLY = {"protocol_whitelist": "file,crypto,data"}


def open_local(path: Path, options: dict[str, str] | None = None) -> InputContainer:
    """Open a file for reading. A playlist must have passed `read_playlist`, as a source's has."""
    # The prefix and the pattern type keep ':' and '%d' in a name from meaning anything.
    options = {"pattern_type": "none", **_LOCAL_ONLY, **(options or {})}
    playlist = playlist_format(path)
    if playlist == "hls":
        return _open_hls(path.absolute(), options)
    if playlist == "concat":  # FFmpeg's own check of the names refuses even a space
        script = io.BytesIO(absolute_concat(path.absolute()))
        return open_input(script, format="concat", options={**options, "safe": "0"})
    # FFmpeg's guess for MJPEG, a pipe of stills, seeks inexactly.
    form = "mjpeg" if path.suffix.lower() in MJPEG_SUFFIXES else None
    return open_input(f"file:{path}", format=form, options=options)


def _open_hls(path: Path, options: dict[str, str]) -> InputContainer:
    # FFmpeg reads every finished playlist as it opens the first, so the copies can go at once.
    with ExitStack() as copies:

        def store(playlist: bytes) -> Path:
            copy = Path(copies.enter_context(tempfile.TemporaryDirectory()), "playlist.m3u8")
            copy.write_bytes(playlist)
            return copy

        return open_input(io.BytesIO(finished_hls(path, store)), format="hls", options=options)
