"""A strip of the thresholds, the number of objects or their area over the last seconds."""

from __future__ import annotations

import math
from collections import deque
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyqtgraph as pg

from kohler_video.gui.plots.plot import Plot
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.throttle import Throttle
from kohler_video.pipeline.player.options import same_results

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.gui.plots.curve import CurvePlot
    from kohler_video.gui.session import Session

_SECONDS = 10
_MOST_FRAMES = 2400
_INTERVAL_MS = 250
_MOST_WIDE_POINTS = 150  # a wide, smooth line through more costs several frames' painting
_LOOKS = {
    "thresholds": ("Grey", theme.THRESHOLD),
    "count": ("Objects", theme.GOOD),
    "area": ("Pixels", theme.GOOD),
}


class _Sample(NamedTuple):
    """One frame's values. Those of the objects are missing outside the Objects view."""

    seconds: float
    values: dict[str, list[int]]


class TimelinePlot(Plot):
    """Remembers the values of the frames that were shown, and plots one kind of them."""

    def __init__(self, session: Session, curve: CurvePlot) -> None:
        super().__init__("Values over time", "", "Grey")
        self.setToolTip("The frames that were shown, by the seconds before this one")
        self._session, self._curve = session, curve
        self._history: deque[_Sample] = deque(maxlen=_MOST_FRAMES)
        self._now = self._frame_time = 0.0
        self._frame_index, self._settings = 0, session.settings
        self._quantity, self._range = "thresholds", curve.intensities
        self.trace = self.line(theme.THRESHOLD)
        self.span("bottom", -_SECONDS, 0, ticks=6)
        self.span("left", *self._range, ticks=3)
        self._throttle = Throttle(self, _INTERVAL_MS, self._draw, only_in_view=True)
        curve.sigXRangeChanged.connect(lambda *_: self._throttle.request())
        session.shown.connect(self._remember)
        self._remember()

    def show_quantity(self, quantity: str) -> None:
        if quantity != self._quantity:
            self._quantity = quantity
            self.getAxis("left").setLabel(_LOOKS[quantity][0])
            self._throttle.request(at_once=True)

    def _remember(self) -> None:
        update, result = self._session.update, self._session.result
        if update is None or result is None or self._session.options.race:
            if not self._history:
                return
            self._history.clear()
        else:
            advance = update.frame.time - self._frame_time
            earlier, self._settings = self._settings, result.settings
            went_back = advance < 0 and update.due is None  # by a seek; a loop just goes on
            if went_back or not same_results(earlier, result.settings):
                self._history.clear()
            elif advance == 0 and self._history:  # the same frame, in another view
                self._history.pop()
            elif update.due is None and update.frame.index > self._frame_index + 1:
                self._history.append(_Sample(self._now, {}))  # a seek forward leaves a gap
            self._frame_index = update.frame.index
            self._now, self._frame_time = self._now + max(0.0, advance), update.frame.time
            self._history.append(_Sample(self._now, self._values_of(result)))
            while self._history[0].seconds < self._now - _SECONDS:
                self._history.popleft()
        self._throttle.request()

    def _values_of(self, result: FrameRecord) -> dict[str, list[int]]:
        if not result.judged:
            return {}  # a gap, where a count of 0 would say that the frame is empty
        values = {"thresholds": result.thresholds.tolist()}
        if self._session.options.objects:
            areas = result.objects.areas
            values |= {"count": [len(areas)], "area": [int(areas.sum())]}
        return values

    def _draw(self) -> None:
        columns = [sample.values.get(self._quantity, []) for sample in self._history]
        self._fit_height(max((max(values) for values in columns if values), default=0))
        # One row a threshold, ended by a gap, so that a single line draws them all.
        rows = max(map(len, columns), default=0)
        heights = np.full((rows, len(columns) + 1), np.nan)
        for column, values in enumerate(columns):
            heights[: len(values), column] = values
        seconds = np.tile([*(sample.seconds - self._now for sample in self._history), 0], rows)
        flat = heights.ravel()
        # A point inside a level stretch adds nothing but drawing time.
        corner = (flat != np.roll(flat, 1)) | (flat != np.roll(flat, -1))
        is_wide = np.count_nonzero(corner & ~np.isnan(flat)) <= _MOST_WIDE_POINTS
        pen = pg.mkPen(_LOOKS[self._quantity][1], width=2 if is_wide else 1)
        self.trace.setData(seconds[corner], flat[corner], connect="finite", pen=pen)

    def _fit_height(self, highest: int) -> None:
        """The axis moves only when it must: a scale that changes each frame cannot be read."""
        low, high = wanted = self._range
        if self._quantity == "thresholds":
            wanted = self._curve.intensities
        elif low != 0 or not 0.3 * high < highest < high:
            wanted = 0, max(2, math.ceil(1.4 * highest))
        if wanted != self._range:
            self._range = wanted
            self.span("left", *wanted, ticks=3)
