"""The few frames that a report shows."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np

from kohler_video._frame import chroma_of
from kohler_video.analysis.overlays import RENDERED, Canvas, draw_overlays
from kohler_video.analysis.rendering import as_visible_rgb

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.record import FrameRecord

SIDE = 900  # of an image that fills half of the page's width, with pixels to spare for printing


class KeptFrame:
    """A record with a reduced image. It is drawn at the end, when its tracks are final."""

    def __init__(self, record: FrameRecord, side: int) -> None:
        frame, curve = record.frame, record.curve
        self.index, self.time, self.name = frame.index, frame.time, record.prepared.file_name
        self.settings, self.regions, self.tracks = record.settings, record.regions, record.tracks
        self.objects, self.judged = record.objects, record.judged
        self.curve = curve.levels, curve.values, record.thresholds
        if side < SIDE:  # a thumbnail, which should cost little beside a small image's analysis
            side = min(side, max(side // 2, *frame.grey.shape))
        self.image = reduced(frame.grey if frame.colour is None else frame.colour, side)
        if frame.colour is None and (chroma := chroma_of(frame)):
            # The video's own chroma, since making RGB of every frame would slow the run.
            blue, red = (cv2.resize(plane, self.image.shape[1::-1]) for plane in chroma)
            self.image = cv2.cvtColor(
                cv2.merge([self.image[..., 0], red, blue]), cv2.COLOR_YCrCb2RGB
            )

    def drawn(
        self, under: Array | None = None, overlays: Collection[str] = RENDERED, scale: float = 1.7
    ) -> Array:
        """Return it with its overlays, or those on another image of the whole frame."""
        pixels, (height, width) = (self.image if under is None else under).copy(), self.objects.size
        draw_overlays(Canvas(pixels, (0, 0, width, height), scale), self, overlays)
        return pixels


def reduced(image: Array, side: int = SIDE) -> Array:
    """Return 8-bit RGB whose longer side is `side`. A small image is enlarged."""
    zoom = side / max(image.shape[:2])
    size = [max(1, round(length * zoom)) for length in image.shape[1::-1]]
    if image.dtype not in (np.uint8, np.uint16):
        image = as_visible_rgb(image)
    # Averaging is several times quicker by a whole factor, so the rest is interpolated.
    if (factor := min(int(1 / zoom), *image.shape[:2])) > 1:
        image = cv2.resize(image, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
    return as_visible_rgb(cv2.resize(image, size))


def jpeg(pixels: Array, quality: int = 82) -> bytes:
    """Colour keeps its full resolution, or thin outlines would smear."""
    options = [cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_OPTIMIZE, 1]
    options += [cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444]
    return cv2.imencode(".jpg", cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR), options)[1].tobytes()


def shrunk(data: bytes, most_bytes: int) -> bytes:
    """Make a JPEG smaller until it fits. Its bytes are about in proportion to its pixels."""
    if len(data) <= most_bytes:
        return data
    image: Any = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR_RGB)
    side = max(image.shape)
    while len(data) > most_bytes and side > 16:
        side = int(0.9 * side * (most_bytes / len(data)) ** 0.5)
        data = jpeg(reduced(image, side), 60)
    return data


def embedded(pixels: Array) -> str:
    """Noise hardly compresses, so there is a limit that keeps the page under 10 MB."""
    return data_url(shrunk(jpeg(pixels), max(pixels.shape) ** 2 // 2))


def data_url(data: bytes, kind: str = "jpeg") -> str:
    return f"data:image/{kind};base64,{b64encode(data).decode()}"
