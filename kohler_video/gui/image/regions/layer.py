"""Paints the regions over a pane: the dimmed rest of the image, outlines, labels, handles."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from PyQt6.QtCore import QPointF, QRectF, QSizeF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from kohler_video.gui.image.captions import badge
from kohler_video.gui.image.regions import geometry
from kohler_video.gui.widgets import theme
from kohler_video.settings.shapes import IMAGE, cells_of

if TYPE_CHECKING:
    from PyQt6.QtWidgets import QWidget

    from kohler_video.analysis.levels import Regions
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.gui.image.regions.editor import RegionEditor
    from kohler_video.gui.image.regions.entries import Entry
    from kohler_video.gui.image.regions.labels import RegionLabels
    from kohler_video.gui.image.viewport import Placement

_COLOURS = {
    "region": theme.REGION,
    "exclude": theme.BAD,
    "roi": theme.THRESHOLD,
    "scale": theme.SELECTED,
    "line": theme.LINE,
    "zone": theme.ZONE,
}
_DIMMING = "region", "exclude"
_LEFT_OUT = QColor(34, 39, 48, 95)  # not black, so that it shows on a mask too
_BEYOND_ROI = QColor(0, 0, 0, 45)  # lighter, since the thresholds still apply there
_LEAST_CELL = 4  # on the screen; a grid of smaller cells is drawn as its box
_RECOUNT_SECONDS = 0.5
_MOST_COUNTED_AT_ONCE = 100  # regions, in every frame that is played
_Mode = QPainter.CompositionMode


class RegionLayer:
    """A transparent image as large as its pane, drawn again only when something on it changes.

    Attributes:
        regions: The pixels that were analysed. Without them, the shapes say what to dim.
        counts: The text of each region's count, or none outside the Objects view.
    """

    def __init__(self, pane: QWidget, editor: RegionEditor) -> None:
        self._pane, self._editor = pane, editor
        self.regions: Regions | None = None
        self.counts: list[str] = []
        self._shapes = self._image = QImage()  # without and with the labels and the handles
        self._drawn_for: object = None
        self._regions: Regions | None = None
        self._labels: RegionLabels | None = None
        self._counted: FrameRecord | None = None
        self._counted_at = 0.0

    def paint(
        self,
        painter: QPainter,
        placement: Placement,
        counted: FrameRecord | None,
        *,
        playing: bool,
        hurried: bool,
    ) -> None:
        editor, pane = self._editor, self._pane
        active = editor.draft or editor.selected
        # The overlays draw a result's lines and zones, with their names and totals.
        drawn = ("line", "zone") if counted is not None and counted.settings.track else ()
        entries = tuple(e for e in editor.entries if e.setting not in drawn or e == active)
        if not entries:
            return
        regions = (
            self.regions if editor.draft is None or editor.draft.setting not in _DIMMING else None
        )
        expect = counted.settings.expect if counted else None
        wanted = entries, active, expect, placement, pane.size(), pane.devicePixelRatioF()
        is_new = wanted != self._drawn_for or regions is not self._regions
        if is_new:
            self._drawn_for, self._regions = wanted, regions
            self._draw_shapes(entries, placement)
        may_lag = hurried or (playing and len(self.counts) > _MOST_COUNTED_AT_ONCE)
        counts = self._count(counted, is_new=is_new, may_lag=may_lag)
        if is_new or counts != self.counts:
            self.counts = counts
            self._add_labels(active, placement, expect)
        painter.drawImage(0, 0, self._image)

    def _count(self, result: FrameRecord | None, *, is_new: bool, may_lag: bool) -> list[str]:
        """Where counting would cost frames, it is done only twice a second."""
        if self._regions is None:
            return []
        if self._labels is None or self._labels.regions.parts is not self._regions.parts:
            from kohler_video.gui.image.regions.labels import RegionLabels  # slow to import

            self._labels = RegionLabels(self._regions)
        earlier, now = self._counted, time.monotonic()
        is_alike = result is not None and earlier is not None and result.judged == earlier.judged
        is_recent = may_lag and is_alike and now < self._counted_at + _RECOUNT_SECONDS
        if not is_new and (result is earlier or is_recent):
            return self.counts
        self._counted, self._counted_at = result, now
        return [] if result is None else self._labels.counts_in(result)

    def _draw_shapes(self, entries: tuple[Entry, ...], placement: Placement) -> None:
        ratio = self._pane.devicePixelRatioF()
        self._shapes = QImage(self._pane.size() * ratio, QImage.Format.Format_ARGB32_Premultiplied)
        self._shapes.setDevicePixelRatio(ratio)
        self._shapes.fill(Qt.GlobalColor.transparent)
        room = QRectF(self._pane.rect())
        outlines = {e: _outlines_of(e, placement, room) for e in entries if e.is_geometric}
        with QPainter(self._shapes) as painter:
            if self._regions is None:
                _dim_by_shapes(painter, outlines, placement.area)
            else:
                from_files = any(entry.shape.kind == IMAGE for entry in entries)
                self._dim_by_pixels(painter, self._regions, placement, outlined=from_files)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for entry, paths in reversed(outlines.items()):  # the ROI's shade goes lowest
                _draw_outlines(painter, entry, paths, placement.area)

    def _dim_by_pixels(
        self, painter: QPainter, regions: Regions, placement: Placement, *, outlined: bool
    ) -> None:
        from kohler_video.gui.image.display import draw_edges, shade_outside  # slow to import

        part, corner, size = placement.visible_in(self._pane)
        shade = shade_outside(regions.inside, _LEFT_OUT, part, size)
        if outlined:
            draw_edges(shade, regions.inside.view("u1"), theme.REGION, part)
            if regions.overlaps is not None:
                draw_edges(shade, regions.overlaps.sets, theme.REGION, part)
        shade.setDevicePixelRatio(self._pane.devicePixelRatioF())
        painter.drawImage(corner, shade)

    def _add_labels(self, active: Entry | None, placement: Placement, expect: int | None) -> None:
        self._image = self._shapes.copy()
        with QPainter(self._image) as painter:
            if self._labels is not None and self._regions is not None:
                self._labels.paint(
                    painter, placement, QRectF(self._pane.rect()), self.counts, expect
                )
            if active is not None and active.setting != "scale":
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                _draw_handles(painter, active, placement)


def _outlines_of(entry: Entry, placement: Placement, room: QRectF) -> list[QPainterPath]:
    """Return a shape's outline in the pane, or those of a grid's cells that are in view."""
    move, shape = placement.transform, entry.shape
    whole = move.map(geometry.outline_of(shape))
    rows, columns = shape.grid or (0, 0)
    box = whole.boundingRect()
    if not rows or min(box.width() / columns, box.height() / rows) < _LEAST_CELL:
        return [whole]
    cells = (
        cell for cell in cells_of(shape) if move.mapRect(QRectF(*cell.numbers)).intersects(room)
    )
    return [move.map(geometry.outline_of(cell)) for cell in cells]


def _dim_by_shapes(
    painter: QPainter, outlines: dict[Entry, list[QPainterPath]], area: QRectF
) -> None:
    painter.save()
    painter.setClipRect(area)
    painter.setCompositionMode(_Mode.CompositionMode_Source)
    if any(entry.setting == "region" for entry in outlines):
        painter.fillRect(area, _LEFT_OUT)
    for setting, colour in (("region", QColor(0, 0, 0, 0)), ("exclude", _LEFT_OUT)):
        for entry, paths in outlines.items():
            for path in paths if entry.setting == setting else ():
                painter.fillPath(path, colour)
    painter.restore()


def _draw_outlines(
    painter: QPainter, entry: Entry, paths: list[QPainterPath], area: QRectF
) -> None:
    if entry.setting == "roi" and paths[0].intersects(area):
        whole = QPainterPath()
        whole.addRect(area)
        painter.fillPath(whole.subtracted(paths[0]), _BEYOND_ROI)
        corner = (paths[0].boundingRect() & area).topLeft().toPoint()
        device = painter.device()
        painter.drawImage(corner, badge("ROI", "roi", device.devicePixelRatioF() if device else 1))
    style = Qt.PenStyle.DashLine if entry.setting == "exclude" else Qt.PenStyle.SolidLine
    # Qt draws a line of one pixel many times faster than a wider one.
    pen = QPen(_COLOURS[entry.setting], 2 if len(paths) == 1 else 0, style)
    for path in paths:
        painter.strokePath(path, pen)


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
