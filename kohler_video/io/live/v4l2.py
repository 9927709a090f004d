"""Linux's camera interface: its records, and what a camera offers. All is from videodev2.h."""

import ctypes
import itertools
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes import c_int32, c_long, c_uint32, c_ulong, c_void_p
from pathlib import Path
from typing import TypeVar

# Pixel formats, by their four-character codes.
JPEG_FORMATS = ("MJPG", "JPEG")
DEEP_FORMATS = ("Y16", "Y16-BE", "Y12", "Y10")  # grey, in words of 16 bits
# Those that are read here, in the order of preference, which is OpenCV's.
OWN_FORMATS = (
    *("BGR3", "RGB3", "YV12", "YU12", "411P", "YUYV", "UYVY", "NV12", "NV21"),
    *("BA81", "GBRG", "GRBG", "RGGB", "XR24", "AR24"),
    *JPEG_FORMATS,
    *DEEP_FORMATS,
    "GREY",
)
READABLE_FORMATS = (*OWN_FORMATS, "S910")  # only OpenCV decompresses that one

Mode = tuple[int, int, float]  # width, height and rate

# The requests' numbers, without the prefix VIDIOC_.
QUERYCAP, ENUM_FMT, S_FMT, REQBUFS, QUERYBUF, QBUF, DQBUF, STREAMON = 0, 2, 5, 8, 9, 15, 17, 18
G_PARM, S_PARM, G_CTRL, S_CTRL, ENUM_FRAMESIZES, ENUM_FRAMEINTERVALS = 21, 22, 27, 28, 74, 75
VIDEO_CAPTURE = MEMORY_MAPPED = _DISCRETE = 1
_VIDEO_CAPTURE_MPLANE, _CAP_VIDEO_CAPTURE, _CAP_VIDEO_CAPTURE_MPLANE = 9, 0x1, 0x1000
_WRITE, _READ, _READ_WRITE = 1, 2, 3
_BIG_ENDIAN = 1 << 31  # in a format's code


def _words(names: str) -> list[tuple[str, type]]:
    return [(name, c_uint32) for name in names.split()]


class Format(ctypes.Structure):
    """v4l2_format, holding a v4l2_pix_format."""

    _fields_ = (
        ("type", c_uint32),
        ("alignment", c_void_p * 0),
        *_words("width height pixelformat field bytesperline sizeimage colorspace priv flags"),
        *_words("ycbcr_enc quantization"),
        ("rest", c_uint32 * 39),
    )


class Timing(ctypes.Structure):
    """v4l2_streamparm. The fraction is the seconds from one frame to the next."""

    _fields_ = (*_words("type capability mode numerator denominator"), ("rest", c_uint32 * 46))


class BufferRequest(ctypes.Structure):
    """v4l2_requestbuffers."""

    _fields_ = _words("count type memory capabilities flags")


class _Place(ctypes.Union):
    _fields_ = (("offset", c_uint32), ("userptr", c_ulong))


class Buffer(ctypes.Structure):
    """v4l2_buffer."""

    _fields_ = (
        *_words("index type bytesused flags field"),
        ("seconds", c_long),
        ("microseconds", c_long),
        ("timecode", c_uint32 * 4),
        *_words("sequence memory"),
        ("m", _Place),
        *_words("length reserved request_fd"),
    )


class Control(ctypes.Structure):
    """v4l2_control."""

    _fields_ = (("id", c_uint32), ("value", c_int32))


_Record = TypeVar("_Record", ctypes.Structure, c_uint32, "ctypes.Array[c_uint32]")


def ask(device: int, request: int, record: _Record) -> _Record:
    """Send a record, and return it as the driver has filled it in. A refusal is an OSError."""
    if sys.platform == "win32":
        raise OSError
    import fcntl

    direction = {STREAMON: _WRITE, QUERYCAP: _READ}.get(request, _READ_WRITE)
    code = direction << 30 | ctypes.sizeof(record) << 16 | ord("V") << 8 | request
    fcntl.ioctl(device, code, record)
    return record


def device_path(index: int) -> Path:
    return Path(f"/dev/video{index}")


@contextmanager
def opened(index: int) -> Iterator[int]:
    """A camera's descriptor, on which no request waits for a frame."""
    if sys.platform == "win32":
        raise OSError
    device = os.open(device_path(index), os.O_RDWR | os.O_NONBLOCK)
    try:
        yield device
    finally:
        os.close(device)


def format_name(code: int) -> str:
    """Spell a four-character code; empty where it is not one."""
    letters = (code & (_BIG_ENDIAN - 1)).to_bytes(4, "little").strip()
    return letters.decode() + "-BE" * bool(code & _BIG_ENDIAN) if letters.isalnum() else ""


def format_code(name: str) -> int:
    letters = name.removesuffix("-BE")
    return int.from_bytes(letters.ljust(4).encode(), "little") | _BIG_ENDIAN * (letters != name)


def multi_planar_name(index: int) -> str | None:
    """The name of a camera that has only the multi-planar interface; None for any other device."""
    with suppress(OSError), opened(index) as device:
        record = ask(device, QUERYCAP, (c_uint32 * 26)())  # v4l2_capability
        card, device_caps = bytes(record)[16:48], record[22]
        if device_caps & _CAP_VIDEO_CAPTURE_MPLANE and not device_caps & _CAP_VIDEO_CAPTURE:
            return card.partition(b"\0")[0].decode(errors="replace") or "camera"
    return None


def _buffer_type(index: int) -> int:
    return _VIDEO_CAPTURE_MPLANE if multi_planar_name(index) else VIDEO_CAPTURE


def modes(index: int) -> dict[str, set[Mode]]:
    """The modes of each pixel format; of a continuous range, the best.

    Empty where no V4L2 driver answers, as on other systems.
    """
    try:
        with opened(index) as device:
            codes = [record[11] for record in _enumerate(device, ENUM_FMT, 16, _buffer_type(index))]
            return {format_name(code): set(_modes_of(device, code)) for code in codes}
    except OSError:
        return {}


def streaming_error(index: int) -> OSError | None:
    """Start the camera for a moment in its present mode, and return the driver's refusal."""
    try:
        with opened(index) as device:
            ask(device, REQBUFS, BufferRequest(2, _buffer_type(index), MEMORY_MAPPED))
            ask(device, STREAMON, c_uint32(_buffer_type(index)))
    except OSError as error:
        return error
    return None


def _modes_of(device: int, code: int) -> Iterator[Mode]:
    for size in _enumerate(device, ENUM_FRAMESIZES, 11, code):
        width, height = size[3:5] if size[2] == _DISCRETE else (size[4], size[7])
        for interval in _enumerate(device, ENUM_FRAMEINTERVALS, 13, code, width, height):
            if interval[5]:
                yield width, height, round(interval[6] / interval[5], 2)


def _enumerate(device: int, request: int, words: int, *key: int) -> Iterator[list[int]]:
    """Yield a request's records, which have this many 32-bit words, until there are no more."""
    for position in itertools.count():
        try:
            yield list(ask(device, request, (c_uint32 * words)(position, *key)))
        except OSError:
            return
