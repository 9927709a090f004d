"""One image on the screen, and what the mouse does on it."""

from __future__ import annotations

import enum
from typing import TYPE_CHECKING

from PyQt6.QtCore import QEvent, QPoint, QPointF, QRectF, QSize, QSizeF, Qt
from PyQt6.QtGui import QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import QWidget

from kohler_video._frame import origin_of
from kohler_video.gui.image.captions import paint_caption, paint_card
from kohler_video.gui.image.readout import UNJUDGED, ObjectFigures, ObjectReader, describe_count
from kohler_video.gui.image.regions.editor import LEAST_DRAG, RegionEditor
from kohler_video.gui.image.regions.layer import RegionLayer
from kohler_video.gui.image.screen_image import Look, ScreenImage
from kohler_video.gui.image.viewport import Placement
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.signals import Signal

if TYPE_CHECKING:
    from kohler_video._frame import Frame, Image
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.gui.image.selection import ObjectSelection
    from kohler_video.gui.image.viewport import Viewport
    from kohler_video.gui.session import Session

_ZOOM_PER_NOTCH = 1.25
_SPECK_REACH = 6  # on the screen
_FAST_PIXEL_RATE = 70e6  # a second; 1080p at 30 fps is just below it
_LEFT = Qt.MouseButton.LeftButton


class Tool(enum.Enum):
    """What a press of the left button does."""

    PAN = enum.auto()  # or moves a shape
    SHAPE = enum.auto()
    COLOUR = enum.auto()


