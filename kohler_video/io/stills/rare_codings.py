"""Decodes the images that Pillow would refuse, cut to 8 bits or rescale."""

import io
from pathlib import Path

import cv2
import numpy as np

from kohler_video._frame import Image
from kohler_video.io.decoder_logging import quiet_opencv
from kohler_video.io.stills.pages import Unreadable, split_alpha

_DAMAGED = "the image is damaged or cut off"
_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # JPEG's markers SOF0 to SOF15


def decode_in_full(path: Path, form: str) -> tuple[Image, Image | None]:
    """Return grey or RGB samples as they are stored, and alpha if there is any."""
    data = path.read_bytes()
    if form not in ("AVIF", "JPEG"):
        with quiet_opencv():
            stored = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
        if stored is not None:
            samples, alpha = split_alpha(stored)
            return samples[..., ::-1] if samples.ndim == 3 else samples, alpha
    import imagecodecs

    if form == "AVIF":  # OpenCV leaves a grey image in its limited range
        return split_alpha(imagecodecs.avif_decode(data))
    if form == "JPEG":
        if data.rfind(b"\xff\xd9") < data.rfind(b"\xff\xda"):  # the decoder would fill in grey
            raise Unreadable(_DAMAGED)
        if (samples := imagecodecs.jpeg8_decode(data))[0, 0].size not in (1, 3):
            raise Unreadable("a 16-bit JPEG is read only if it is grey or RGB; save it as TIFF")
        return split_alpha(samples)
    if form == "JPEG 2000" and (signed := imagecodecs.jpeg2k_decode(data)).dtype.kind == "i":
        return split_alpha(signed)  # OpenCV refuses signed samples
    raise Unreadable(_DAMAGED)


def as_8_bit_jpeg(path: Path) -> io.BytesIO | None:
    """Return a JPEG of another depth so that Pillow reads its header; None for any other file."""
    data, position = bytearray(path.read_bytes()), 2
    while position + 4 < len(data) and data[position] == 0xFF:
        if data[position + 1] in _FRAME_HEADERS:
            depth, data[position + 4] = data[position + 4], 8
            return None if depth == 8 else io.BytesIO(data)
        position += 2 + int.from_bytes(data[position + 2 : position + 4])
    return None
