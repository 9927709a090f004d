"""Local playlists, in FFmpeg's concat format or HLS: the files they name, and their faults.

FFmpeg does not say which files it opens, waits for ever for an HLS playlist to grow, and passes
over a missing segment in silence. So each playlist is read here first.
"""

import codecs
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from kohler_video._errors import SourceError

_HEAD_BYTES = 4096
_DEEPEST = 8  # playlists within playlists
_HLS_END = "#EXT-X-ENDLIST"
_HLS_NAME = re.compile(r'(?<=URI=")[^"]+|(?<=URI=)[^",]+|^[^#].*')
_HLS_PLAYLIST_TAGS = ("#EXT-X-STREAM-INF", "#EXT-X-MEDIA:", "#EXT-X-I-FRAME-STREAM-INF")
_CONCAT_FILE = re.compile(r"[ \t]*file[ \t]+((?:'[^']*'|\\.|[^\s'\\])+)")
_CONCAT_QUOTING = re.compile(r"'([^']*)'|\\(.)")
_IN_FULL = (os.path.abspath, os.path.realpath)  # a link may lead out of a folder, or into it
_URL = re.compile(r"[a-z][a-z0-9+.-]+:", re.IGNORECASE)


@dataclass
class Playlist:
    """What a playlist amounts to, with the playlists that it names.

    Attributes:
        form: FFmpeg's name for its format.
        files: The playlist itself and every file that it names, whether or not that exists.
        faults: One line for each reason why frames may be missing.
    """

    form: str
    files: list[Path]
    faults: list[str] = field(default_factory=list)


def playlist_format(path: Path) -> str | None:
    """Return "concat" or "hls" if the file begins as such a playlist."""
    with path.open("rb") as file:
        return playlist_format_of_head(file.read(_HEAD_BYTES))


def playlist_format_of_head(head: bytes) -> str | None:
    """A concat list needs no header line: FFmpeg's own examples have none."""
    if head.startswith(b"#EXTM3U"):
        return "hls"
    lines = (line.strip() for line in _without_mark(head).splitlines())
    first = next((line for line in lines if line and not line.startswith(b"#")), b"")
    return "concat" if re.match(rb"ffconcat version 1\.0|file[ \t]", first) else None


def read_playlist(path: Path, name: str) -> Playlist | None:
    """Return None for a file that is no playlist. Raise SourceError for one that could hang."""
    form = playlist_format(path)
    if form is None:
        return None
    walk = _Walk(name)
    faults = walk.visit(path, form, (), within_concat=False)
    return Playlist(form, list(walk.files), list(dict.fromkeys(faults)))


def absolute_concat(path: Path) -> bytes:
    """Return a concat list that has passed `read_playlist`, with absolute names."""
    lines = []
    for line in _lines(path):
        if member := _concat_member(path, line):
            line = "file 'file:{}'".format(str(member).replace("'", r"'\''"))
        lines.append(line)
    return os.fsencode("\n".join([*lines, ""]))


def finished_hls(path: Path, store: Callable[[bytes], Path]) -> bytes:
    """Return an HLS playlist with an end and with absolute names, so that it is read only once.

    The playlists that it names are finished too. `store` saves each, and says where.
    """

    def absolute(found: re.Match[str]) -> str:
        member = _hls_member(path, found[0])
        if member is not None and member.is_file() and playlist_format(member) == "hls":
            member = store(finished_hls(member, store))
        # In a quoted attribute FFmpeg takes Windows' backslashes for escapes.
        return found[0] if member is None else f"file:{member.as_posix()}"

    lines = [_HLS_NAME.sub(absolute, line) for line in _lines(path)]
    return os.fsencode("\n".join([*lines, _HLS_END, ""]))


