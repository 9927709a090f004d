"""Turns FFmpeg's images, in any pixel format, into full-range grey and RGB."""

import re
import struct
from functools import cache, partial
from typing import cast

import cv2
import numpy as np
from av import VideoFormat, VideoFrame
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from kohler_video._frame import Image
from kohler_video.io.images import UPRIGHT, Orientation, Planes, opaque_pixels, planes_of
from kohler_video.io.video import matrices

_OWN_LUMA_PLANE = re.compile(r"(yuv[aj]?4\d\dp|gray)(\d+le)?|nv(12|16|21|24|42)")
_NOT_YUV = re.compile(r"gray|ya\d|mono|pal|xyz|bayer")
_FLOAT = re.compile(r"f(16|32)")


def orientation_of(frame: VideoFrame) -> Orientation:
    """Read the display matrix, to the nearest quarter turn."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return UPRIGHT
    # The stored point (x, y) is shown at (a x + c y, b x + d y).
    a, b, _, c, d = struct.unpack_from("5i", bytes(matrix))
    if abs(a) >= abs(b):
        return Orientation(False, a < 0, d < 0)
    return Orientation(True, c < 0, b < 0)


def is_float(frame: VideoFrame) -> bool:
    return bool(_FLOAT.search(frame.format.name))


def is_yuv(frame: VideoFrame) -> bool:
    return not frame.format.is_rgb and not _NOT_YUV.match(frame.format.name)


def is_limited(frame: VideoFrame) -> bool:
    """Whether black is 16 and white 235. As in FFmpeg, untagged YUV is, and grey never."""
    is_full = frame.color_range == ColorRange.JPEG or frame.format.name.startswith("yuvj")
    return is_yuv(frame) and not is_full


def has_unknown_matrix(frame: VideoFrame) -> bool:
    """Whether its colours can only be approximated, by taking it for BT.709."""
    known = matrices.KNOWN_TO_FFMPEG | matrices.COMPUTED_HERE
    return is_yuv(frame) and frame.colorspace not in known


def stretch(luma: Image, bits: int, limited: bool, out: Image | None = None) -> Image:
    """Return luma with black at 0 and white at the top of its type, in `out` or a new array."""
    black, white = (16 << bits - 8, 235 << bits - 8) if limited else (0, (1 << bits) - 1)
    gain = np.iinfo(luma.dtype).max / (white - black)
    if gain == 1:
        return luma if out is luma else luma.copy()
    # Rounds and saturates as a look-up table would, in a third of cv2.LUT's time.
    return cv2.addWeighted(luma, gain, luma, 0, -black * gain, dst=out)


def plane(frame: VideoFrame, number: int = 0, channels: int = 1) -> Image:
    """View one plane of a frame, without its padding."""
    stored = frame.planes[number]
    kind = np.dtype(np.uint8 if _bits(frame) <= 8 else np.uint16)
    data = np.frombuffer(cast(bytes, stored), np.uint8)
    rows: Image = data.reshape(stored.height, abs(stored.line_size))
    rows = rows[:, : stored.width * channels * kind.itemsize].view(kind)
    if stored.line_size < 0:  # stored bottom-up
        rows = rows[::-1]
    return rows.reshape(stored.height, stored.width, channels) if channels > 1 else rows


def _bits(frame: VideoFrame) -> int:
    return _bits_of(frame.format.name)


@cache
def _bits_of(name: str) -> int:
    layout = VideoFormat(name)
    if layout.is_bayer:
        return 16 if "16" in name else 8
    return max(component.bits for component in layout.components)


def _chroma_planes(frame: VideoFrame) -> list[Image]:
    """They are only compared with those of other frames, so their order does not matter."""
    if frame.format.name.startswith("nv"):
        return list(cv2.split(plane(frame, 1, 2)))
    planes, bits = [plane(frame, 1), plane(frame, 2)], _bits(frame)
    return planes if bits <= 8 else [cv2.convertScaleAbs(p, alpha=2 ** (8 - bits)) for p in planes]


def _has_alpha(frame: VideoFrame) -> bool:
    return frame.format.has_palette or any(part.is_alpha for part in frame.format.components)


class Converter:
    """Converts the frames of one video, keeping FFmpeg's scalers between them."""

    def __init__(self) -> None:
        self._scalers: dict[str, VideoReformatter] = {}

    def planes(self, frame: VideoFrame, colour: bool) -> Planes:
        if not _OWN_LUMA_PLANE.fullmatch(frame.format.name):
            if not is_yuv(frame):
                return self._from_rgb(frame, colour)
            layout = "yuva444p" if _has_alpha(frame) else "yuv444p"
            frame = self._convert(frame, layout if _bits(frame) <= 8 else f"{layout}16le")
        grey = stretch(plane(frame), _bits(frame), is_limited(frame))
        if not is_yuv(frame):
            return planes_of(grey, colour)
        mask = opaque_pixels(plane(frame, 3)) if len(frame.planes) == 4 else None
        rgb = self._colour_of_yuv(frame) if colour else None
        return Planes(grey, rgb, mask, partial(_chroma_planes, frame))

    def _colour_of_yuv(self, frame: VideoFrame) -> Image:
        if frame.colorspace not in matrices.COMPUTED_HERE:
            return self._rgb(frame, 3).copy()
        bits, limited = _bits(frame), is_limited(frame)
        if frame.format.name.startswith("nv"):  # its two chromas share a plane
            frame = self._convert(frame, "yuv444p")
        size = frame.width, frame.height
        chromas = [cv2.resize(plane(frame, n).astype(np.float32), size) for n in (1, 2)]
        chroma_span = 224 << bits - 8 if limited else (1 << bits) - 1
        luma = stretch(plane(frame), bits, limited)
        top = np.float32(np.iinfo(luma.dtype).max)
        samples = np.dstack([luma / top, *((c - (1 << bits - 1)) / chroma_span for c in chromas)])
        rgb = matrices.to_rgb(samples, frame.colorspace, frame.color_trc)
        colour: Image = np.rint(rgb * top).astype(luma.dtype)
        return colour

    def _from_rgb(self, frame: VideoFrame, colour: bool) -> Planes:
        if not _has_alpha(frame):
            return planes_of(self._rgb(frame, 3).copy(), colour)
        rgba = self._rgb(frame, 4)
        return planes_of(
            cv2.cvtColor(rgba, cv2.COLOR_RGBA2RGB), colour, opaque_pixels(rgba[..., 3])
        )

    def _rgb(self, frame: VideoFrame, channels: int) -> Image:
        in_8_bits, in_16_bits = ("rgb24", "rgb48le") if channels == 3 else ("rgba", "rgba64le")
        form = in_8_bits if _bits(frame) <= 8 else in_16_bits
        return plane(self._convert(frame, form), 0, channels)

    def _convert(self, frame: VideoFrame, layout: str) -> VideoFrame:
        if layout not in self._scalers:
            self._scalers[layout] = VideoReformatter()
        levels = ColorRange.MPEG if is_limited(frame) else ColorRange.JPEG
        # Between YUV layouts the matrix does not matter, but FFmpeg must be given one it knows.
        matrix = None if frame.colorspace in matrices.KNOWN_TO_FFMPEG else Colorspace.ITU709
        return self._scalers[layout].reformat(
            frame,
            format=layout,
            src_colorspace=matrix,
            dst_colorspace=matrix,
            src_color_range=levels,
            dst_color_range=levels if layout.startswith("yuv") else ColorRange.JPEG,
            threads=1,
        )
