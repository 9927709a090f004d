"""Checks H.264 and HEVC packets without decoding them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from av.video.codeccontext import VideoCodecContext

from kohler_video.io.video.packets import Packet

_START_CODE_CODECS = {"h264", "hevc", "mpeg1video", "mpeg2video"}
# There, zeros run only up to a start code, so this is the trace of a wiped or unwritten block.
_WIPED = re.compile(rb"\0\0\0\0\0\0\0\0[^\0\1]")


class _Syntax(NamedTuple):
    length_byte: int  # where the header says how many bytes give a unit's length
    type_shift: int
    type_mask: int
    slices: range
    size_and_format: int  # the sequence parameter set


_SYNTAX = {
    "h264": _Syntax(4, 0, 0x1F, range(1, 6), 7),
    "hevc": _Syntax(21, 1, 0x3F, range(22), 33),
}


class UnitChecker:
    """Looks into the packets of one track.

    `applies` is False unless they are H.264 or HEVC as MP4 and Matroska store it.
    """

    def __init__(self, codec: VideoCodecContext) -> None:
        self._header = codec.extradata or b""
        self._syntax = _SYNTAX.get(codec.name, _SYNTAX["h264"])
        length = self._header[self._syntax.length_byte :][:1]
        self.applies = codec.name in _SYNTAX and self._header[:1] == b"\1" and bool(length)
        self._has_start_codes = codec.name in _START_CODE_CODECS and self._header[:2] == b"\0\0"
        self._length_size = (length[0] & 3) + 1 if length else 0

    def is_wiped(self, packet: Packet) -> bool:
        """Whether image data was overwritten with zeros, which a decoder may not notice."""
        if not self.applies:
            return self._has_start_codes and bool(_WIPED.search(bytes(packet)))
        units = self._units(packet)
        return any(kind in self._syntax.slices and _WIPED.search(unit) for kind, unit in units)

    def is_routine(self, packet: Packet) -> bool:
        """Whether this is a well-formed image of the size and format that the header gave."""
        if packet.is_corrupt or packet.has_sidedata("new_extradata"):
            return False
        units = list(self._units(packet))
        return any(kind in self._syntax.slices for kind, _ in units) and not any(
            kind is None or (kind == self._syntax.size_and_format and unit not in self._header)
            for kind, unit in units
        )

    def _units(self, packet: Packet) -> Iterator[tuple[int | None, bytes]]:
        """Yield each unit's type and bytes; the type is None where the framing is broken."""
        data, start = bytes(packet), 0
        while start < len(data):
            length = int.from_bytes(data[start : start + self._length_size])
            start += self._length_size
            unit = data[start : start + length]
            if not unit or len(unit) < length or unit[0] & 0x80:
                yield None, b""
                return
            yield unit[0] >> self._syntax.type_shift & self._syntax.type_mask, unit
            start += length
