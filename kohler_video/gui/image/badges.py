"""Small images of a number on a plate. Copying one is far quicker than painting its text."""

from functools import lru_cache

from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QFontMetrics, QImage, QPainter
from PyQt6.QtWidgets import QApplication

from kohler_video.gui.widgets import theme

_PLATE = theme.faded(theme.STAGE, 190)
_COLOURS = {  # of the plate and of the text
    "count": (_PLATE, theme.OUTLINE),
    "unexpected": (theme.BAD, theme.ON_STAGE),
    "region": (theme.REGION, theme.STAGE),
    "roi": (theme.THRESHOLD, theme.STAGE),
}


@lru_cache(maxsize=4096)
def badge(text: str, kind: str, pixel_ratio: float) -> QImage:
    font = QApplication.font()
    font.setPointSizeF(font.pointSizeF() * 0.9)
    metrics = QFontMetrics(font)
    size = QSize(metrics.horizontalAdvance(text) + 6, metrics.ascent() + 2)
    image = QImage(size * pixel_ratio, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(Qt.GlobalColor.transparent)
    box, (plate, ink) = QRectF(0, 0, size.width(), size.height()), _COLOURS[kind]
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(plate)
        painter.drawRoundedRect(box, 3, 3)
        painter.setFont(font)
        painter.setPen(ink)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return image
