"""Outlines and handles of rectangles, ellipses, polygons and lines, in the image's coordinates."""

import math

from PyQt6.QtCore import QPointF, QRectF, QSize
from PyQt6.QtGui import QPainterPath, QPolygonF

from kohler_video.gui.image.regions.entries import LINE
from kohler_video.settings.shapes import Shape

BY_CORNERS = "polygon", LINE
# Where a box's handles are, as shares of its width and height. The corners come first.
BOX_HANDLES = ((0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5))


def box_between(like: Shape, corner: QPointF, opposite: QPointF) -> Shape:
    """Return a rectangle, an ellipse or a grid whose box holds every pixel between two points."""
    box = QRectF(corner, opposite).normalized().toAlignedRect()
    rows, columns = like.grid or (1, 1)
    size = max(columns, box.width()), max(rows, box.height())
    return like._replace(numbers=(box.left(), box.top(), *size))


def polygon_through(corners: list[QPointF], kind: str = "polygon") -> Shape:
    return Shape(kind, tuple(number for at in corners for number in (at.x(), at.y())))


def corners_of(polygon: Shape) -> list[QPointF]:
    numbers = polygon.numbers
    return [QPointF(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]


def outline_of(shape: Shape) -> QPainterPath:
    """A grid's outline is its box."""
    path = QPainterPath()
    if shape.kind in BY_CORNERS:
        path.addPolygon(QPolygonF(corners_of(shape)))
        path.closeSubpath()
    elif shape.kind == "ellipse" and shape.grid is None:
        path.addEllipse(QRectF(*shape.numbers))
    else:
        path.addRect(QRectF(*shape.numbers))
    return path


def handles_of(shape: Shape) -> list[QPointF]:
    """The corners, and then the middle of the side that follows each."""
    if shape.kind not in BY_CORNERS:
        return [_in_box(shape, *shares) for shares in BOX_HANDLES]
    corners = corners_of(shape)
    if shape.kind == LINE:
        return corners
    following = corners[1:] + corners[:1]
    return corners + [(a + b) / 2 for a, b in zip(corners, following, strict=True)]


def moved(shape: Shape, shift: QPointF) -> Shape:
    if shape.kind in BY_CORNERS:
        return polygon_through([corner + shift for corner in corners_of(shape)], shape.kind)
    return shape._replace(numbers=QRectF(*shape.numbers).translated(shift).getRect())  # type: ignore[arg-type]


def copy_beside(shape: Shape, image: QSize) -> Shape:
    """Return the shape moved to its right, or else below it, or else a little."""
    box, room = outline_of(shape).boundingRect(), QRectF(0, 0, image.width(), image.height())
    for shift in (QPointF(box.width(), 0), QPointF(0, box.height())):
        if not shift.isNull() and room.contains(box.center() + shift):
            return moved(shape, shift)
    step, inwards = math.ceil(image.height() / 20), room.center() - box.center()
    return moved(shape, QPointF(math.copysign(step, inwards.x()), math.copysign(step, inwards.y())))


def with_handle_at(shape: Shape, handle: int, point: QPointF) -> Shape:
    """Return the shape with a handle dragged. The middle of a polygon's side becomes a corner."""
    if shape.kind in BY_CORNERS:
        corners = corners_of(shape)
        if handle < len(corners):
            corners[handle] = point
        else:
            corners.insert(handle - len(corners) + 1, point)
        return polygon_through(corners, shape.kind)
    box, (across, down) = QRectF(*shape.numbers), BOX_HANDLES[handle]
    if across != 0.5:
        (box.setRight if across else box.setLeft)(point.x())
    if down != 0.5:
        (box.setBottom if down else box.setTop)(point.y())
    return box_between(shape, box.topLeft(), box.bottomRight())


def squared(corner: QPointF, opposite: QPointF) -> QPointF:
    reach = opposite - corner
    side = max(abs(reach.x()), abs(reach.y()))
    return corner + QPointF(math.copysign(side, reach.x()), math.copysign(side, reach.y()))


def levelled(start: QPointF, end: QPointF) -> QPointF:
    """Return the end of the nearest level or upright line."""
    is_level = abs(end.x() - start.x()) >= abs(end.y() - start.y())
    return QPointF(end.x(), start.y()) if is_level else QPointF(start.x(), end.y())


def _in_box(shape: Shape, across: float, down: float) -> QPointF:
    left, top, width, height = shape.numbers
    return QPointF(left + across * width, top + down * height)
