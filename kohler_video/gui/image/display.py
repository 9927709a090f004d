"""Turns the visible part of a frame into the screen's own pixels.

The frame is sampled before it is rendered, so that the cost follows the size of the window and
not that of the source.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cv2
import numpy as np
from PyQt6.QtCore import QRect, QSize
from PyQt6.QtGui import QColor, QImage, qPremultiply

from kohler_video.analysis.rendering import NUMBER_COLOURS

if TYPE_CHECKING:
    from kohler_video._frame import Image
    from kohler_video.analysis.levels import Mask
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.settings.value import Settings

_CRISP_MAGNIFICATION = 2  # from here on, pixels are drawn as squares
_OBJECT_COLOURS = NUMBER_COLOURS.reshape(-1, 1, 3)


class FrameRenderer:
    """Draws `part` of a source's frames at `size`, with 16-bit grey levels stretched to be seen."""

    def __init__(self) -> None:
        self._ranges: dict[str, tuple[float, float]] = {}

    def original(self, pixels: Image, part: QRect, size: QSize, *, blend: bool) -> QImage:
        """Without `blend` a reduced image is rougher, but takes a third of the time."""
        if pixels.dtype == np.uint8:
            return _to_screen(_crop(pixels, part), size, blend=blend)
        return _to_screen(self._sample_original(pixels, part, size), size)

    def segmented(
        self, result: FrameRecord, original: Image, settings: Settings, part: QRect, size: QSize
    ) -> QImage:
        if settings.render in ("original", "outlines"):
            return self.original(original, part, size, blend=True)
        if settings.render == "objects":
            objects = result.objects
            entries = np.arange(-1, len(objects)) % (len(_OBJECT_COLOURS) - 1) + 1
            entries[0] = 0
            sampled = _sample(objects.painted(entries.astype(np.uint16)), part, size)
            return _to_screen(cv2.applyColorMap(sampled.astype(np.uint8), _OBJECT_COLOURS), size)
        view = result.resampled(lambda whole: _sample(whole, part, size))
        if settings.render == "overlay":
            under = self._sample_original(original, part, size)
            pixels = view.render("overlay", objects=settings.objects, original=under)
        elif settings.render == "labels":
            pixels = cv2.convertScaleAbs(view.labels, alpha=255 / max(1, len(view.thresholds)))
        else:
            pixels = view.render(settings.render, objects=settings.objects)
            pixels = self._in_bytes(pixels, view.filtered, "filtered")
        return _to_screen(pixels, size)

    def _sample_original(self, pixels: Image, part: QRect, size: QSize) -> Image:
        sampled = _sample(pixels, part, size)
        return self._in_bytes(sampled, sampled, "original")

    def _in_bytes(self, pixels: Image, intensities: Image, role: str) -> Image:
        """The stretch covers all grey levels seen so far in this role, so it cannot pump."""
        if pixels.dtype == np.uint8:
            return pixels
        low, high = cv2.minMaxLoc(intensities.reshape(len(intensities), -1))[:2]
        earlier = self._ranges.get(role, (low, high))
        low, high = self._ranges[role] = min(low, earlier[0]), max(high, earlier[1])
        if low == high:
            low, high = 0, 65535
        gain = 255 / (high - low)
        return cv2.addWeighted(pixels, gain, pixels, 0, -low * gain, dtype=cv2.CV_8U)


def shade_outside(inside: Mask, colour: QColor, part: QRect, size: QSize) -> QImage:
    """Return an image that has this colour where `inside` is false, and is clear elsewhere."""
    image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
    shades = np.array([qPremultiply(colour.rgba()), 0], np.uint32)
    pixels_of(image)[:] = shades[_scaled(_crop(inside.view(np.uint8), part), size, blend=False)]
    return image


def draw_edges(image: QImage, areas: Image, colour: QColor, part: QRect) -> None:
    """Colour the pixels where an image of numbered areas changes from one to another."""
    numbers = _scaled(_crop(areas, part), image.size(), blend=False)
    is_edge = np.zeros(numbers.shape, np.bool_)
    is_edge[1:] = numbers[1:] != numbers[:-1]
    is_edge[:, 1:] |= numbers[:, 1:] != numbers[:, :-1]
    pixels_of(image)[is_edge] = colour.rgb()


def pixels_of(image: QImage) -> Image:
    """Return an image's own memory, with one number for each pixel, as `QColor.rgba` gives."""
    memory = image.bits()
    assert memory is not None
    pixels: Image = np.frombuffer(memory.asarray(image.sizeInBytes()), np.uint32)  # type: ignore[call-overload]
    return pixels.reshape(image.height(), image.width())


def _crop(pixels: Image, part: QRect) -> Image:
    return pixels[part.top() : part.bottom() + 1, part.left() : part.right() + 1]


def _sample(pixels: Image, part: QRect, size: QSize) -> Image:
    """Real grey levels, never blends: at most two to a screen pixel in each direction."""
    visible = _crop(pixels, part)
    wanted = part.size().boundedTo(size * 2)
    if wanted == part.size():
        return visible
    return cv2.resize(visible, (wanted.width(), wanted.height()), interpolation=cv2.INTER_NEAREST)


def _scaled(pixels: Image, size: QSize, *, blend: bool) -> Image:
    crisp = not blend or size.width() >= _CRISP_MAGNIFICATION * pixels.shape[1]
    method = cv2.INTER_NEAREST_EXACT if crisp else cv2.INTER_LINEAR
    return cv2.resize(pixels, (size.width(), size.height()), interpolation=method)


def _to_screen(pixels: Image, size: QSize, *, blend: bool = True) -> QImage:
    # Filled in place, the image owns its pixels and has the format that Qt copies unconverted.
    image = QImage(size, QImage.Format.Format_RGB32)
    conversion = cv2.COLOR_GRAY2BGRA if pixels.ndim == 2 else cv2.COLOR_RGB2BGRA
    scaled = _scaled(pixels, size, blend=blend)
    cv2.cvtColor(scaled, conversion, pixels_of(image)[..., None].view(np.uint8))
    return image
