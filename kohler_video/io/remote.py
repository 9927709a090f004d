"""A URL together with how to connect to it, so that every opening makes the same checks."""

import errno
from typing import Any

import av
from av.container import InputContainer

from kohler_video._errors import SourceError
from kohler_video.io.addresses import has_secret, redact
from kohler_video.io.certificates import TLS_PORTS, certificate_problem, trusted_bundle
from kohler_video.io.containers import open_input
from kohler_video.io.source import Source

UNVERIFIED = "the server's certificate cannot be verified, so the images may come from elsewhere"

_WEB_SCHEMES = ("http", "https")
# These formats open further URLs, and FFmpeg does not pass its certificate options on to them.
_PLAYLIST = "hls"
_OTHER_LISTS = {"concat", "dash", "imf"}


class Remote:
    """A stream or a file on a server. Only `open` should hand its URL to FFmpeg.

    Certificates are verified unless `self_signed` is set. Where that fails, a URL with no password
    or token is opened all the same, with a note.
    """

    def __init__(self, url: str, *, self_signed: bool = False) -> None:
        self.url = url
        self._notes: list[str] = []
        self._faults: list[str] = []
        self._self_signed = self_signed
        self._is_playlist = False

    def report_to(self, source: Source) -> None:
        """Add the notes and faults to those of `source`, now and from now on."""
        source.notes += self._notes
        source.damage += self._faults
        self._notes, self._faults = source.notes, source.damage

    def open(self, options: dict[str, str], timeout: float) -> InputContainer:
        """Open it for reading. FFmpeg's errors pass, and a refused certificate is a SourceError."""
        # By default FFmpeg tries RTSP over UDP, which loses packets.
        options = {"rtsp_flags": "prefer_tcp", **options}
        if _scheme(self.url) not in _WEB_SCHEMES:
            return self._connect(self.url, options, timeout)
        if not self._is_playlist:
            barred = {_PLAYLIST, *(_OTHER_LISTS if has_secret(self.url) else ())}
            allowed = ",".join(av.formats_available - barred)
            try:
                return self._connect(self.url, {**options, "format_whitelist": allowed}, timeout)
            except av.error.ArgumentError:  # its format is barred
                self._is_playlist = True
        from kohler_video.io.remote_playlist import PlaylistFetcher  # urllib is slow to import

        fetcher = PlaylistFetcher(
            lambda url, asked: self._connect(url, asked, timeout, format="data"),
            lambda fault: _add_once(self._faults, fault),
            verifies=lambda: not (self._self_signed or UNVERIFIED in self._notes),
        )
        return fetcher.open(self.url, options, timeout)

    def _connect(
        self, url: str, options: dict[str, str], timeout: float, **arguments: Any
    ) -> InputContainer:
        def attempt(verify: bool) -> InputContainer:
            tls = {"tls_verify": str(int(verify))}
            if verify and (bundle := trusted_bundle()):
                tls["ca_file"] = bundle
            return open_input(url, options=options | tls, timeout=timeout, **arguments)

        if self._self_signed:
            return attempt(verify=False)
        try:
            return attempt(verify=True)
        except av.FFmpegError as error:
            if not _may_be_a_certificate(url, error):
                raise
            if not has_secret(self.url):
                container = attempt(verify=False)
                _add_once(self._notes, UNVERIFIED)
                return container
            try:
                problem = certificate_problem(url.removeprefix("crypto+"), timeout)
            except (OSError, ValueError):
                raise error from None
        cause = f"the server's certificate cannot be verified ({problem})"
        if problem is None:
            cause = "the connection failed, as when it is redirected to an unverified server"
        # Not chained: PyAV's error holds the URL, password included.
        raise SourceError(
            f"{redact(self.url)}: {cause}, so the password or token was not sent there; for a "
            "camera that signs its own certificate, add --self-signed (self_signed=True in Python)"
        )


def _add_once(lines: list[str], line: str) -> None:
    if line not in lines:
        lines.append(line)


def _scheme(url: str) -> str:
    return url.removeprefix("crypto+").partition(":")[0].lower()


def _may_be_a_certificate(url: str, error: av.FFmpegError) -> bool:
    """FFmpeg's TLS libraries give only these two general errors. Plain HTTP may be redirected."""
    is_general = error.errno == errno.EIO or isinstance(error, av.error.UnknownError)
    return is_general and _scheme(url) in (*TLS_PORTS, *_WEB_SCHEMES)
