"""Finds the damage that FFmpeg passes over in silence: a file that is cut off, or has a hole.

Containers are chains of elements that state their own lengths. Walking the chain settles the
matter without trusting frame counts or durations, which are often wrong in sound files.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from kohler_video.io.source import CUT_OFF

_BROKEN = "the file is damaged at byte {}; frames there are missing"

_HEAD_BYTES = 282  # the longest header, Ogg's
_TAIL_BYTES = 2 * 204  # two of a transport stream's longest packets


class _Element(NamedTuple):
    length: int  # as far as the file is promised to go on; 0 where it promises nothing
    advance: int | None = None  # to the next element, if that is not `length`: into this one
    fills_file: bool = False  # nothing but elements may follow


_Step = Callable[[bytes], _Element | None]  # None if no element starts with these bytes

_SEGMENT, _CLUSTER = 0x18538067, 0x1F43B675
_MATROSKA_ELEMENTS = (
    {0x1A45DFA3, _SEGMENT, 0xEC, 0xBF}  # file level, padding and checksums
    | {0x114D9B74, 0x1549A966, 0x1654AE6B, 0x1C53BB6B, 0x1941A469, 0x1043A770, 0x1254C367}
    | {_CLUSTER, 0xE7, 0x5854, 0xA7, 0xAB, 0xA3, 0xA0, 0xAF}  # a cluster and its parts
)
# Pixels to a chroma sample across and down, and the number of chroma planes.
_Y4M_CHROMA = {
    b"mono": (1, 1, 0),
    b"411": (4, 1, 2),
    b"420": (2, 2, 2),
    b"422": (2, 1, 2),
    b"444": (1, 1, 2),
}


def _matroska_step(head: bytes) -> _Element | None:
    name_size = 9 - head[0].bit_length()
    name = int.from_bytes(head[:name_size])
    if name not in _MATROSKA_ELEMENTS or not head[name_size]:
        return None
    length_size = 9 - head[name_size].bit_length()
    body = name_size + length_size
    unknown = (1 << 7 * length_size) - 1
    length = int.from_bytes(head[name_size:body]) & unknown
    if name in (_SEGMENT, _CLUSTER):
        return _Element(0, body, True) if length == unknown else _Element(body + length, body)
    return _Element(body + length)


def _is_fourcc(name: bytes) -> bool:
    return all(32 <= letter < 127 for letter in name)


def _mp4_step(head: bytes) -> _Element | None:
    if head[4:8] not in (b"ftyp", b"moov", b"moof", b"mdat", b"free", b"wide", b"skip", b"uuid"):
        length = int.from_bytes(head[:4])
        # Phones append data of their own, which need not be a box at all.
        return _Element(0, length) if length >= 8 and _is_fourcc(head[4:8]) else None
    length = int.from_bytes(head[8:16] if head[:4] == b"\0\0\0\1" else head[:4])
    return _Element(length, fills_file=head[4:8] == b"moof") if length >= 8 else None


def _avi_step(head: bytes) -> _Element | None:
    if not _is_fourcc(head[:4]):
        return None
    end = 8 + int.from_bytes(head[4:8], "little")
    if head[:4] == b"RIFF" or (head[:4] == b"LIST" and head[8:12] == b"movi"):
        return _Element(0 if head[4:8] == b"\xff\xff\xff\xff" else end, 12)
    return _Element(end, end + end % 2)


def _flv_step(head: bytes) -> _Element | None:
    if head[:3] == b"FLV":
        return _Element(int.from_bytes(head[5:9]) + 4, fills_file=True)
    is_tag = head[0] & 0x1F in (8, 9, 18)  # audio, video or script
    return _Element(11 + int.from_bytes(head[1:4]) + 4) if is_tag else None


def _ogg_step(head: bytes) -> _Element | None:
    lengths = head[27 : 27 + head[26]]
    return _Element(27 + len(lengths) + sum(lengths), None, True) if head[:4] == b"OggS" else None


def _asf_step(head: bytes) -> _Element | None:
    length = int.from_bytes(head[16:24], "little")
    is_header_or_data = head[:4] in (b"\x30\x26\xb2\x75", b"\x36\x26\xb2\x75")
    return _Element(length) if is_header_or_data and length >= 24 else None


class _Y4mSteps:
    """Every frame has the size that the header line gives."""

    _frame_bytes = 0

    def __call__(self, head: bytes) -> _Element | None:
        line = head.partition(b"\n")[0]
        if self._frame_bytes:
            is_frame = line.startswith(b"FRAME")
            return _Element(len(line) + 1 + self._frame_bytes) if is_frame else None
        said = {word[:1]: word[1:] for word in line.split()[1:]}
        layout = re.fullmatch(rb"(mono|4\d\d)p?(\d*)(\D.*)?", said.get(b"C", b"420"))
        if layout is None or line == head or layout[1] not in _Y4M_CHROMA:
            return None
        width, height = int(said[b"W"]), int(said[b"H"])
        across, down, planes = _Y4M_CHROMA[layout[1]]
        planes += layout[3] == b"alpha"
        samples = width * height + planes * -(-width // across) * -(-height // down)
        self._frame_bytes = samples * (2 if layout[2] else 1)
        return _Element(len(line) + 1, fills_file=True)


# By FFmpeg's name for a format, what makes the step for one pass over a file.
_STEPS: dict[str, Callable[[], _Step]] = {
    "matroska": lambda: _matroska_step,
    "mov": lambda: _mp4_step,
    "avi": lambda: _avi_step,
    "flv": lambda: _flv_step,
    "ogg": lambda: _ogg_step,
    "asf": lambda: _asf_step,
    "yuv4mpegpipe": _Y4mSteps,
}


class _Chain:
    """Follows a container's elements, each of which says where the next one begins."""

    def __init__(self, step: _Step) -> None:
        self.position = 0  # of the next element
        self.ended = False
        self._step = step
        self._promised_end = 0
        self._fills_file = False

    def take(self, head: bytes) -> None:
        """Take the bytes at `position`."""
        element = self._step(head.ljust(_HEAD_BYTES, b"\0"))
        if element is None:
            self.ended = True
            return
        self._promised_end = max(self._promised_end, self.position + element.length)
        self._fills_file |= element.fills_file
        self.position += element.advance or element.length

    def fault(self, size: int) -> str | None:
        if self._promised_end > size:
            return CUT_OFF
        end = size if self._fills_file else self._promised_end
        return _BROKEN.format(self.position) if self.position < end else None


