"""Zoom and pan, shared by the panes so that they show the same part."""

from PyQt6.QtCore import QObject, QPointF, QRectF, QSizeF, Qt

from kohler_video.gui.widgets.signals import Signal

_MOST_ZOOM = 256.0


class Viewport(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.zoom = 1.0  # 1 fits the whole picture
        self._centre = QPointF(0.5, 0.5)  # as fractions of the picture

    def place(self, picture: QSizeF, pane: QSizeF) -> QRectF:
        """Where the whole picture lies in a pane, with no gap at an edge that it could fill."""
        size = picture.scaled(pane, Qt.AspectRatioMode.KeepAspectRatio) * self.zoom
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
