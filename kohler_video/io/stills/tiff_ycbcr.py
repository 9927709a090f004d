"""Reads TIFF in YCbCr, which FFmpeg writes by default. It follows section 21 of TIFF 6.0."""

from typing import Any

import numpy as np
from tifffile import PLANARCONFIG, PREDICTOR, TIFF

from kohler_video._frame import Image
from kohler_video.io.stills.pages import Unreadable

_BT601 = (0.299, 0.587, 0.114)
_FFMPEG_RANGE, _ITS_TRUE_BLACK = (15, 235), 16


def decode_subsampled(page: Any) -> Image:
    """Return (rows, columns, 3), which tifffile cannot where pixels share their chroma."""
    header, handle = page.keyframe, page.parent.filehandle
    is_plain = header.planarconfig == PLANARCONFIG.CONTIG and header.predictor == PREDICTOR.NONE
    if not is_plain or header.is_tiled or header.bitspersample != 8:
        raise Unreadable("TIFF in this layout of YCbCr is not supported; save it as RGB")
    across, down = header.subsampling or (2, 2)
    height, width = header.imagelength, header.imagewidth
    # A block is the lumas of `down` rows by `across` columns, and then their two chromas.
    rows, columns, block = -(-height // down), -(-width // across), across * down + 2
    strip_bytes = -(-header.rowsperstrip // down) * columns * block
    decompress, strips = TIFF.DECOMPRESSORS[header.compression], []
    for offset, length in zip(page.dataoffsets, page.databytecounts, strict=True):
        handle.seek(offset)
        strips.append(bytes(decompress(handle.read(length)))[:strip_bytes])
    blocks = np.frombuffer(b"".join(strips), np.uint8, rows * columns * block)
    samples = np.empty((rows, down, columns, across, 3), np.uint8)
    stored = blocks.reshape(rows, columns, block)
    samples[..., 0] = stored[..., :-2].reshape(rows, columns, down, across).swapaxes(1, 2)
    samples[..., 1:] = stored[:, None, :, None, -2:]
    return samples.reshape(rows * down, columns * across, 3)[:height, :width]


def rgb_and_luma(samples: Image, header: Any) -> tuple[Image, Image]:
    """Return both over their full range."""
    top = 2**header.bitspersample - 1
    middle = (top + 1) // 2
    references = _rationals(header, "ReferenceBlackWhite") or (0, top, middle, top, middle, top)
    zeros, whites = np.array(references, np.float32).reshape(3, 2).T
    if references[:2] == _FFMPEG_RANGE:
        zeros[0] = _ITS_TRUE_BLACK
    spans = np.array([top, middle - 1, middle - 1], np.float32)
    luma, to_blue, to_red = np.moveaxis((samples - zeros) * spans / (whites - zeros), -1, 0)
    of_red, of_green, of_blue = _rationals(header, "YCbCrCoefficients") or _BT601
    red, blue = luma + to_red * (2 - 2 * of_red), luma + to_blue * (2 - 2 * of_blue)
    green = (luma - of_red * red - of_blue * blue) / of_green
    both = np.rint(np.dstack([red, green, blue, luma])).clip(0, top).astype(samples.dtype)
    return both[..., :3], both[..., 3].copy()


def _rationals(header: Any, tag: str) -> tuple[float, ...]:
    parts = header.tags.valueof(tag, ())
    return tuple(above / below for above, below in zip(parts[::2], parts[1::2], strict=True))
