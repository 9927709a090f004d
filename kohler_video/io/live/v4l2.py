"""Asks a Linux camera for its modes, which OpenCV cannot list. The calls are in videodev2.h."""

import itertools
import struct
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

# Each request: its number, and the size of its record in bytes.
_FORMATS, _SIZES, _INTERVALS = (2, 64), (74, 44), (75, 52)
_VIDEO_CAPTURE = 1
_DISCRETE = 1


def device_path(index: int) -> Path:
    return Path(f"/dev/video{index}")


def modes(index: int) -> set[tuple[int, int, float]]:
    """Every (width, height, rate) in any pixel format. Of a continuous range, the best."""
    found = set()
    with device_path(index).open("rb", buffering=0) as device:
        for record in _enumerate(device, _FORMATS, _VIDEO_CAPTURE):
            pixel_format = record[11]
            for size in _enumerate(device, _SIZES, pixel_format):
                width, height = size[3:5] if size[2] == _DISCRETE else (size[4], size[7])
                for interval in _enumerate(device, _INTERVALS, pixel_format, width, height):
                    if interval[5]:
                        found.add((width, height, round(interval[6] / interval[5], 2)))
    return found


def _enumerate(device: BinaryIO, request: tuple[int, int], *key: int) -> Iterator[tuple[int, ...]]:
    """Yield a request's records, as 32-bit words, until the driver has no more."""
    if sys.platform == "win32":
        return
    import fcntl

    number, size = request
    read_write = 3 << 30 | size << 16 | ord("V") << 8 | number
    for position in itertools.count():
        record = bytearray(struct.pack(f"{1 + len(key)}I", position, *key).ljust(size, b"\0"))
        try:
            fcntl.ioctl(device, read_write, record)
        except OSError:
            return
        yield struct.unpack(f"{size // 4}I", record)
