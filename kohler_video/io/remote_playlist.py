"""Opens an HLS playlist on a server so that each of its parts is fetched with our checks.

Left alone, FFmpeg 8 verifies no certificate after the first, although each part is sent the
URL's password, and FFmpeg 9 cannot be told which certificates to trust.
"""

import io
import re
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from http.client import HTTPException
from urllib.parse import urljoin, urlsplit

import av
from av.container import InputContainer

from kohler_video._errors import SourceError
from kohler_video.io.certificates import client_context
from kohler_video.io.containers import open_input

_PART_OPTIONS = {
    "protocol_whitelist": "http,https,tls,tcp,crypto,httpproxy,data",  # never a local file
    "raw_packet_size": "65536",
}
_SIGNATURE = b"#EXTM3U"
_MOST_PLAYLIST_BYTES = 16 << 20
_LINK = re.compile(r'^[^#\s][^\r\n]*|(?<=URI=")[^"]*', re.MULTILINE)


class PlaylistFetcher:
    """Fetches each part through `connect`, which takes a URL and options, and gives its bytes."""

    def __init__(
        self,
        connect: Callable[[str, dict[str, str]], InputContainer],
        report: Callable[[str], None],
        verifies: Callable[[], bool],
    ) -> None:
        self._connect = connect
        self._report = report
        self._verifies = verifies
        self._timeout = 0.0
        self._opening = True
        self._errors: list[SourceError | av.FFmpegError] = []  # met while opening
        self._locations: dict[str, str] = {}  # where each playlist's URL is redirected to
        self._cookies: list[str] = []

    def open(self, url: str, options: dict[str, str], timeout: float) -> InputContainer:
        self._timeout = timeout
        # Both would reach into FFmpeg's own HTTP connection, which these files do not have.
        options = {**options, "http_persistent": "0", "http_multiple": "0"}
        try:
            return open_input(
                url, format="hls", options=options, timeout=timeout, io_open=self._fetch
            )
        except av.FFmpegError as error:
            raise (self._errors[0] if self._errors else error) from None
        finally:
            self._opening = False

    def _fetch(self, url: str, flags: int, options: dict[str, str]) -> io.IOBase:
        """Errors give an empty file: PyAV would print them, with the password in their URL."""
        part = io.BufferedReader(_Download(self._chunks(url, options)))
        if not part.peek().startswith(_SIGNATURE):
            return part
        with part:
            text = part.read(_MOST_PLAYLIST_BYTES).decode("utf-8", "surrogateescape")
        if url not in self._locations:
            self._locations[url] = self._follow_redirects(url)
        if (base := self._locations[url]) != url:
            text = _LINK.sub(lambda link: urljoin(base, link[0]), text)
        return io.BytesIO(text.encode("utf-8", "surrogateescape"))

    def _chunks(self, url: str, options: dict[str, str]) -> Iterator[bytes]:
        options = {**options, **_PART_OPTIONS, "cookies": "\n".join(self._cookies)}
        try:
            with self._connect(url, options) as container:
                yield from (bytes(packet) for packet in container.demux() if packet.size)
        except (SourceError, av.FFmpegError) as error:
            if self._opening:
                self._errors.append(error)
            if not url.partition("?")[0].endswith(".m3u8"):  # a list may offer others in its place
                cause = error.strerror if isinstance(error, av.FFmpegError) else error
                self._report(f"a part of the playlist could not be fetched: {cause}")

    def _follow_redirects(self, url: str) -> str:
        """Ask for a playlist once more, as PyAV tells neither its final URL nor its cookies."""
        try:
            parts = urlsplit(url)
            host = parts.netloc.rpartition("@")[2]
            if parts.scheme not in ("http", "https"):
                return url
            asked = parts._replace(netloc=host).geturl()
            context = client_context(self._verifies())
            with urllib.request.urlopen(asked, timeout=self._timeout, context=context) as answer:
                self._cookies += answer.headers.get_all("Set-Cookie", [])
                final = urlsplit(answer.url)
        except (OSError, ValueError, HTTPException) as error:
            if isinstance(error, urllib.error.HTTPError):
                error.close()
            return url
        if (final.scheme, final.netloc) == (parts.scheme, host):  # the password still applies
            final = final._replace(netloc=parts.netloc)
        return str(final.geturl())


class _Download(io.RawIOBase):
    """A file that is read as its chunks arrive."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._rest or next(self._chunks, b"")
        count = min(len(buffer), len(data))
        buffer[:count], self._rest = data[:count], data[count:]
        return count

    def close(self) -> None:
        self._chunks = iter(())  # which ends the generator, and with it the connection
        super().close()
