"""Reads JPEG XL with imagecodecs, which turns the image upright itself."""

from pathlib import Path

import imagecodecs

from kohler_video.io.source import check_size
from kohler_video.io.stills.pages import Pages, Raster, Unreadable, split_alpha

_CODESTREAM = b"\xff\x0a"
_SIDE_BITS = (9, 13, 18, 30)
_WIDTH_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))


class JpegXlPages(Pages):
    form = "JPEG XL"

    def __init__(self, path: Path, name: str) -> None:
        data = path.read_bytes()
        width, height = _stated_size(_codestream_head(data))
        check_size(name, width, height)
        decoded = imagecodecs.jpegxl_decode(data)
        # The shape alone may not tell frames from channels, but the first frame's shape does.
        is_plain = decoded.ndim < 4 and decoded.shape[:2] == (height, width)
        is_plain = is_plain and decoded.shape[1:] != (height, width)
        first = decoded if is_plain else imagecodecs.jpegxl_decode(data, index=0)
        if sorted(first.shape[:2]) != sorted((height, width)) or first[0, 0].size > 4:
            raise Unreadable("JPEG XL with extra channels cannot be read; save it as TIFF")
        self._frames = decoded.reshape(-1, *first.shape)
        self.count = len(self._frames)
        self.times_note = "the times of a JPEG XL animation are not read"

    def read(self, page: int, colour: bool) -> Raster:
        pixels = self._frames[page].copy()  # a frame's owner may change it
        return Raster(*split_alpha(pixels))


def _codestream_head(data: bytes) -> bytes:
    """Return the codestream's first bytes, which a container holds in one box or in several."""
    if data.startswith(_CODESTREAM):
        return data[:16]
    head, position = b"", 0
    while position < len(data) and len(head) < 16:
        length, kind = (
            int.from_bytes(data[position : position + 4]),
            data[position + 4 : position + 8],
        )
        body = position + 8
        if length == 1:
            length, body = int.from_bytes(data[body : body + 8]), body + 8
        end = position + length if length else len(data)
        if kind in (b"jxlc", b"jxlp"):
            body += 4 * (kind == b"jxlp")  # its number among the parts
            head += data[body : min(end, body + 16)]
        position = end
    if not head.startswith(_CODESTREAM):
        raise Unreadable("the image is damaged or cut off")
    return head


def _stated_size(head: bytes) -> tuple[int, int]:
    """Read the width and height from the bit fields that follow the signature."""
    bits = int.from_bytes(head[2:], "little")

    def take(count: int) -> int:
        nonlocal bits
        bits, value = divmod(bits, 1 << count)
        return value

    in_eighths = take(1)

    def side() -> int:
        return 8 * (take(5) + 1) if in_eighths else take(_SIDE_BITS[take(2)]) + 1

    height, ratio = side(), take(3)
    if ratio == 0:
        return side(), height
    across, down = _WIDTH_RATIOS[ratio - 1]
    return height * across // down, height
