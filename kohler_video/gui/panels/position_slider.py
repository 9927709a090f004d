"""The slider that shows the place in a clip, and the part between the in and out marks."""

from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import QProxyStyle, QSlider, QStyle

from kohler_video.gui.widgets import theme
from kohler_video.pipeline.player.options import Marks

_MARK_WIDTH = 2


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
        self._marks = Marks()
        self.setStyle(self._style)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setMinimumHeight(22)

    def show_marks(self, marks: Marks) -> None:
        self._marks = marks
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if any(self._marks):
            first, last = self._marks
            left = self._x_of(first.frame if first else 0)
            right = self._x_of(last.frame if last else self.maximum())
            with QPainter(self) as painter:
                part = QRect(left, 0, right - left, self.height())
                painter.fillRect(part, theme.faded(theme.THRESHOLD, 70))
                for x in [left - _MARK_WIDTH] * bool(first) + [right] * bool(last):
                    painter.fillRect(x, 0, _MARK_WIDTH, self.height(), theme.THRESHOLD)
        super().paintEvent(event)

    def _x_of(self, frame: int) -> int:
        handle = self._style.pixelMetric(QStyle.PixelMetric.PM_SliderLength, None, self)
        span = self.width() - handle
        place = min(frame, self.maximum())
        return handle // 2 + QStyle.sliderPositionFromValue(0, self.maximum(), place, span)
