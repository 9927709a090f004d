"""Zoom and pan, shared by the panes so that they show the same part."""

import math
from typing import NamedTuple

from PyQt6.QtCore import QObject, QPoint, QPointF, QRect, QRectF, QSize, QSizeF, Qt
from PyQt6.QtGui import QTransform
from PyQt6.QtWidgets import QWidget

from kohler_video.gui.widgets.signals import Signal

_MOST_ZOOM = 256.0


class Placement(NamedTuple):
    """Converts between a pane's coordinates and the image's, whose first pixel spans 0 to 1."""

    area: QRectF  # that the whole image covers in the pane
    size: QSize  # of the image

    @property
    def bounds(self) -> QRect:
        return QRect(QPoint(), self.size)

    @property
    def transform(self) -> QTransform:
        """From the image to the pane."""
        area, size = self
        across, down = area.width() / size.width(), area.height() / size.height()
        return QTransform(across, 0, 0, down, area.left(), area.top())

    def to_image(self, point: QPointF) -> QPointF:
        at = self.transform.inverted()[0].map(point)
        return QPointF(round(at.x(), 6), round(at.y(), 6))  # so that an edge is exactly an edge

    def pixel_at(self, point: QPointF) -> QPoint:
        at = self.to_image(point)
        return QPoint(math.floor(at.x()), math.floor(at.y()))

    def corner_near(self, point: QPointF) -> QPointF:
        """The nearest point of the image at which four pixels meet."""
        return QPointF(self.to_image(point).toPoint())

    def nearest_inside(self, point: QPointF) -> QPointF:
        """The nearest point of the pane that is on the image."""
        area = self.area
        x, y = min(point.x(), area.right()), min(point.y(), area.bottom())
        return QPointF(max(x, area.left()), max(y, area.top()))

    def visible_in(self, pane: QWidget) -> tuple[QRect, QPointF, QSize]:
        """The pixels in view, where they start in the pane, and their size in screen pixels."""
        last = self.pixel_at(QRectF(pane.rect()).bottomRight())
        part: QRect = QRect.span(self.pixel_at(QPointF()), last) & self.bounds
        area, ratio = self.transform.mapRect(QRectF(part)), pane.devicePixelRatioF()
        corner = QPointF((area.topLeft() * ratio).toPoint()) / ratio
        return part, corner, (area.size() * ratio).toSize().expandedTo(QSize(1, 1))


class Viewport(QObject):
    """How far the image is zoomed, and which of its points is in the middle."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.zoom = 1.0  # 1 fits the whole image
        self._centre = QPointF(0.5, 0.5)  # as fractions of the image

    def place(self, image: QSizeF, pane: QSizeF) -> QRectF:
        """Where the whole image lies in a pane, with no gap at an edge that it could fill."""
        size = image.scaled(pane, Qt.AspectRatioMode.KeepAspectRatio) * self.zoom
        left = _offset(size.width(), pane.width(), self._centre.x())
        top = _offset(size.height(), pane.height(), self._centre.y())
        return QRectF(QPointF(left, top), size)

    def fit(self) -> None:
        self.zoom, self._centre = 1.0, QPointF(0.5, 0.5)
        self.changed.emit()

    def magnify(self, factor: float, placed: QRectF, pane: QSizeF, about: QPointF) -> None:
        """Zoom, and keep what is at the point `about` where it is."""
        zoom = min(max(self.zoom * factor, 1.0), _MOST_ZOOM)
        factor, self.zoom = zoom / self.zoom, zoom
        corner = about + (placed.topLeft() - about) * factor
        self.move_to(QRectF(corner, placed.size() * factor), pane)

    def move_to(self, placed: QRectF, pane: QSizeF) -> None:
        self._centre = QPointF(
            (pane.width() / 2 - placed.left()) / placed.width(),
            (pane.height() / 2 - placed.top()) / placed.height(),
        )
        self.changed.emit()


def _offset(length: float, room: float, centre: float) -> float:
    if length <= room:
        return (room - length) / 2
    return min(0.0, max(room - length, room / 2 - centre * length))
