"""Turns a Linux camera's uncompressed frames into full-range grey and RGB."""

from collections.abc import Callable
from functools import partial

import cv2
import numpy as np

from kohler_video._frame import Image
from kohler_video.io.images import Planes, planes_of
from kohler_video.io.live.v4l2 import DEEP_FORMATS, Format, format_name
from kohler_video.io.video.pixels import stretch

# Bytes a pixel, and OpenCV's conversion to RGB.
_RGB = {
    "RGB3": (3, None),
    "BGR3": (3, cv2.COLOR_BGR2RGB),
    "XR24": (4, cv2.COLOR_BGRA2RGB),
    "AR24": (4, cv2.COLOR_BGRA2RGB),
    "BA81": (1, cv2.COLOR_BayerBGGR2RGB),
    "GBRG": (1, cv2.COLOR_BayerGBRG2RGB),
    "GRBG": (1, cv2.COLOR_BayerGRBG2RGB),
    "RGGB": (1, cv2.COLOR_BayerRGGB2RGB),
}
# Where the first Y, Cb and Cr are in a row.
_PACKED = {"YUYV": (0, 1, 3), "UYVY": (1, 0, 2)}
# How many pixels share a chroma, across and down.
_PLANAR = {"YU12": (2, 2), "YV12": (2, 2), "411P": (4, 1)}
_CR_FIRST = ("YV12", "NV21")

_FULL_RANGE, _LIMITED_RANGE = 1, 2
_JPEG_COLOURSPACE = 7
# The weights of red and blue in luma, by `ycbcr_enc` and, where that is 0, by `colorspace`.
_BT601, _BT709 = (0.299, 0.114), (0.2126, 0.0722)
_BT2020, _SMPTE240M = (0.2627, 0.0593), (0.2122, 0.0865)
_BY_ENCODING = {2: _BT709, 4: _BT709, 6: _BT2020, 7: _BT2020, 8: _SMPTE240M}
_BY_COLOURSPACE = {2: _SMPTE240M, 3: _BT709, 10: _BT2020, 12: _BT709}


class _CameShort(Exception):
    """The data ends before the image does."""


def unpack(data: bytes, layout: Format) -> Callable[[bool], Planes] | None:
    """Return what converts a frame, given whether colour is wanted; None if it came short."""
    name = format_name(layout.pixelformat)
    # Whatever the default, cameras send grey and RGB in the full range unless they say otherwise.
    limited = layout.quantization == _LIMITED_RANGE
    try:
        if name in DEEP_FORMATS:
            words = _first_plane(data, layout, 2).view(">u2" if name.endswith("-BE") else "<u2")
            return lambda colour: planes_of(words.astype(np.uint16), colour)
        if name == "GREY":
            return partial(_from_samples, _first_plane(data, layout, 1), None, limited)
        if name not in _RGB:
            return partial(_from_yuv, *_yuv_planes(data, layout, name), layout)
        channels, conversion = _RGB[name]
        samples = _first_plane(data, layout, channels).reshape(layout.height, -1, channels)
        return partial(_from_samples, samples, conversion, limited and channels > 1)
    except _CameShort:
        return None


def _first_plane(data: bytes, layout: Format, bytes_a_pixel: int) -> Image:
    width = layout.width * bytes_a_pixel
    return _rows(data, 0, max(width, layout.bytesperline), layout.height, width)


def _rows(data: bytes, start: int, line: int, height: int, width: int) -> Image:
    """View rows of `width` bytes that begin `line` bytes apart."""
    if start + line * (height - 1) + width > len(data):
        raise _CameShort
    return np.ndarray((height, width), np.uint8, data, start, (line, 1))


def _yuv_planes(data: bytes, layout: Format, name: str) -> tuple[Image, list[Image]]:
    """Return Y, and Cb and Cr at their own size."""
    if name in _PACKED:
        rows, (y, cb, cr) = _first_plane(data, layout, 2), _PACKED[name]
        return rows[:, y::2], [rows[:, cb::4], rows[:, cr::4]]
    across, down = _PLANAR.get(name, (2, 2))
    width, height = layout.width // across, layout.height // down
    line = max(layout.width, layout.bytesperline)
    start = line * layout.height
    if name in _PLANAR:  # the padding of the chromas shrinks with them
        line //= across
        chromas = [_rows(data, start + n * line * height, line, height, width) for n in (0, 1)]
    else:
        pairs = _rows(data, start, line, height, 2 * width)
        chromas = [pairs[:, 0::2], pairs[:, 1::2]]
    return _first_plane(data, layout, 1), chromas[::-1] if name in _CR_FIRST else chromas


def _from_samples(samples: Image, conversion: int | None, limited: bool, colour: bool) -> Planes:
    if conversion is not None:
        samples = cv2.cvtColor(samples, conversion)
    return planes_of(stretch(samples, 8, limited) if limited else samples, colour)


def _from_yuv(luma: Image, chromas: list[Image], layout: Format, colour: bool) -> Planes:
    by_default = _FULL_RANGE if layout.colorspace == _JPEG_COLOURSPACE else _LIMITED_RANGE
    limited = (layout.quantization or by_default) == _LIMITED_RANGE
    grey = stretch(luma, 8, limited)
    if not colour:
        return Planes(grey)
    if layout.ycbcr_enc:
        red, blue = _BY_ENCODING.get(layout.ycbcr_enc, _BT601)
    else:
        red, blue = _BY_COLOURSPACE.get(layout.colorspace, _BT601)
    # FFmpeg's conversion is slower than this one, and makes grey levels up to a level darker.
    gain = 2 * 255 / 224 if limited else 2
    to_red, to_blue = np.array([0, gain * (1 - red)]), np.array([gain * (1 - blue), 0])
    to_green = -(red * to_red + blue * to_blue) / (1 - red - blue)
    matrix = np.array([[1, *row, -128 * row.sum()] for row in (to_red, to_green, to_blue)])
    size = layout.width, layout.height
    whole = [cv2.resize(chroma, size, interpolation=cv2.INTER_NEAREST) for chroma in chromas]
    return Planes(grey, cv2.transform(cv2.merge([grey, *whole]), matrix))
