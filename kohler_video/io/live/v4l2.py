"""Asks a Linux camera what OpenCV cannot tell. The calls are in videodev2.h."""

import itertools
import struct
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

# Pixel formats, by their four-character codes.
JPEG_FORMATS = ("MJPG", "JPEG")
DEEP_FORMATS = ("Y16", "Y12", "Y10")  # grey, in little-endian words of 16 bits
# What OpenCV opens.
READABLE_FORMATS = (
    *JPEG_FORMATS,
    *("YUYV", "UYVY", "NV12", "NV21", "YU12", "YV12", "411P", "BGR3", "RGB3", "XR24", "AR24"),
    *("BA81", "GBRG", "GRBG", "S910", "GREY"),
    *DEEP_FORMATS,
)

Mode = tuple[int, int, float]  # width, height and rate

# Each request: its number, and the size of its record in bytes.
_FORMATS, _SIZES, _INTERVALS, _BUFFERS = (2, 64), (74, 44), (75, 52), (8, 20)
_STREAM_ON = (18, 4)
_WRITE, _READ_WRITE = 1, 3
_VIDEO_CAPTURE = _DISCRETE = _MEMORY_MAPPED = 1


def device_path(index: int) -> Path:
    return Path(f"/dev/video{index}")


def format_name(code: int) -> str:
    """Spell a four-character code; empty where it is not one."""
    letters = (code & 0xFFFFFFFF).to_bytes(4, "little").strip()
    return letters.decode() if letters.isalnum() else ""


def format_code(name: str) -> int:
    return int.from_bytes(name.ljust(4).encode(), "little")


def modes(index: int) -> dict[str, set[Mode]]:
    """The modes of each pixel format; of a continuous range, the best.

    Empty where no V4L2 driver answers, as on other systems.
    """
    try:
        with device_path(index).open("rb", buffering=0) as device:
            codes = [record[11] for record in _enumerate(device, _FORMATS, _VIDEO_CAPTURE)]
            return {format_name(code): set(_modes_of(device, code)) for code in codes}
    except OSError:
        return {}


def streaming_error(index: int) -> OSError | None:
    """Start the camera for a moment in its present mode, and return the driver's refusal."""
    try:
        with device_path(index).open("r+b", buffering=0) as device:
            _ask(device, _BUFFERS, (2, _VIDEO_CAPTURE, _MEMORY_MAPPED))
            _ask(device, _STREAM_ON, (_VIDEO_CAPTURE,), _WRITE)
    except OSError as error:
        return error
    return None


def _modes_of(device: BinaryIO, code: int) -> Iterator[Mode]:
    for size in _enumerate(device, _SIZES, code):
        width, height = size[3:5] if size[2] == _DISCRETE else (size[4], size[7])
        for interval in _enumerate(device, _INTERVALS, code, width, height):
            if interval[5]:
                yield width, height, round(interval[6] / interval[5], 2)


def _enumerate(device: BinaryIO, request: tuple[int, int], *key: int) -> Iterator[tuple[int, ...]]:
    """Yield a request's records until the driver has no more."""
    for position in itertools.count():
        try:
            yield _ask(device, request, (position, *key))
        except OSError:
            return


def _ask(
    device: BinaryIO, request: tuple[int, int], words: tuple[int, ...], direction: int = _READ_WRITE
) -> tuple[int, ...]:
    """Send a record that begins with these 32-bit words, and return the driver's."""
    if sys.platform == "win32":
        raise OSError
    import fcntl

    number, size = request
    record = bytearray(struct.pack(f"{len(words)}I", *words).ljust(size, b"\0"))
    fcntl.ioctl(device, direction << 30 | size << 16 | ord("V") << 8 | number, record)
    return struct.unpack(f"{size // 4}I", record)
