"""Checks for damage that some decoders make only when told to, or never report."""

import itertools
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

import av

from kohler_video.io.video.packets import Packet, PacketReader

STRICT = {"err_detect": "explode"}

_IMAGES_TO_TRY = 3
_HEADERS_TO_TRY = 16
_BITS_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_ALL_ONES = 0xFFFFFFFF


class Checks(NamedTuple):
    """The checks that a video's sound frames pass, so that a failure means damage."""

    strict: bool = False  # the decoder raises on errors that it would otherwise patch over
    checksums: bool = False  # FFV1's, whose failure the decoder only logs


def choose_checks(codec_name: str, open_packets: Callable[[], PacketReader]) -> Checks:
    """Try the checks on the first packets.

    Some cameras write a harmless flaw into every frame, and a check would refuse them all.
    """
    if codec_name not in ("mjpeg", "hevc", "ffv1"):
        return Checks()
    with closing(open_packets()) as reader:
        packets = iter(reader.read, None)
        first = itertools.islice(packets, _IMAGES_TO_TRY)
        if codec_name == "ffv1":
            return Checks(checksums=any(any(bytes(p)) and has_right_checksum(p) for p in first))
        codec = reader.stream.codec_context
        codec.thread_count = 1
        codec.options.update(STRICT)
        if codec_name == "mjpeg":
            return Checks(strict=any(_decodes(reader, first)))
        codec.skip_frame = "ALL"  # parses only the headers, where harmless flaws are
        from_keyframe = itertools.dropwhile(lambda packet: not packet.is_keyframe, packets)
        return Checks(all(_decodes(reader, itertools.islice(from_keyframe, _HEADERS_TO_TRY))))


def has_right_checksum(packet: Packet) -> bool:
    """Each FFV1 slice ends with a CRC that leaves no remainder, and so a whole packet has none."""
    # zlib's CRC has the same polynomial, but reads bits in reverse and inverts both ends.
    return zlib.crc32(bytes(packet).translate(_BITS_REVERSED), _ALL_ONES) == _ALL_ONES


def _decodes(reader: PacketReader, packets: Iterator[Packet]) -> Iterator[bool]:
    for packet in packets:
        try:
            reader.stream.codec_context.decode(packet)
        except av.FFmpegError:
            yield False
        else:
            yield True
