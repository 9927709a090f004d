"""Turn the visible part of a frame into the screen's own pixels.

The frame is sampled before it is rendered, so that the cost follows the size of the window and
not that of the source.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cv2
import numpy as np
from PyQt6.QtCore import QRect, QSize
from PyQt6.QtGui import QImage

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Frame, Picture
    from kohler_video.settings.value import Settings

_CRISP_MAGNIFICATION = 2  # from here on, pixels are drawn as squares


class Painter:
    """Draws one source. Deep greys are stretched over the range that they have had so far."""

    def __init__(self) -> None:
        self._range: tuple[float, float] | None = None

    def draw(
        self,
        frame: Frame,
        result: Segmentation | None,
        settings: Settings,
        part: QRect,
        size: QSize,
    ) -> QImage:
        """The original if `result` is None."""
        original = frame.grey if frame.colour is None else frame.colour
        if result is None:
            picture = self._in_bytes(_sample(original, part, size))
        else:
            from kohler_video.analysis.segmentation import resampled

            view = resampled(result, lambda whole: _sample(whole, part, size))
            picture = self._render(view, settings, original, part, size)
        return _to_screen(picture, size)

    def _render(
        self, view: Segmentation, settings: Settings, original: Picture, part: QRect, size: QSize
    ) -> Picture:
        if settings.render == "overlay":
            under = self._in_bytes(_sample(original, part, size))
            return view.render("overlay", objects=settings.objects, original=under)
        if settings.render == "labels":
            return cv2.convertScaleAbs(view.labels, alpha=255 / max(1, len(view.thresholds)))
        picture = view.render(settings.render, objects=settings.objects)
        return self._in_bytes(picture, like=view.filtered)

    def _in_bytes(self, picture: Picture, like: Picture | None = None) -> Picture:
        if picture.dtype == np.uint8:
            return picture
        greys = picture if like is None else like
        low, high = cv2.minMaxLoc(greys.reshape(len(greys), -1))[:2]
        if self._range is not None:
            low, high = min(low, self._range[0]), max(high, self._range[1])
        self._range = low, high
        if low == high:
            low, high = 0, 65535
        gain = 255 / (high - low)
        return cv2.addWeighted(picture, gain, picture, 0, -low * gain, dtype=cv2.CV_8U)


def _sample(picture: Picture, part: QRect, size: QSize) -> Picture:
    """Real greys, never blends, and at most two of them to a screen pixel in each direction."""
    visible = picture[part.top() : part.bottom() + 1, part.left() : part.right() + 1]
    wanted = part.size().boundedTo(size * 2)
    if wanted == part.size():
        return visible
    return cv2.resize(visible, (wanted.width(), wanted.height()), interpolation=cv2.INTER_NEAREST)


def _to_screen(picture: Picture, size: QSize) -> QImage:
    crisp = size.width() >= _CRISP_MAGNIFICATION * picture.shape[1]
    method = cv2.INTER_NEAREST_EXACT if crisp else cv2.INTER_LINEAR
    scaled = cv2.resize(picture, (size.width(), size.height()), interpolation=method)
    # Filled in place, the image owns its pixels and has the format that Qt copies unconverted.
    image = QImage(size, QImage.Format.Format_RGB32)
    memory = image.bits()
    assert memory is not None
    pixels = np.frombuffer(memory.asarray(image.sizeInBytes()), np.uint8)  # type: ignore[call-overload]
    conversion = cv2.COLOR_GRAY2BGRA if scaled.ndim == 2 else cv2.COLOR_RGB2BGRA
    cv2.cvtColor(scaled, conversion, pixels.reshape(size.height(), size.width(), 4))
    return image
