"""The slider that shows the place in a clip, and the part between the in and out points."""

from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import QProxyStyle, QSlider, QStyle

from kohler_video.gui.widgets import theme
from kohler_video.pipeline.frame_range import WHOLE, FrameRange

_POINT_WIDTH = 2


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
        self.setMinimumHeight(22)

    def show_range(self, frame_range: FrameRange) -> None:
        self._range = frame_range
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
        super().paintEvent(event)

    def _x_of(self, frame: int) -> int:
        handle = self._style.pixelMetric(QStyle.PixelMetric.PM_SliderLength, None, self)
        span = self.width() - handle
        place = min(frame, self.maximum())
        return handle // 2 + QStyle.sliderPositionFromValue(0, self.maximum(), place, span)
