"""A strip of the thresholds over the last seconds."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from kohler_video.gui.plots.plot import Plot
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.throttle import Throttle

if TYPE_CHECKING:
    from kohler_video.gui.plots.curve import CurvePlot
    from kohler_video.gui.session import Session

_SECONDS = 10
_MOST_FRAMES = 2400
_INTERVAL_MS = 250


class TimelinePlot(Plot):
    def __init__(self, session: Session, curve: CurvePlot) -> None:
        super().__init__("Thresholds over time", "Seconds before this frame", "Threshold")
        self.setToolTip("The thresholds of the last frames")
        self._session, self._curve = session, curve
        self._history: deque[tuple[float, list[int]]] = deque(maxlen=_MOST_FRAMES)
        self._now = self._frame_time = 0.0
        self._greys = curve.greys
        self.trace = self.line(theme.THRESHOLD)
        self.span("bottom", -_SECONDS, 0, ticks=6)
        self.span("left", *self._greys, ticks=3)
        self._throttle = Throttle(self, _INTERVAL_MS, self._draw)
        curve.sigXRangeChanged.connect(lambda *_: self._throttle.request())
        session.shown.connect(self._note)
        self._note()

    def _note(self) -> None:
        update, result = self._session.update, self._session.result
        if update is None or result is None or self._session.options.race:
            if not self._history:
                return
            self._history.clear()
        else:
            advance = update.frame.time - self._frame_time
            if advance < 0 and update.due is None:  # a seek back; a loop just goes on
                self._history.clear()
            self._now, self._frame_time = self._now + max(0.0, advance), update.frame.time
            self._history.append((self._now, result.thresholds.tolist()))
            while self._history[0][0] < self._now - _SECONDS:
                self._history.popleft()
        self._throttle.request()

    def _draw(self) -> None:
        if self._greys != self._curve.greys:
            self._greys = self._curve.greys
            self.span("left", *self._greys, ticks=3)
        # One row a threshold, ended by a gap, so that a single line draws them all.
        rows = max((len(thresholds) for _, thresholds in self._history), default=0)
        levels = np.full((rows, len(self._history) + 1), np.nan)
        for column, (_, thresholds) in enumerate(self._history):
            levels[: len(thresholds), column] = thresholds
        seconds = np.tile([*(moment - self._now for moment, _ in self._history), 0], rows)
        flat = levels.ravel()
        # A point inside a level stretch adds nothing but drawing time.
        corner = (flat != np.roll(flat, 1)) | (flat != np.roll(flat, -1))
        self.trace.setData(seconds[corner], flat[corner], connect="finite")
