"""Encode a still as PNG or TIFF, with its resolution.

This happens in memory: OpenCV's own writing mishandles some paths and hides why it failed.
"""

import struct
import zlib
from io import BytesIO

import cv2

from kohler_video._frame import Image

Resolution = tuple[float, float]  # pixels per inch, across and down

_METRES_PER_INCH = 0.0254
_LARGEST_FIGURE = 2**31 - 1
_PNG_HEADER_BYTES = 33  # the signature and the IHDR chunk


def can_store(resolution: Resolution, suffix: str) -> bool:
    """Whether a format holds both figures. A microscope's can be beyond either."""
    if suffix == ".png":  # in whole pixels a metre, of which 100 are right to half a percent
        return all(100 <= figure / _METRES_PER_INCH <= _LARGEST_FIGURE for figure in resolution)
    return all(1 / _LARGEST_FIGURE <= figure <= _LARGEST_FIGURE for figure in resolution)


def encode_still(
    image: Image, suffix: str, resolution: Resolution | None, description: str | None
) -> bytes:
    """Return a file's content. The image is grey of 8 or 16 bits, or RGB of 8."""
    if suffix != ".png":
        return _encode_tiff(image, resolution, description)
    if image.ndim == 3:
        image = cv2.cvtColor(image, cv2.COLOR_RGB2BGR)
    done, encoded = cv2.imencode(suffix, image)
    if not done:
        raise OSError(f"a {image.shape[1]}x{image.shape[0]} image does not fit this format")
    parts: list[bytes | memoryview] = [encoded.data[:_PNG_HEADER_BYTES]]
    if resolution is not None:
        across, down = (round(figure / _METRES_PER_INCH) for figure in resolution)
        parts.append(_png_chunk(struct.pack(">4sIIB", b"pHYs", across, down, 1)))
    if description is not None:
        parts.append(_png_chunk(b"tEXtDescription\0" + description.encode()))
    return b"".join([*parts, encoded.data[_PNG_HEADER_BYTES:]])


def _png_chunk(content: bytes) -> bytes:
    """OpenCV cannot write these, and Pillow, which can, encodes several times slower."""
    return struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))


def _encode_tiff(image: Image, resolution: Resolution | None, description: str | None) -> bytes:
    import tifffile

    encoded = BytesIO()
    tifffile.imwrite(
        encoded,
        image,
        photometric="rgb" if image.ndim == 3 else "minisblack",
        compression="lzw",
        predictor=True,
        resolution=resolution,
        resolutionunit="inch" if resolution else "none",
        description=description,
        metadata=None,
    )
    return encoded.getvalue()
