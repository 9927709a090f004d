"""Paints the regions over a pane: the dimmed rest of the picture, outlines, numbers, handles."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PyQt6.QtCore import QPointF, QRectF, QSizeF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from kohler_video.gui.picture.regions import geometry
from kohler_video.gui.widgets import theme
from kohler_video.settings.shapes import PICTURE

if TYPE_CHECKING:
    from PyQt6.QtWidgets import QWidget

    from kohler_video.analysis.levels import Regions
    from kohler_video.gui.picture.regions.editor import RegionEditor
    from kohler_video.gui.picture.regions.entries import Entry
    from kohler_video.gui.picture.viewport import Placement

_COLOURS = {"region": theme.REGION, "exclude": theme.BAD, "roi": theme.THRESHOLD}
_LEFT_OUT = QColor(34, 39, 48, 165)  # not black, so that it shows on a mask too
_BEYOND_ROI = QColor(0, 0, 0, 70)  # lighter, since the thresholds still apply there
_Mode = QPainter.CompositionMode


class RegionLayer:
    """A transparent picture as large as its pane, drawn again only when something on it changes."""

    def __init__(self, pane: QWidget, editor: RegionEditor) -> None:
        self._pane, self._editor = pane, editor
        self._image = QImage()
        self._drawn_for: object = None
        self._regions: Regions | None = None

    def paint(self, painter: QPainter, placement: Placement, regions: Regions | None) -> None:
        """`regions` are the pixels that were analysed. Without them, the shapes say what to dim."""
        editor, pane = self._editor, self._pane
        if not (entries := editor.entries):
            return
        regions = regions if editor.draft is None else None
        active = editor.draft or editor.selected
        wanted = entries, active, placement, pane.size(), pane.devicePixelRatioF()
        if wanted != self._drawn_for or regions is not self._regions:
            self._drawn_for, self._regions = wanted, regions
            self._draw(entries, active, placement)
        painter.drawImage(0, 0, self._image)

    def _draw(self, entries: tuple[Entry, ...], active: Entry | None, placement: Placement) -> None:
        ratio = self._pane.devicePixelRatioF()
        self._image = QImage(self._pane.size() * ratio, QImage.Format.Format_ARGB32_Premultiplied)
        self._image.setDevicePixelRatio(ratio)
        self._image.fill(Qt.GlobalColor.transparent)
        outlines = {
            entry: placement.transform.map(geometry.outline_of(entry.shape))
            for entry in entries
            if entry.is_geometric
        }
        with QPainter(self._image) as painter:
            painter.setFont(self._pane.font())
            if self._regions is None:
                _dim_by_shapes(painter, outlines, placement.area)
            else:
                self._dim_by_pixels(painter, self._regions, placement)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for entry, outline in reversed(outlines.items()):  # the ROI's shade goes lowest
                _draw_outline(painter, entry, outline, placement.area)
            for entry in entries:
                if (at := self._label_point(entry)) is not None:
                    _draw_label(painter, entry, placement.transform.map(at), placement.area)
            if active is not None:
                _draw_handles(painter, active, placement)

    def _dim_by_pixels(self, painter: QPainter, regions: Regions, placement: Placement) -> None:
        from kohler_video.gui.picture.display import shade_outside  # OpenCV is slow to import

        part, corner, size = placement.visible_in(self._pane)
        shade = shade_outside(regions.inside, _LEFT_OUT, part, size)
        shade.setDevicePixelRatio(self._pane.devicePixelRatioF())
        painter.drawImage(corner, shade)

    def _label_point(self, entry: Entry) -> QPointF | None:
        """Regions carry the number that the object table gives them; exclusions have none."""
        if entry.setting == "exclude" or len(entry.shape.numbers) == 2:
            return None
        if entry.shape.kind != PICTURE:
            return geometry.label_point(entry.shape)
        if self._regions is None or entry.place >= len(self._regions.parts):
            return None
        part = self._regions.parts[entry.place]
        return QPointF(part.left + int(part.pixels[0].argmax()), part.top)


def _dim_by_shapes(painter: QPainter, outlines: dict[Entry, QPainterPath], area: QRectF) -> None:
    painter.save()
    painter.setClipRect(area)
    painter.setCompositionMode(_Mode.CompositionMode_Source)
    regions = [outline for entry, outline in outlines.items() if entry.setting == "region"]
    if regions:
        painter.fillRect(area, _LEFT_OUT)
    for outline in regions:
        painter.fillPath(outline, Qt.GlobalColor.transparent)
    for entry, outline in outlines.items():
        if entry.setting == "exclude":
            painter.fillPath(outline, _LEFT_OUT)
    painter.restore()


def _draw_outline(painter: QPainter, entry: Entry, outline: QPainterPath, area: QRectF) -> None:
    if entry.setting == "roi" and outline.intersects(area):
        whole = QPainterPath()
        whole.addRect(area)
        painter.fillPath(whole.subtracted(outline), _BEYOND_ROI)
    style = Qt.PenStyle.DashLine if entry.setting == "exclude" else Qt.PenStyle.SolidLine
    painter.strokePath(outline, QPen(_COLOURS[entry.setting], 2, style))


def _draw_label(painter: QPainter, entry: Entry, centre: QPointF, area: QRectF) -> None:
    if not area.adjusted(-1, -1, 1, 1).contains(centre) and entry.setting == "roi":
        return
    text = "ROI" if entry.setting == "roi" else str(entry.place + 1)
    metrics = painter.fontMetrics()
    side = metrics.height() + 2
    box = QRectF(QPointF(), QSizeF(max(side, metrics.horizontalAdvance(text) + 10), side))
    box.moveCenter(centre)
    box.moveLeft(min(max(box.left(), area.left()), area.right() - box.width()))
    box.moveTop(min(max(box.top(), area.top()), area.bottom() - box.height()))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(_COLOURS[entry.setting])
    painter.drawRoundedRect(box, side / 2, side / 2)
    painter.setPen(theme.STAGE)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def _draw_handles(painter: QPainter, entry: Entry, placement: Placement) -> None:
    handles = [placement.transform.map(at) for at in geometry.handles_of(entry.shape)]
    painter.setPen(QPen(theme.STAGE, 1))
    for index, at in enumerate(handles):
        adds_corner = entry.shape.kind == "polygon" and 2 * index >= len(handles)
        painter.setBrush(_COLOURS[entry.setting] if adds_corner else QColor("white"))
        if adds_corner:
            painter.drawEllipse(at, 3.5, 3.5)
        else:
            painter.drawRect(QRectF(at - QPointF(4, 4), QSizeF(8, 8)))
