"""Standard input as something that FFmpeg can open, again and again until decoding begins."""

import queue
import re
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from av.container import InputContainer

from kohler_video._errors import SourceError
from kohler_video.io.containers import open_input
from kohler_video.io.kinds import still_format_of_head
from kohler_video.io.unsupported import HEAD_BYTES, refusal_by_head
from kohler_video.io.video.playlists import playlist_format_of_head

NAME = "standard input"

_CHUNK_BYTES = 1 << 20
_CHUNKS_AHEAD = 16
_SIGNAL_CHECK_S = 0.1  # Windows delivers Ctrl-C only between waits
_PIPED_STILLS = (None, "JPEG", "PNG", "PNM", "BMP", "GIF")  # FFmpeg misreads parts of the others
_MP4_BOXES = re.compile(rb"ftyp|free|wide|skip|uuid")


class Pipe:
    """What has arrived is kept until `stop_keeping`, so that each opening reads from the start.

    A thread does the reading, because a read that waits for a silent writer cannot be interrupted.

    Attributes:
        size: How many bytes have been taken so far.
        failure: What ended the reading early. It cannot be raised through FFmpeg.
    """

    def __init__(self) -> None:
        if sys.stdin is None or sys.stdin.isatty():
            raise SourceError(f"{NAME}: nothing is piped into it; give a file, or pipe a video in")
        self.size = 0
        self.failure: BaseException | None = None
        self.interrupted = False
        self._arriving: queue.Queue[bytes | OSError] = queue.Queue(_CHUNKS_AHEAD)
        self._chunks: dict[int, bytes] = {}
        self._count = 0
        self._ended = False
        self._watcher: Callable[[bytes], None] | None = None
        # Not the buffered file: a thread that waits in it makes Python abort as it exits.
        stream = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        threading.Thread(target=self._receive, args=(stream,), name="pipe", daemon=True).start()

    def open(self, options: dict[str, str]) -> InputContainer:
        if self._watcher is not None:
            raise SourceError(f"{NAME}: a pipe cannot go back; save the stream to a file")
        head, index = b"", 0
        while len(head) < HEAD_BYTES and (chunk := self.chunk(index)):
            head, index = head + chunk, index + 1
        if cause := _refusal(head):
            raise SourceError(f"{NAME}: {cause}")
        # No protocol is allowed, so that what is piped in cannot name files or servers.
        options = {**options, "protocol_whitelist": "none"}
        return open_input(_Reader(self), options=options, buffer_size=_CHUNK_BYTES)

    def stop_keeping(self, watcher: Callable[[bytes], None]) -> None:
        """Leave the rest to the latest opening. `watcher` is shown every byte, from the first."""
        for chunk in self._chunks.values():
            watcher(chunk)
        self._watcher = watcher

    def chunk(self, index: int) -> bytes:
        """Return a piece of the stream, waiting for it if need be; nothing at the end."""
        if index == self._count and (arrived := self._wait()):
            self._chunks[index] = arrived
            self._count, self.size = index + 1, self.size + len(arrived)
            if self._watcher is not None:
                self._watcher(arrived)
        if self._watcher is not None:
            self._chunks = {
                number: kept for number, kept in self._chunks.items() if number >= index
            }
        return self._chunks.get(index, b"")

    def _wait(self) -> bytes:
        try:
            while not (self._ended or self.interrupted):
                with suppress(queue.Empty):
                    arrived = self._arriving.get(timeout=_SIGNAL_CHECK_S)
                    if isinstance(arrived, OSError):
                        raise SourceError(f"{NAME}: it cannot be read: {arrived.strerror}")
                    self._ended = not arrived
                    return arrived
        except BaseException as error:  # Ctrl-C too
            self.failure, self._ended = error, True
        return b""

    def _receive(self, stream: Any) -> None:
        _enlarge(stream)
        arrived: bytes | OSError | None = None
        while not self.interrupted and (
            arrived is None or (isinstance(arrived, bytes) and arrived)
        ):
            try:
                arrived = stream.read(_CHUNK_BYTES)
            except (OSError, ValueError) as error:
                arrived = error if isinstance(error, OSError) else b""
            if arrived is None:  # the writer has made the pipe non-blocking
                time.sleep(0.005)
            while arrived is not None and not self.interrupted:
                with suppress(queue.Full):
                    self._arriving.put(arrived, timeout=_SIGNAL_CHECK_S)
                    break


class _Reader:
    """One pass over a pipe, as a file that cannot seek."""

    def __init__(self, pipe: Pipe) -> None:
        self._pipe = pipe
        self._index = 0
        self._rest = b""

    def read(self, size: int) -> bytes:
        if not self._rest:
            self._rest = self._pipe.chunk(self._index)
            self._index += bool(self._rest)
        taken, self._rest = self._rest[:size], self._rest[size:]
        return taken


def _refusal(head: bytes) -> str | None:
    if not head:
        return "it is empty"
    if cause := refusal_by_head(head):
        return cause
    if (form := still_format_of_head(head)) not in _PIPED_STILLS:
        return f"{form} cannot be read from a pipe; give the file's name"
    if playlist_format_of_head(head):
        return "a playlist cannot be read from a pipe; give the file's name"
    position = 0
    while _MP4_BOXES.match(head, position + 4):
        position += max(8, int.from_bytes(head[position : position + 4]))
    if head[position + 4 : position + 8] == b"mdat":
        return "this MP4 has its index at the end, which a pipe cannot reach; give the file's name"
    return None


def _enlarge(stream: Any) -> None:
    """A pipe usually holds 64 kB, and each read has to wait for the GIL."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError, ValueError):
            fcntl.fcntl(stream, fcntl.F_SETPIPE_SZ, _CHUNK_BYTES)
