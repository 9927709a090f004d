"""The look that the plots share."""

import math
from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QApplication

from kohler_video.gui.widgets import theme


class Plot(pg.PlotWidget):
    """A plot with fixed axes that follows the theme."""

    _built = False  # events arrive during construction too

    def __init__(self, name: str, across: str, up: str) -> None:
        super().__init__(enableMenu=False)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)  # so that a file dropped here reaches the window
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.disableAutoRange()
        self.getPlotItem().setContentsMargins(2, 8, 12, 2)
        for side, text in (("bottom", across), ("left", up)):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setLabel(text or None)
            axis.setStyle(tickLength=3, hideOverlappingLabels=False)
            # Drawing an axis costs as much as the rest of a plot, and it seldom changes.
            axis.setCacheMode(axis.CacheMode.DeviceCoordinateCache)
        self.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("88888") + 24)
        self._built = True
        self._follow_theme()

    def line(self, colour: Any, **options: Any) -> Any:
        item = pg.PlotCurveItem(pen=pg.mkPen(colour, width=2), antialias=True, **options)
        item.setSegmentedLineMode("on")  # a wide pen is far slower along one long path
        self.addItem(item)
        return item

    def marker(self, text: str, row: float, dragged: Callable[[Any], None]) -> Any:
        """Add an upright line that can be dragged, with its label at this share of the height."""
        item = pg.InfiniteLine(
            pen=pg.mkPen(theme.THRESHOLD, width=2),
            hoverPen=pg.mkPen(theme.THRESHOLD, width=8),  # also how near the mouse must come
            movable=True,
            label=text,
            labelOpts={"position": row, "color": "white", "fill": theme.THRESHOLD.darker(115)},
        )
        item.label.textItem.document().setDocumentMargin(1)
        item.setCursor(Qt.CursorShape.SizeHorCursor)
        item.sigDragged.connect(dragged)
        self.addItem(item)
        return item

    def span(self, side: str, low: float, high: float, *, ticks: int) -> None:
        """Set an axis's range, with at most so many round ticks. A negative range counts back."""
        least = max(1 if high > 1 else 0, (high - low) / (ticks - 0.5))
        decade = 10 ** math.floor(math.log10(least))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
        values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
        self.getAxis(side).setTicks([[(value, _short(abs(value))) for value in values]])
        (self.setXRange if side == "bottom" else self.setYRange)(low, high, padding=0.01)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # so that it scrolls the panel

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._built:
            self._follow_theme()

    def _follow_theme(self) -> None:
        palette = QApplication.palette()
        self.setBackground(palette.base().color())
        ink = palette.text().color()
        for side in ("bottom", "left"):
            self.getAxis(side).setPen(theme.faded(ink, 110))
            self.getAxis(side).setTextPen(ink)


def _short(tick: float) -> str:
    """Five digits fit beside an axis. A larger tick is a round number of pixels."""
    if tick < 100_000:
        return f"{tick:g}"
    return f"{tick / 1e3:g}k" if tick < 1_000_000 else f"{tick / 1e6:g}M"
