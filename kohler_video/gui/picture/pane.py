"""One picture on the screen, with the mouse's zoom, pan, region and colour picking."""

from __future__ import annotations

import enum
import math
from typing import TYPE_CHECKING

from PyQt6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, QSize, QSizeF, Qt
from PyQt6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QWheelEvent,
)
from PyQt6.QtWidgets import QWidget

from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.signals import Signal

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.gui.picture.display import Painter
    from kohler_video.gui.picture.viewport import Viewport
    from kohler_video.gui.session import Session
    from kohler_video.io.source import Frame

_ZOOM_PER_NOTCH = 1.25


class Tool(enum.Enum):
    PAN = enum.auto()
    REGION = enum.auto()
    COLOUR = enum.auto()


class Pane(QWidget):
    painted = Signal()
    pointed = Signal()
    region_drawn = Signal(QRect)
    pixel_picked = Signal(QPoint)
    double_clicked = Signal()

    def __init__(self, name: str, session: Session, viewport: Viewport) -> None:
        super().__init__()
        self.frame: Frame | None = None
        self.result: Segmentation | None = None
        self.caption = self.notice = ""
        self.tool = Tool.PAN
        self._session, self._viewport = session, viewport
        self._painter: Painter | None = None
        self._pointer: QPointF | None = None
        self._pressed: QPointF | None = None
        self.setAccessibleName(name)
        self.setMinimumSize(120, 90)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        viewport.changed.connect(self.update)

    def show_frame(self, frame: Frame | None, result: Segmentation | None) -> None:
        """Show the original where there is no result. The caller has it painted."""
        self.frame, self.result = frame, result

    def forget_greys(self) -> None:
        self._painter = None

    def use(self, tool: Tool) -> None:
        self.tool, self._pressed = tool, None
        self.setCursor(
            Qt.CursorShape.ArrowCursor if tool is Tool.PAN else Qt.CursorShape.CrossCursor
        )
        self.update()

    @property
    def placed(self) -> QRectF:
        """Where the whole picture lies, in the pane's coordinates."""
        source = self._session.source
        aspect = float(source.pixel_aspect) if source else 1.0
        shape = QSizeF(self._bounds.width() * aspect, self._bounds.height())
        return self._viewport.place(shape, QSizeF(self.size()))

    @property
    def pixel_under_pointer(self) -> QPoint | None:
        if self._pointer is None or self.frame is None:
            return None
        pixel = self._pixel_at(self._pointer)
        return pixel if self._bounds.contains(pixel) else None

    def magnify(self, factor: float, about: QPointF | None = None) -> None:
        about = QRectF(self.rect()).center() if about is None else about
        self._viewport.magnify(factor, self.placed, QSizeF(self.size()), about)

    def pan(self, shift: QPointF) -> None:
        self._viewport.move_to(self.placed.translated(shift), QSizeF(self.size()))

    @property
    def _bounds(self) -> QRect:
        height, width = (1, 1) if self.frame is None else self.frame.grey.shape
        return QRect(0, 0, width, height)

    def _pixel_at(self, point: QPointF) -> QPoint:
        placed, bounds = self.placed, self._bounds
        return QPoint(
            math.floor((point.x() - placed.left()) * bounds.width() / placed.width()),
            math.floor((point.y() - placed.top()) * bounds.height() / placed.height()),
        )

    def _pixels_between(self, corner: QPointF, opposite: QPointF) -> QRect:
        return QRect.span(self._pixel_at(corner), self._pixel_at(opposite)) & self._bounds

    def _area_of(self, pixels: QRect) -> QRectF:
        placed, bounds = self.placed, self._bounds
        across, down = placed.width() / bounds.width(), placed.height() / bounds.height()
        corner = placed.topLeft() + QPointF(pixels.left() * across, pixels.top() * down)
        return QRectF(corner, QSizeF(pixels.width() * across, pixels.height() * down))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.STAGE)
            if self.frame is not None:
                self._paint_picture(painter, self.frame)
                self._paint_region(painter)
            self._paint_text(painter, self.caption, Qt.AlignmentFlag.AlignLeft)
            self._paint_text(painter, self.notice, Qt.AlignmentFlag.AlignCenter)
        self.painted.emit()

    def _paint_picture(self, painter: QPainter, frame: Frame) -> None:
        from kohler_video.gui.picture.display import (
            Painter,  # the window opens before OpenCV has loaded
        )

        self._painter = self._painter or Painter()
        part = self._pixels_between(QPointF(), QRectF(self.rect()).bottomRight())
        area, ratio = self._area_of(part), self.devicePixelRatioF()
        size = (area.size() * ratio).toSize().expandedTo(QSize(1, 1))
        result = None if self.tool is Tool.COLOUR else self.result
        image = self._painter.draw(frame, result, self._session.settings, part, size)
        image.setDevicePixelRatio(ratio)
        painter.drawImage(QPointF((area.topLeft() * ratio).toPoint()) / ratio, image)

    def _paint_region(self, painter: QPainter) -> None:
        roi = self._session.settings.roi
        if self.tool is Tool.REGION and self._pressed is not None and self._pointer is not None:
            region = self._pixels_between(self._pressed, self._pointer)
        elif roi is not None:
            region = QRect(*(min(part, 1 << 29) for part in roi)) & self._bounds
        else:
            region = QRect()
        if region.isEmpty():
            return
        outside = QPainterPath()
        outside.addRect(self.placed)
        outside.addRect(self._area_of(region))
        painter.fillPath(outside, QColor(0, 0, 0, 70))
        painter.setPen(QPen(theme.THRESHOLD, 2))
        painter.drawRect(self._area_of(region))

    def _paint_text(self, painter: QPainter, text: str, where: Qt.AlignmentFlag) -> None:
        if not text:
            return
        room = self.rect() if self.frame is None else self.rect() & self.placed.toRect()
        flags = where.value | Qt.TextFlag.TextWordWrap.value
        box = painter.boundingRect(room.adjusted(16, 12, -16, -12), flags, text)
        painter.fillRect(box.adjusted(-8, -4, 8, 4), theme.faded(theme.STAGE, 200))
        painter.setPen(theme.ON_STAGE)
        painter.drawText(box, flags, text)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and event.button() == Qt.MouseButton.LeftButton:
            self._pressed = self._pointer = event.position()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is None:
            return
        earlier, self._pointer = self._pointer, event.position()
        if self._pressed is not None and self.tool is Tool.PAN and earlier is not None:
            self.pan(self._pointer - earlier)
        elif self._pressed is not None:
            self.update()
        self.pointed.emit()

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        pressed, self._pressed = self._pressed, None
        if event is None or pressed is None or self.frame is None:
            return
        self._pointer = event.position()
        region = self._pixels_between(pressed, self._pointer)
        if self.tool is Tool.REGION and region.width() * region.height() > 1:
            self.region_drawn.emit(region)
        elif self.tool is Tool.COLOUR and (pixel := self.pixel_under_pointer) is not None:
            self.pixel_picked.emit(pixel)
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        self.double_clicked.emit()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event is not None:
            self.magnify(_ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120), event.position())
            self.pointed.emit()

    def leaveEvent(self, event: QEvent | None) -> None:
        self._pointer = None
        self.pointed.emit()
