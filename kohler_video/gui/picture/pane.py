"""One picture on the screen, and what the mouse does on it."""

from __future__ import annotations

import enum
from typing import TYPE_CHECKING

from PyQt6.QtCore import QEvent, QPoint, QPointF, QRectF, QSize, QSizeF, Qt
from PyQt6.QtGui import QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import QWidget

from kohler_video.gui.picture.captions import paint_caption, paint_card
from kohler_video.gui.picture.readout import ObjectFigures, ObjectReader, describe_count
from kohler_video.gui.picture.regions.layer import RegionLayer
from kohler_video.gui.picture.screen_image import Look, ScreenImage
from kohler_video.gui.picture.viewport import Placement
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.signals import Signal
from kohler_video.io.frame import origin_of

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Regions
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.gui.picture.regions.editor import RegionEditor
    from kohler_video.gui.picture.viewport import Viewport
    from kohler_video.gui.session import Session
    from kohler_video.io.frame import Frame, Picture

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
    pixel_picked = Signal(QPoint)
    double_clicked = Signal()
    menu_wanted = Signal(QPoint)

    def __init__(
        self, name: str, session: Session, viewport: Viewport, editor: RegionEditor
    ) -> None:
        super().__init__()
        self.frame: Frame | None = None
        self.result: Segmentation | None = None
        self.regions: Regions | None = None
        self.background: Picture | None = None  # shown in place of the frame
        self.outlined = False  # whether the result came with its objects, to be outlined
        self.caption = self.notice = ""
        self.tool = Tool.PAN
        self._session, self._viewport, self._editor = session, viewport, editor
        self._layer, self._objects = RegionLayer(self, editor), ObjectReader()
        self._image = ScreenImage()
        self._pointer: QPointF | None = None
        self._panning = False
        self.setAccessibleName(name)
        self.setMinimumSize(120, 90)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        viewport.changed.connect(self.update)
        editor.changed.connect(self.update)

    def show_frame(self, frame: Frame | None, result: Segmentation | None) -> None:
        """Show the original where there is no result. The caller has it painted."""
        self.frame, self.result = frame, result

    def reset_stretch(self) -> None:
        """Forget the range over which deep greys have been stretched."""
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
        """Where the whole picture lies, in the pane's coordinates."""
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
        result, pixel = self._outlined_result, self.pixel_under_pointer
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
        """The text in the picture's corner."""
        result = self._outlined_result
        return self.caption or ("" if result is None else describe_count(result))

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
    def _outlined_result(self) -> Segmentation | None:
        is_shown = self.outlined and self.background is None and self.tool is not Tool.COLOUR
        return self.result if is_shown else None

    def paintEvent(self, event: QPaintEvent | None) -> None:
        placement, room = self.placement, self.rect()
        with QPainter(self) as painter:
            painter.fillRect(room, theme.STAGE)
            if self.frame is not None:
                self._paint_picture(painter, self.frame, placement)
                self._layer.paint(painter, placement, self.regions)
            paint_caption(painter, self.heading, room, Qt.AlignmentFlag.AlignLeft)
            paint_caption(painter, self.notice, room, Qt.AlignmentFlag.AlignCenter)
            if self._pointer is not None and (figures := self.object_under_pointer):
                centre = placement.transform.map(figures.centre)
                paint_card(painter, figures, centre, self._pointer.toPoint(), room)
        self.painted.emit()

    def _paint_picture(self, painter: QPainter, frame: Frame, placement: Placement) -> None:
        options, picking = self._session.options, self.tool is Tool.COLOUR
        picture = frame.grey if frame.colour is None else frame.colour
        rendered = None if picking or (options.objects and not options.race) else self.result
        if self.background is not None and not picking:
            picture, rendered = self.background, None
        part, corner, size = placement.visible_in(self)
        ratio, blend = self.devicePixelRatioF(), not (self.is_fast and self._is_playing)
        look = Look(rendered, self._outlined_result, options.settings, part, size, ratio, blend)
        painter.drawImage(corner, self._image.of(picture, look))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is None or event.button() != _LEFT or self.frame is None:
            return
        self._pointer = event.position()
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
