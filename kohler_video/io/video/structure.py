"""Finds the damage that FFmpeg passes over in silence: a file that is cut off, or has a hole.

Containers are chains of elements that state their own lengths. Walking the chain settles the
matter without trusting frame counts or durations, which are often wrong in sound files.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from kohler_video.io.source import CUT_OFF

_BROKEN = "the file is damaged at byte {}; frames there are missing"

_HEAD_BYTES = 282  # the longest header, Ogg's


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


_STEPS: dict[str, _Step] = {
    "matroska": _matroska_step,
    "mov": _mp4_step,
    "avi": _avi_step,
    "flv": _flv_step,
    "ogg": _ogg_step,
    "asf": _asf_step,
}


def container_fault(path: Path, container_format: str) -> str | None:
    """Say what is wrong with the file's structure; None if it is sound, or of another format."""
    family = container_format.split(",")[0]
    if family == "mpegts":
        return _transport_stream_fault(path)
    return _walk(path, _STEPS[family]) if family in _STEPS else None


def _walk(path: Path, step: _Step) -> str | None:
    size = path.stat().st_size
    position = promised_end = 0
    with path.open("rb") as file:
        while position < size:
            file.seek(position)
            element = step(file.read(_HEAD_BYTES).ljust(_HEAD_BYTES, b"\0"))
            if element is None:
                break
            promised_end = max(promised_end, position + element.length, size * element.fills_file)
            position += element.advance or element.length
    if promised_end > size:
        return CUT_OFF
    return _BROKEN.format(position) if position < promised_end else None


def _transport_stream_fault(path: Path) -> str | None:
    """A whole file ends with a whole packet: 188 bytes from a sync byte, perhaps with a trailer."""
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(max(0, size - 2 * 204))
        tail = file.read()
    endings = ((188, 188), (188, 192), (204, 204))  # plain, with time codes, with parity
    is_whole = any(tail[-last::-stride][:2] == b"GG" for last, stride in endings)
    return None if is_whole else CUT_OFF
