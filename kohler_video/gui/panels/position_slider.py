"""The seek bar: the place in a clip, its in and out points, and its counts and doubts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QPainter, QPaintEvent, QPixmap
from PyQt6.QtWidgets import QProxyStyle, QSlider, QStyle

from kohler_video.gui.widgets import theme
from kohler_video.pipeline.frame_range import WHOLE, FrameRange

if TYPE_CHECKING:
    from kohler_video.pipeline.player.analysed_clip import AnalysedClip

_POINT_WIDTH = 2
_HEIGHT, _HEIGHT_WITH_COUNTS, _DOUBT_HEIGHT = 22, 40, 5


class _JumpToClick(QProxyStyle):
    """Makes a click on the groove go to that frame, and not a page toward it."""

    def styleHint(self, hint: QStyle.StyleHint, *details: object) -> int:  # type: ignore[override]
        if hint == QStyle.StyleHint.SH_Slider_AbsoluteSetButtons:
            return 1  # the left button
        return super().styleHint(hint, *details)  # type: ignore[arg-type]


class PositionSlider(QSlider):
    """Its value is the number of a frame."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._style = _JumpToClick("Fusion")
        self._range = WHOLE
        self.setStyle(self._style)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._clip: AnalysedClip | None = None
        self._chart: tuple[object, QPixmap] = None, QPixmap()

    def show_clip(self, frame_range: FrameRange, clip: AnalysedClip | None) -> None:
        self._range, self._clip = frame_range, clip
        self.setFixedHeight(_HEIGHT_WITH_COUNTS if clip else _HEIGHT)
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self._range != WHOLE:
            first, last = self._range.first, self._range.last
            left, right = (
                self._x_of(first or 0),
                self._x_of(self.maximum() if last is None else last),
            )
            with QPainter(self) as painter:
                part = QRect(left, 0, right - left, self.height())
                painter.fillRect(part, theme.faded(theme.THRESHOLD, 70))
                for x in [left - _POINT_WIDTH] * (first is not None) + [right] * (last is not None):
                    painter.fillRect(x, 0, _POINT_WIDTH, self.height(), theme.THRESHOLD)
        if self._clip is None:
            super().paintEvent(event)
            return
        if self._chart[0] != (wanted := (self._clip.history, self.size(), self.maximum())):
            self._chart = wanted, self._draw_chart(self._clip)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._chart[1])
            painter.fillRect(self._x_of(self.value()) - 1, 0, 3, self.height(), theme.CURVE)

    def _draw_chart(self, clip: AnalysedClip) -> QPixmap:
        """Each column is solid up to the least count of its frames, and pale up to the greatest."""
        chart, floor = QPixmap(self.size()), self.height()
        chart.fill(theme.faded(theme.MUTED, 25))
        left, right, last = self._x_of(0), self._x_of(self.maximum()), self.maximum()
        frames, counts = np.array(clip.frames), np.array(clip.counts)
        heights = (counts * (floor - _DOUBT_HEIGHT - 2) / counts.max(initial=1)).round().astype(int)
        edges = (np.arange(left, right + 2) - 0.5 - left) * last / max(1, right - left)
        starts = frames.searchsorted(edges[:-1].round())
        stops = frames.searchsorted(edges[1:].round(), "right")
        with QPainter(chart) as painter:
            for x, (start, stop) in enumerate(zip(starts, stops, strict=True), left):
                own = heights[start:stop].tolist() or [0]
                for height in (min(own), max(own)):
                    painter.fillRect(x, floor - height, 1, height, theme.faded(theme.GOOD, 110))
            for first, final in (span for doubt in clip.summary.doubts for span in doubt.spans):
                x = self._x_of(first) - 1
                painter.fillRect(x, 0, self._x_of(final) + 2 - x, _DOUBT_HEIGHT, theme.THRESHOLD)
            painter.setPen(self.palette().text().color())
            painter.drawText(
                self.rect().adjusted(left + 3, _DOUBT_HEIGHT, 0, 0), 0, f"{counts.max(initial=0):,}"
            )
        return chart

    def _x_of(self, frame: int) -> int:
        handle = self._style.pixelMetric(QStyle.PixelMetric.PM_SliderLength, None, self)
        span = self.width() - handle
        place = min(frame, self.maximum())
        return handle // 2 + QStyle.sliderPositionFromValue(0, self.maximum(), place, span)