def container_fault(path: Path, container_format: str) -> str | None:
    """Say what is wrong with the file's structure; None if it is sound, or of another format."""
    family, size = container_format.split(",")[0], path.stat().st_size
    with path.open("rb") as file:
        if family == "mpegts":
            file.seek(max(0, size - _TAIL_BYTES))
            return _transport_stream_fault(file.read())
        if family not in _STEPS:
            return None
        chain = _Chain(_STEPS[family]())
        while not chain.ended and chain.position < size:
            file.seek(chain.position)
            chain.take(file.read(_HEAD_BYTES))
    return chain.fault(size)


class StreamChecker:
    """Finds the same faults in bytes that pass only once."""

    def __init__(self, container_format: str) -> None:
        self._family = container_format.split(",")[0]
        self._chain = _Chain(_STEPS[self._family]()) if self._family in _STEPS else None
        self._size = 0
        self._tail = b""

    def take(self, chunk: bytes) -> None:
        self._size += len(chunk)
        recent = self._tail + chunk
        self._follow(recent, _HEAD_BYTES)
        self._tail = recent[-_TAIL_BYTES:]

    def fault(self) -> str | None:
        """Say what was wrong, once the stream has ended."""
        if self._family == "mpegts":
            return _transport_stream_fault(self._tail)
        self._follow(self._tail, 1)
        return self._chain.fault(self._size) if self._chain else None

    def _follow(self, recent: bytes, least: int) -> None:
        chain = self._chain
        while chain and not chain.ended and chain.position + least <= self._size:
            start = chain.position - (self._size - len(recent))
            chain.take(recent[start : start + _HEAD_BYTES])


def _transport_stream_fault(tail: bytes) -> str | None:
    """A whole file ends with a whole packet: 188 bytes from a sync byte, perhaps with a trailer."""
    endings = ((188, 188), (188, 192), (204, 204))  # plain, with time codes, with parity
    is_whole = any(tail[-last::-stride][:2] == b"GG" for last, stride in endings)
    return None if is_whole else CUT_OFF
