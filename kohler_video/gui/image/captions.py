"""Paints text over an image: captions, the card with an object's figures, and badges."""

from functools import lru_cache

from PyQt6.QtCore import QPoint, QPointF, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QFontMetrics, QImage, QPainter, QPen
from PyQt6.QtWidgets import QApplication

from kohler_video.gui.image.readout import ObjectFigures
from kohler_video.gui.widgets import theme

_Align = Qt.AlignmentFlag
_CARD_GAP = 26  # between the pointer and the card
_PLATE = theme.faded(theme.STAGE, 190)
_COLOURS = {  # of the plate and of the text
    "count": (_PLATE, theme.OUTLINE),
    "unexpected": (theme.BAD, theme.ON_STAGE),
    "region": (theme.REGION, theme.STAGE),
    "roi": (theme.THRESHOLD, theme.STAGE),
}


def paint_caption(
    painter: QPainter, text: str, room: QRect, where: Qt.AlignmentFlag, ink: QColor = theme.ON_STAGE
) -> None:
    if not text:
        return
    flags = where.value | Qt.TextFlag.TextWordWrap.value
    box = painter.boundingRect(room.adjusted(16, 12, -16, -12), flags, text)
    _paint_plate(painter, box)
    painter.setPen(ink)
    painter.drawText(box, flags, text)


def paint_card(
    painter: QPainter, figures: ObjectFigures, centre: QPointF, pointer: QPoint, room: QRect
) -> None:
    """Ring the object's centre, and list its figures on a side of the pointer that has room."""
    names = "\n".join([f"Object {figures.number:,}", *figures.rows])
    values = "\n".join(["", *figures.rows.values()])
    left, right = (painter.fontMetrics().size(0, text) for text in (names, values))
    box = QRect(0, 0, left.width() + 14 + right.width(), left.height())
    box.moveTopLeft(pointer + QPoint(_CARD_GAP, _CARD_GAP))
    if box.right() + 8 > room.right():
        box.moveRight(pointer.x() - _CARD_GAP)
    if box.bottom() + 4 > room.bottom():
        box.moveBottom(pointer.y() - _CARD_GAP)
    _paint_plate(painter, box)
    painter.drawText(box, _Align.AlignLeft, names)
    painter.drawText(box, _Align.AlignRight, values)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(QPen(theme.CENTRE, 1.5))
    painter.drawEllipse(centre, 6, 6)


def _paint_plate(painter: QPainter, box: QRect) -> None:
    """Paint the dark background of a text, and leave the pen ready for that text."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.faded(theme.STAGE, 215))
    painter.drawRoundedRect(QRectF(box.adjusted(-8, -4, 8, 4)), 4, 4)
    painter.setPen(theme.ON_STAGE)


@lru_cache(maxsize=4096)
def badge(text: str, kind: str, pixel_ratio: float) -> QImage:
    """Return a text on a plate. Copying this is far quicker than painting the text."""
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