class Pane(QWidget):
    """Paints a frame or its result with the regions over it, and follows the mouse."""

    painted = Signal()
    pointed = Signal()
    clicked = Signal()  # without a drag, and with no tool
    pixel_picked = Signal(QPoint)
    double_clicked = Signal()
    menu_wanted = Signal(QPoint)

    def __init__(
        self,
        name: str,
        session: Session,
        viewport: Viewport,
        editor: RegionEditor,
        selection: ObjectSelection,
    ) -> None:
        super().__init__()
        self.frame: Frame | None = None
        self.result: FrameRecord | None = None
        self.background: Image | None = None  # shown in place of the frame
        self.outlined = False  # whether the result came with its objects, to be outlined
        self.numbered = True  # whether outlined objects are also numbered and counted
        self.caption = self.notice = self.file_name = ""
        self.tool = Tool.PAN
        self._session, self._viewport, self._editor = session, viewport, editor
        self.layer, self._objects = RegionLayer(self, editor), ObjectReader()
        self._selection = selection
        self._image = ScreenImage()
        self._pointer: QPointF | None = None
        self._pressed: QPointF | None = None
        self._panning = False
        self.setAccessibleName(name)
        self.setMinimumSize(120, 90)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        for shared in (viewport, editor, selection):
            shared.changed.connect(self.update)

    def show_frame(self, frame: Frame | None, result: FrameRecord | None) -> None:
        """Show the original where there is no result. The caller has it painted."""
        self.frame, self.result = frame, result

    def reset_stretch(self) -> None:
        """Forget the range over which 16-bit grey levels have been stretched."""
        self._image = ScreenImage()

    def use(self, tool: Tool) -> None:
        self.tool, self._panning = tool, False
        self.unsetCursor() if tool is Tool.PAN else self.setCursor(Qt.CursorShape.CrossCursor)
        self.update()

    @property
    def placement(self) -> Placement:
        height, width = (1, 1) if self.frame is None else self.frame.grey.shape
        source = self._session.source
        aspect = origin_of(self.frame).pixel_aspect if source and self.frame else 1
        shape = QSizeF(width * float(aspect), height)
        return Placement(self._viewport.place(shape, QSizeF(self.size())), QSize(width, height))

    @property
    def placed(self) -> QRectF:
        """Where the whole image lies, in the pane's coordinates."""
        return self.placement.area

    @property
    def pixel_under_pointer(self) -> QPoint | None:
        if self._pointer is None or self.frame is None:
            return None
        placement = self.placement
        pixel = placement.pixel_at(self._pointer)
        return pixel if placement.bounds.contains(pixel) else None

    @property
    def object_under_pointer(self) -> ObjectFigures | None:
        is_free = self.tool is Tool.PAN and self._editor.draft is None and not self._panning
        result, pixel = self._counted_result, self.pixel_under_pointer
        if result is None or pixel is None or not is_free:
            return None
        reach = _SPECK_REACH / self.placement.transform.m22()
        return self._objects.figures_at(result, pixel, reach, playing=self._is_playing)

    @property
    def is_fast(self) -> bool:
        """Whether the source brings so many pixels that showing them must be kept cheap."""
        source = self._session.source
        if source is None or source.still or self.frame is None:
            return False
        return self.frame.grey.size * (source.rate or 0) > _FAST_PIXEL_RATE

    @property
    def heading(self) -> str:
        """The text in the image's corner."""
        if self._is_unjudged and self.tool is Tool.PAN:
            return UNJUDGED
        result = self._counted_result
        if self.caption or result is None:
            return self.caption
        is_untracked = result.tracks and len(result.objects) and not result.tracks.ids.any()
        waits = is_untracked and not self._is_playing and not self._session.options.clip
        return describe_count(result) + "; play to track" * bool(waits)

    def magnify(self, factor: float, about: QPointF | None = None) -> None:
        about = QRectF(self.rect()).center() if about is None else about
        self._viewport.magnify(factor, self.placed, QSizeF(self.size()), about)

    def pan(self, shift: QPointF) -> None:
        self._viewport.move_to(self.placed.translated(shift), QSizeF(self.size()))

    @property
    def _is_playing(self) -> bool:
        source = self._session.source
        return self._session.options.playing and source is not None and not source.still

    @property
    def _outlined_result(self) -> FrameRecord | None:
        is_shown = self.outlined and self.background is None and self.tool is not Tool.COLOUR
        return self.result if is_shown else None

    @property
    def _counted_result(self) -> FrameRecord | None:
        return self._outlined_result if self.numbered else None

    @property
    def _is_unjudged(self) -> bool:
        return self.result is not None and not self.result.judged

    def paintEvent(self, event: QPaintEvent | None) -> None:
        placement, room = self.placement, self.rect()
        with QPainter(self) as painter:
            painter.fillRect(room, theme.STAGE)
            if self.frame is not None:
                self._paint_image(painter, self.frame, placement)
            sides, ink = Qt.AlignmentFlag, theme.SELECTED if self._is_unjudged else theme.ON_STAGE
            paint_caption(painter, self.heading, room, sides.AlignLeft, ink)
            paint_caption(painter, self.file_name, room, sides.AlignLeft | sides.AlignBottom)
            paint_caption(painter, self.notice, room, sides.AlignCenter)
            if self._pointer is not None and (figures := self.object_under_pointer):
                centre = placement.transform.map(figures.centre)
                paint_card(painter, figures, centre, self._pointer.toPoint(), room)
        self.painted.emit()

    def _paint_image(self, painter: QPainter, frame: Frame, placement: Placement) -> None:
        options, picking = self._session.options, self.tool is Tool.COLOUR
        image = frame.grey if frame.colour is None else frame.colour
        rendered = None if picking or options.objects or options.race else self.result
        if self.background is not None and not picking:
            image, rendered = self.background, None
        part, corner, size = placement.visible_in(self)
        counted, playing = self._counted_result, self._is_playing
        marks = self._outlined_result, self.numbered, self._selection.numbers_in(counted)
        ratio, hurried = self.devicePixelRatioF(), self.is_fast and playing
        look = Look(rendered, *marks, options.settings, part, size, ratio, hurried)
        painter.drawImage(corner, self._image.of(image, look))
        self.layer.paint(painter, placement, counted, playing=playing, hurried=hurried)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is None or event.button() != _LEFT or self.frame is None:
            return
        self._pointer = event.position()
        self._pressed = self._pointer if self.tool is Tool.PAN else None
        if self.tool is not Tool.COLOUR:
            zoomed = self._viewport.zoom > 1
            self._panning = not self._editor.press(self._pointer, self.placement, zoomed=zoomed)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is None:
            return
        earlier, point = self._pointer, event.position()
        square = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self._editor.move(point, self.placement, square=square)
        if self._panning and earlier is not None:
            self.pan(point - earlier)
        elif self.tool is Tool.PAN and not event.buttons():
            self.setCursor(self._editor.cursor_at(point, self.placement))
        self._point_at(point)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if event is None or event.button() != _LEFT or self.frame is None:
            return
        self._pointer, self._panning = event.position(), False
        if self.tool is not Tool.COLOUR:
            self._editor.release(self._pointer, self.placement)
            if self._pressed and (self._pressed - self._pointer).manhattanLength() < LEAST_DRAG:
                self.clicked.emit()
        elif (pixel := self.pixel_under_pointer) is not None:
            self.pixel_picked.emit(pixel)

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        if event is None or event.button() != _LEFT:
            return
        if self.tool is Tool.SHAPE:
            self._editor.close_polygon()
        elif self._editor.handle_at(event.position(), self.placement) is None:
            self.double_clicked.emit()

    def contextMenuEvent(self, event: QContextMenuEvent | None) -> None:
        if self.tool is Tool.SHAPE:
            self._editor.close_polygon()
        elif event is not None and self.frame is not None:
            self._pointer = QPointF(event.pos())
            self.menu_wanted.emit(event.pos())

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        # A shape that is being dragged keeps the zoom that the drag began with.
        if event is not None and not event.buttons():
            self.magnify(_ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120), event.position())
            self.pointed.emit()

    def leaveEvent(self, event: QEvent | None) -> None:
        self._point_at(None)

    def _point_at(self, point: QPointF | None) -> None:
        self._pointer = point
        self.pointed.emit()
        if self.outlined and not (self.is_fast and self._is_playing):
            self.update()  # for the object's card; a fast source's next frame is soon enough
