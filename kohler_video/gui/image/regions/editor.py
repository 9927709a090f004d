"""Turns the mouse's presses and moves into new, moved and resized shapes.

pyqtgraph's handles need a graphics scene over the image, and pyqtgraph before the first frame.
A pane is a plain widget, so that it opens and paints quickly.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from PyQt6.QtCore import QLineF, QObject, QPointF, Qt
from PyQt6.QtGui import QPainterPathStroker

from kohler_video.gui.image.regions import geometry
from kohler_video.gui.image.regions.entries import (
    LINE,
    SCALE_LINE,
    Entry,
    entries_of,
    next_place,
    removing,
    storing,
)
from kohler_video.gui.widgets.signals import Signal
from kohler_video.settings.shapes import Shape

if TYPE_CHECKING:
    from kohler_video.gui.image.viewport import Placement
    from kohler_video.gui.session import Session

Cursor = Qt.CursorShape
_REACH = 8  # how near the pointer must come to a handle or an outline, on the screen
LEAST_DRAG = 4  # a shorter move is a click
_BOX_CURSORS = (
    *(Cursor.SizeFDiagCursor, Cursor.SizeBDiagCursor) * 2,
    *(Cursor.SizeVerCursor, Cursor.SizeHorCursor) * 2,
)


class RegionEditor(QObject):
    """The selected shape and the one being drawn or dragged, shared by the panes.

    Points are in a pane's coordinates. The settings change once, when a gesture ends.
    """

    changed = Signal()
    drawn = Signal()  # a new shape is complete
    line_drawn = Signal(QLineF)  # for the scale; it stays in view until `cancel`

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.selected: Entry | None = None
        self.draft: Entry | None = None  # not yet in the settings
        self.wanted: tuple[str, str] | None = None  # the setting and the kind of shape to draw
        self._session = session
        self._stored = entries_of(session.settings)
        self._like = Shape("rect")  # the kind of box that is being drawn
        self._corners: list[QPointF] = []  # of a new shape, in the image
        self._pressed: QPointF | None = None
        self._reshape: Callable[[QPointF], Shape] | None = None
        session.changed.connect(self._follow_settings)

    @property
    def entries(self) -> tuple[Entry, ...]:
        """The shapes to show: a draft stands in for the shape that it came from."""
        if (draft := self.draft) is None:
            return self._stored
        return (*(entry for entry in self._stored if entry[:2] != draft[:2]), draft)

    @property
    def enabled(self) -> bool:
        return not (self._session.options.recording or self._session.options.race)

    def start(self, setting: str, kind: str, cells: Shape | None = None) -> None:
        """Let the next drag, or a polygon's clicks, make a new shape. A grid is like `cells`."""
        self.cancel()
        self.wanted, self._like = (setting, kind), cells or Shape(kind)

    def cancel(self) -> None:
        self.wanted = self.draft = self._pressed = self._reshape = None
        self._corners = []
        self.select(None)

    def select(self, entry: Entry | None) -> None:
        self.selected = entry
        self.changed.emit()

    def delete(self) -> None:
        """Take back the last corner of a new polygon, or else remove the selected shape."""
        if self._corners:
            self._corners.pop()
            self._show_new(geometry.polygon_through(self._corners) if self._corners else None)
        elif self.selected is not None:
            self._session.adjust(**removing(self._session.settings, self.selected))

    def store(self, entry: Entry) -> None:
        self.draft = None
        self._session.adjust(**storing(self._session.settings, entry))
        self.select(next((other for other in self._stored if other[:2] == entry[:2]), None))

    def close_polygon(self) -> None:
        if self.wanted is not None and len(self._corners) >= 3:
            self._show_new(geometry.polygon_through(self._corners))
            self._finish_new()

    def entry_at(self, point: QPointF, placement: Placement, *, inside: bool) -> Entry | None:
        """The shape whose outline is near, or else, if `inside`, the smallest around the point."""
        outlines = {
            entry: placement.transform.map(geometry.outline_of(entry.shape))
            for entry in reversed(self._stored)
            if entry.is_geometric and self.enabled
        }
        stroker = QPainterPathStroker()
        stroker.setWidth(2 * _REACH)
        sizes = {}
        for entry, outline in outlines.items():
            if stroker.createStroke(outline).contains(point):
                return entry
            if (inside or entry == self.selected) and outline.contains(point):
                sizes[entry] = outline.boundingRect().width() * outline.boundingRect().height()
        return min(sizes, key=sizes.__getitem__, default=None)

    def handle_at(self, point: QPointF, placement: Placement) -> int | None:
        handles = geometry.handles_of(self.selected.shape) if self.selected else []
        distances = [QLineF(placement.transform.map(at), point).length() for at in handles]
        return distances.index(min(distances)) if distances and min(distances) <= _REACH else None

    def cursor_at(self, point: QPointF, placement: Placement) -> Qt.CursorShape:
        if self.selected is not None and (handle := self.handle_at(point, placement)) is not None:
            is_box = self.selected.shape.kind not in geometry.BY_CORNERS
            return _BOX_CURSORS[handle] if is_box else Cursor.CrossCursor
        near = self.entry_at(point, placement, inside=False)
        return Cursor.ArrowCursor if near is None else Cursor.SizeAllCursor

    def press(self, point: QPointF, placement: Placement, *, zoomed: bool) -> bool:
        """Whether the press is taken. Inside an unselected shape, a zoomed image pans instead."""
        self._pressed, start = point, placement.corner_near(point)
        if self.wanted is not None:
            self._add_corner(point, placement)
            return True
        handle = self.handle_at(point, placement)
        entry = self.entry_at(point, placement, inside=not zoomed)
        if (selected := self.selected) is not None and handle is not None:
            self._reshape = lambda to: geometry.with_handle_at(
                selected.shape, handle, placement.corner_near(to)
            )
        elif entry is not None:
            self.select(entry)
            # The point that is held stays on the image, so that the shape cannot be lost.
            self._reshape = lambda to: geometry.moved(
                entry.shape, placement.corner_near(placement.nearest_inside(to)) - start
            )
        return self._reshape is not None

    def move(self, point: QPointF, placement: Placement, *, square: bool) -> None:
        if self._pressed is not None and QLineF(self._pressed, point).length() >= LEAST_DRAG:
            self._pressed = None
        if self.wanted is not None and self.wanted[1] == "polygon" and self._corners:
            corners = [*self._corners, self._new_corner(point, placement)]
            self._show_new(geometry.polygon_through(corners))
        elif self._pressed is not None:
            return
        elif self.wanted is not None and self._corners:
            first = self._corners[0]
            is_line = self.wanted[1] == LINE
            if square:
                straighten = geometry.levelled if is_line else geometry.squared
                point = straighten(placement.transform.map(first), point)
            last = self._new_corner(point, placement)
            box = geometry.box_between(self._like, first, last)
            self._show_new(geometry.polygon_through([first, last], LINE) if is_line else box)
        elif self._reshape is not None and self.selected is not None:
            self.draft = self.selected._replace(shape=self._reshape(point))
            self.changed.emit()

    def release(self, point: QPointF, placement: Placement) -> None:
        clicked, held = self._pressed is not None, self._reshape is not None
        self._pressed = self._reshape = None
        if self.wanted is None:
            if self.draft is not None:
                self.store(self.draft)
            elif clicked and not held:
                self.select(self.entry_at(point, placement, inside=True))
        elif self.wanted[1] != "polygon":
            self._corners = []
            self._finish_new()

    def _add_corner(self, point: QPointF, placement: Placement) -> None:
        first = placement.transform.map(self._corners[0]) if len(self._corners) >= 3 else None
        if first is not None and QLineF(first, point).length() <= _REACH:
            self.close_polygon()
            self._pressed = None  # or the release would count as a click beside it
        elif (corner := self._new_corner(point, placement)) not in self._corners[-1:]:
            self._corners.append(corner)

    def _new_corner(self, point: QPointF, placement: Placement) -> QPointF:
        """Only an ellipse needs room outside the image, for an arena that the frame cuts."""
        kind = self.wanted and self.wanted[1]
        point = point if kind == "ellipse" else placement.nearest_inside(point)
        snaps = kind in geometry.BY_CORNERS and self.wanted != SCALE_LINE
        return placement.corner_near(point) if snaps else placement.to_image(point)

    def _show_new(self, shape: Shape | None) -> None:
        if self.wanted is not None:
            place = next_place(self._session.settings, self.wanted[0])
            self.draft = None if shape is None else Entry(self.wanted[0], place, shape)
            self.changed.emit()

    def _finish_new(self) -> None:
        if (draft := self.draft) is not None and self.wanted == SCALE_LINE:
            if (line := QLineF(*draft.shape.numbers)).length():
                self.line_drawn.emit(line)
        elif draft is not None:
            self.wanted, self._corners = None, []
            self.store(draft)
            self.drawn.emit()

    def _follow_settings(self) -> None:
        stored = entries_of(self._session.settings)
        if stored != self._stored or (self.selected is not None and not self.enabled):
            self._stored = stored
            self.draft = self._reshape = None
            self.select(None)
