"""Outlines and handles of rectangles, ellipses and polygons, in the picture's coordinates."""

import math

from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QPainterPath, QPolygonF

from kohler_video.settings.shapes import Shape

# Where a box's handles are, as shares of its width and height. The corners come first.
BOX_HANDLES = ((0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5))


def box_between(kind: str, corner: QPointF, opposite: QPointF) -> Shape:
    """Return a rectangle or an ellipse whose box holds every pixel between two points."""
    box = QRectF(corner, opposite).normalized().toAlignedRect()
    return Shape(kind, (box.left(), box.top(), max(1, box.width()), max(1, box.height())))


def polygon_through(corners: list[QPointF]) -> Shape:
    return Shape("polygon", tuple(number for at in corners for number in (at.x(), at.y())))


def corners_of(polygon: Shape) -> list[QPointF]:
    numbers = polygon.numbers
    return [QPointF(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]


def outline_of(shape: Shape) -> QPainterPath:
    path = QPainterPath()
    if shape.kind == "polygon":
        path.addPolygon(QPolygonF(corners_of(shape)))
        path.closeSubpath()
    elif shape.kind == "ellipse":
        path.addEllipse(QRectF(*shape.numbers))
    else:
        path.addRect(QRectF(*shape.numbers))
    return path


def handles_of(shape: Shape) -> list[QPointF]:
    """The corners, and then the middle of the side that follows each."""
    if shape.kind != "polygon":
        return [_in_box(shape, *shares) for shares in BOX_HANDLES]
    corners = corners_of(shape)
    following = corners[1:] + corners[:1]
    return corners + [(a + b) / 2 for a, b in zip(corners, following, strict=True)]


def label_point(shape: Shape) -> QPointF:
    """A point of the outline that no handle covers."""
    if shape.kind == "polygon":
        first, second = corners_of(shape)[:2]
        return first + (second - first) / 4
    diagonal = (1 - math.sqrt(0.5)) / 2
    return _in_box(shape, *((diagonal, diagonal) if shape.kind == "ellipse" else (0.25, 0)))


def moved(shape: Shape, shift: QPointF) -> Shape:
    if shape.kind == "polygon":
        return polygon_through([corner + shift for corner in corners_of(shape)])
    return Shape(shape.kind, QRectF(*shape.numbers).translated(shift).getRect())  # type: ignore[arg-type]


def with_handle_at(shape: Shape, handle: int, point: QPointF) -> Shape:
    """Return the shape with a handle dragged. The middle of a polygon's side becomes a corner."""
    if shape.kind == "polygon":
        corners = corners_of(shape)
        if handle < len(corners):
            corners[handle] = point
        else:
            corners.insert(handle - len(corners) + 1, point)
        return polygon_through(corners)
    box, (across, down) = QRectF(*shape.numbers), BOX_HANDLES[handle]
    if across != 0.5:
        (box.setRight if across else box.setLeft)(point.x())
    if down != 0.5:
        (box.setBottom if down else box.setTop)(point.y())
    return box_between(shape.kind, box.topLeft(), box.bottomRight())


def _in_box(shape: Shape, across: float, down: float) -> QPointF:
    left, top, width, height = shape.numbers
    return QPointF(left + across * width, top + down * height)
