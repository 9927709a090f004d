"""The contrast curve, with its classes and thresholds that can be dragged."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QPointF, QRectF
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QGraphicsRectItem

from kohler_video.gui.plots.plot import Plot
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import figure_text
from kohler_video.gui.widgets.signals import Signal
from kohler_video.gui.widgets.throttle import Throttle

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.gui.session import Session
    from kohler_video.kernels.runtime.arrays import Array

_INTERVAL_MS = 120
_MOST_POINTS = 512
_LABEL_ROWS = (0.89, 0.74, 0.59)  # neighbours take turns, so that their values do not overlap


class CurvePlot(Plot):
    """Plots the present frame's curve. Dragging a threshold fixes it."""

    pointed = Signal(str)  # the curve's value under the pointer, in words

    def __init__(self, session: Session) -> None:
        super().__init__("Contrast curve", "Threshold (grey level)", "Contrast")
        self._pointed: float | None = None  # the grey level under the pointer
        self.scene().sigMouseMoved.connect(self._point_at)
        self.backdrop = "histogram"
        self.intensities = (0, 255)
        self.markers: list[Any] = []
        self._session = session
        self._player = session.player
        self._top = 0.0
        self._bands: list[QGraphicsRectItem] = []
        self.behind = pg.PlotCurveItem(pen=None, fillLevel=0, brush=theme.faded(theme.MUTED, 90))
        self.addItem(self.behind)
        self.curve = self.line(theme.CURVE)
        self.setYRange(0, 1, padding=0)
        self.span("bottom", *self.intensities, ticks=6)
        self._throttle = Throttle(self, _INTERVAL_MS, self._draw, only_in_view=True)
        session.shown.connect(self._request)
        self._request()

    def show_backdrop(self, backdrop: str) -> None:
        self.backdrop = backdrop
        self._throttle.request(at_once=True)

    def _request(self) -> None:
        update = self._session.update
        if not self._session.options.race:
            self._throttle.request(at_once=update is None or update.due is None)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._pointed = None
        self.pointed.emit("")

    def _point_at(self, point: QPointF) -> None:
        self._pointed = self.getViewBox().mapSceneToView(point).x()
        self._describe()

    def _describe(self) -> None:
        if self._pointed is not None and (result := self._session.result) is not None:
            level = min(max(round(self._pointed), self.intensities[0]), self.intensities[1])
            value = result.curve.values[min(level, len(result.curve.values) - 1)]
            self.pointed.emit(f"Contrast {figure_text(value)} at {level}")

    def _draw(self) -> None:
        result = self._session.result
        self._describe()
        if result is None:
            self.curve.clear()
            self.behind.clear()
            self._draw_classes([])
            return
        self._fit_intensities(result)
        levels, values = self._visible(result.curve.values)
        self._fit_height(values.max())
        self.curve.setData(levels, values)
        if self.backdrop == "nothing":
            self.behind.clear()
        else:
            counts = result.histogram if self.backdrop == "histogram" else result.curve.counts
            heights = np.sqrt(self._visible(counts)[1])  # so that small classes can be seen
            # Video leaves every seventh grey unused, which would draw as a comb.
            heights[1:-1] = np.maximum(heights[1:-1], np.minimum(heights[:-2], heights[2:]))
            self.behind.setData(levels, heights * (0.6 * self._top / max(1, heights.max())))
        self._draw_classes(result.thresholds.tolist())

    def _fit_intensities(self, result: FrameRecord) -> None:
        intensities = (0, 255)
        if result.filtered.itemsize > 1 and (present := np.flatnonzero(result.histogram)).size:
            intensities = int(present[0]), int(max(present[-1], present[0] + 1))
            low, high = self.intensities
            covered = low <= intensities[0] and intensities[1] <= high
            settled = covered and 2 * (intensities[1] - intensities[0]) > high - low
            if settled and self._player is self._session.player:
                return
        self._player = self._session.player
        if intensities != self.intensities:
            self.intensities = intensities
            self.span("bottom", *intensities, ticks=6 if intensities[1] < 10_000 else 5)

    def _fit_height(self, highest: float) -> None:
        """The axis moves only when it must: a scale that changes each frame cannot be read."""
        if not 0.3 * self._top < highest <= 0.9 * self._top:
            top = math.ceil(highest * 1.5) if highest > 0.5 else 1.5 * highest or 1.0
            if top != self._top:
                self._top = top
                self.span("left", 0, top, ticks=5)

    def _visible(self, per_level: Array) -> tuple[Array, Array]:
        """The levels in view, thinned so that every peak stays."""
        low, high = self.intensities
        starts = np.arange(low, high + 1, -(-(high + 1 - low) // _MOST_POINTS))
        return starts, np.maximum.reduceat(per_level[: high + 1], starts)

    def _draw_classes(self, thresholds: list[int]) -> None:
        if len(thresholds) != len(self.markers) and not self._dragging:
            self._build(len(thresholds))
        if not self._dragging:
            for marker, threshold in zip(self.markers, thresholds, strict=True):
                marker.setValue(threshold)
        edges = [
            self.intensities[0],
            *(marker.value() for marker in self.markers),
            self.intensities[1],
        ]
        for band, (start, end) in zip(self._bands, pairwise(edges), strict=False):
            band.setRect(QRectF(start, 0, end - start, self._top))

    @property
    def _dragging(self) -> bool:
        return any(marker.moving for marker in self.markers)

    def _build(self, count: int) -> None:
        from kohler_video.analysis.rendering import class_colours

        for item in (*self.markers, *self._bands):
            self.removeItem(item)
        self.markers = [self._new_marker(index) for index in range(count)]
        self._bands = [
            self._new_band(theme.faded(QColor(*rgb), 36))
            for rgb in class_colours(count + 1).tolist()
        ]

    def _new_band(self, colour: QColor) -> QGraphicsRectItem:
        band = QGraphicsRectItem()
        band.setPen(pg.mkPen(None))
        band.setBrush(colour)
        band.setZValue(-10)
        self.addItem(band)
        return band

    def _new_marker(self, index: int) -> Any:
        row = _LABEL_ROWS[index % len(_LABEL_ROWS)]
        marker = self.marker("{value:.0f}", row, self._fix)
        marker.sigPositionChangeFinished.connect(self._request)
        return marker

    def _fix(self, dragged: Any) -> None:
        if self._session.options.recording:
            return
        levels = [round(marker.value()) for marker in self.markers]
        index = self.markers.index(dragged)
        lowest = levels[index - 1] + 1 if index else self.intensities[0]
        highest = levels[index + 1] - 1 if index + 1 < len(levels) else self.intensities[1]
        levels[index] = min(max(levels[index], lowest), highest)
        dragged.setValue(levels[index])
        self._session.fix_thresholds(levels)