class _Walk:
    """Goes through a playlist and those within it, each once."""

    def __init__(self, name: str) -> None:
        self.files: dict[Path, None] = {}  # in order, without repeats
        self._name = name
        self._faults: dict[tuple[Path, bool], list[str]] = {}

    def visit(
        self, path: Path, form: str, parents: tuple[Path, ...], within_concat: bool
    ) -> list[str]:
        """Note the files of one playlist, and return its faults."""
        self.files[path] = None
        if path.resolve() in parents or len(parents) > _DEEPEST:
            raise self._refusal("names itself, or has too many playlists within each other")
        if (path, within_concat) not in self._faults:
            parents = (*parents, path.resolve())
            self._faults[path, within_concat] = (
                self._concat(path, parents)
                if form == "concat"
                else self._hls(path, parents, within_concat)
            )
        return self._faults[path, within_concat]

    def _concat(self, path: Path, parents: tuple[Path, ...]) -> list[str]:
        if parents[1:] and re.search("[?#]", str(path)):  # FFmpeg opens it, and sees a URL's parts
            raise self._refusal(f"cannot name {path.name} while its path holds ? or #; move it")
        faults = []
        for line in _lines(path):
            member = _concat_member(path, line)
            if member is None:
                if line.split()[:1] in (["file"], ["option"]):
                    raise self._refusal(f"has a line that cannot be followed: {line.strip()!r}")
                continue
            if not any(Path(full(member)).is_relative_to(full(path.parent)) for full in _IN_FULL):
                raise self._refusal("may name only files in or below its folder")
            if not self._is_present(member):
                faults.append(_missing(member))
            elif form := playlist_format(member):
                faults += self.visit(member, form, parents, within_concat=True)
        return faults

    def _hls(self, path: Path, parents: tuple[Path, ...], within_concat: bool) -> list[str]:
        lines = _lines(path)
        is_master = any(line.startswith(_HLS_PLAYLIST_TAGS) for line in lines)
        faults: list[str] = []
        variants: list[list[str]] = []
        for line in lines:
            for entry in _HLS_NAME.findall(line):
                member = _hls_member(path, entry)
                if member is None:
                    if not entry.startswith("data:"):
                        faults.append("the playlist names a URL, which a local one may not open")
                elif not self._is_present(member):
                    faults.append(_missing(member))
                elif form := playlist_format(member):
                    if form != "hls" or not is_master:
                        raise self._refusal(f"names the playlist {member.name} as a segment")
                    inner = self.visit(member, form, parents, within_concat)
                    variants += [] if line.startswith("#") else [inner]
        if variants:
            return variants[0]  # the one that is read; people often keep no other
        if not is_master and not any(line.startswith(_HLS_END) for line in lines):
            if within_concat:  # where FFmpeg would open it unchanged
                raise self._refusal(f"names {path.name}, which has no end; open that one itself")
            faults.append("the playlist has no end; it was read as far as it goes")
        return faults

    def _is_present(self, member: Path) -> bool:
        self.files[member] = None
        if not os.path.exists(member):  # noqa: PTH110, as Path.exists raises on a long name
            return False
        if not member.is_file():
            raise self._refusal(f"names {member.name}, which is a folder, a pipe or a device")
        return member.stat().st_size > 0

    def _refusal(self, cause: str) -> SourceError:
        return SourceError(f"{self._name}: the playlist {cause}")


def _missing(member: Path) -> str:
    return f"the playlist names {member.name}, which is missing or empty"


def _lines(path: Path) -> list[str]:
    """Split a playlist where FFmpeg does, which includes zero bytes."""
    lines = re.split(rb"[\r\n\0]+", _without_mark(path.read_bytes()))
    return [os.fsdecode(line.rstrip()) for line in lines]


def _without_mark(text: bytes) -> bytes:
    """Windows' editors and PowerShell begin with a byte order mark, and may write UTF-16."""
    if text.startswith(codecs.BOM_UTF16_LE):
        return text.decode("utf-16", "replace").encode()
    return text.removeprefix(codecs.BOM_UTF8)


def _concat_member(playlist: Path, line: str) -> Path | None:
    """Return the file that a line names, if it names one."""
    found = _CONCAT_FILE.match(line)
    if found is None:
        return None
    return playlist.parent / _CONCAT_QUOTING.sub(r"\1\2", found[1]).removeprefix("file:")


def _hls_member(playlist: Path, entry: str) -> Path | None:
    """Return the file that an entry names; None for a URL."""
    entry = re.sub(r"^file:(//(?=/))?", "", entry)
    return None if _URL.match(entry) else playlist.parent / entry
