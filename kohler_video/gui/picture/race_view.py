"""The race: a pane and figures for each method, above their history."""

from __future__ import annotations

import math
import time
from collections import deque
from typing import TYPE_CHECKING

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QHBoxLayout, QProgressBar, QSizePolicy, QVBoxLayout, QWidget

from kohler_video.gui.picture.pane import Pane
from kohler_video.gui.plots.plot import Plot
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import label, named, rate_text
from kohler_video.gui.widgets.throttle import Throttle
from kohler_video.pipeline.player.meters import RateMeter

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Regions
    from kohler_video.gui.picture.regions.editor import RegionEditor
    from kohler_video.gui.picture.viewport import Viewport
    from kohler_video.gui.session import Session
    from kohler_video.pipeline.player.channel import Update
    from kohler_video.pipeline.player.results import Lane, Standings

_INTERVAL_MS = 250
_HISTORY_SECONDS = 20
_TITLES = {
    "direct": "Direct: one pass for each threshold",
    "fast": "Fast: the paper's algorithm",
    "linear": "Linear: one pass in all",
}


class LaneView(QWidget):
    """One method's picture, rate and gain."""

    def __init__(
        self, method: str, session: Session, viewport: Viewport, editor: RegionEditor
    ) -> None:
        super().__init__()
        self.pane = Pane(f"Picture from the {method} method", session, viewport, editor)
        self.shown = RateMeter()
        self.rate, self.gain, self.detail, title = label(), label(), label(), label(_TITLES[method])
        named(self.rate, f"{method} kernel rate", "Curves a second that this method can compute")
        named(self.gain, f"{method} gain", "The kernel's rate over that of the direct method")
        named(self.detail, f"{method} shown rate", "Pictures a second that reach this pane")
        self.progress = named(QProgressBar(), "Direct's progress", "Through the current frame")
        self.progress.setTextVisible(False)
        self.progress.setFixedHeight(6)
        policy = self.progress.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.progress.setSizePolicy(policy)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        for widget in (title, self.pane, self.progress, self.rate, self.gain, self.detail):
            column.addWidget(widget, stretch=int(widget is self.pane))
        self.progress.setVisible(method == "direct")
        for text, size in ((title, 1.2), (self.rate, 3.4), (self.gain, 1.7), (self.detail, 1.1)):
            theme.enlarge(text, size, bold=text is not self.detail)
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        theme.tint(self.rate, theme.METHOD_COLOURS[method])

    def show_picture(self, lane: Lane) -> None:
        if lane.result is not self.pane.result or lane.frame is not self.pane.frame:
            self.pane.show_frame(lane.frame, lane.result)
            self.pane.repaint()
            if lane.result is not None:
                self.shown.tick()

    def show_figures(self, lane: Lane, direct: Lane) -> None:
        about = "\N{ALMOST EQUAL TO} "
        self.rate.setText(f"{about * lane.estimated}{rate_text(lane.kernel_rate)} fps")
        gain = ""
        if lane is direct:
            gain = "baseline"
        elif lane.kernel_rate and direct.kernel_rate:
            ratio = rate_text(lane.kernel_rate / direct.kernel_rate)
            gain = f"{about * direct.estimated}{ratio}\N{MULTIPLICATION SIGN} direct"
        self.gain.setText(gain)
        milliseconds = rate_text(lane.kernel_rate and 1000 / lane.kernel_rate)
        self.detail.setText(
            f"kernel {milliseconds} ms   ·   shown {rate_text(self.shown.rate)} fps"
        )


class RateHistory(Plot):
    """Plots each method's kernel rate over the last seconds, against the source's rate."""

    def __init__(self) -> None:
        super().__init__("Kernel rates over time", "Seconds ago", "Kernel fps (log)")
        self.traces = {name: self.line(colour) for name, colour in theme.METHOD_COLOURS.items()}
        self._points: dict[str, deque[tuple[float, float]]] = {
            name: deque(maxlen=_HISTORY_SECONDS * 1000 // _INTERVAL_MS + 1) for name in self.traces
        }
        self.source_line = pg.InfiniteLine(
            angle=0,
            pen=pg.mkPen(theme.MUTED, style=Qt.PenStyle.DashLine),
            label="source",
            labelOpts={"position": 0.08, "color": theme.MUTED, "anchors": [(0.5, 1), (0.5, 1)]},
        )
        self.addItem(self.source_line)
        self._decades = (0, 0)
        self.span("bottom", -_HISTORY_SECONDS, 0, ticks=5)

    def clear_points(self) -> None:
        for points in self._points.values():
            points.clear()

    def add(self, lanes: dict[str, Lane], source_rate: float | None) -> None:
        now = time.monotonic()
        heights = [math.log10(source_rate or 1)]
        for name, points in self._points.items():
            if rate := lanes[name].kernel_rate:
                points.append((now, math.log10(rate)))
            heights += [height for _, height in points]
            self.traces[name].setData([t - now for t, _ in points], [h for _, h in points])
        self.source_line.setVisible(bool(source_rate))
        self.source_line.setValue(heights[0])
        self.source_line.label.setFormat(f"source, {rate_text(source_rate)} fps")
        decades = math.floor(min(heights) - 0.1), math.ceil(max(heights) + 0.1)
        if decades != self._decades:
            self._decades = decades
            powers = range(decades[0], decades[1] + 1)
            self.getAxis("left").setTicks([[(power, f"{10**power:g}") for power in powers]])
            self.setYRange(*decades, padding=0.04)


class RaceView(QWidget):
    """The three methods side by side, and whether their curves are equal."""

    def __init__(self, session: Session, viewport: Viewport, editor: RegionEditor) -> None:
        super().__init__()
        self.lanes = {method: LaneView(method, session, viewport, editor) for method in _TITLES}
        self.verdict = named(label(), "Equality", "The three curves of one frame, compared exactly")
        self.verdict.setAlignment(Qt.AlignmentFlag.AlignCenter)
        theme.enlarge(self.verdict, 1.2)
        self.history = RateHistory()
        self._session = session
        self._standings: Standings | None = None
        self._throttle = Throttle(self, _INTERVAL_MS, self._show_figures)
        row = QHBoxLayout()
        for lane in self.lanes.values():
            row.addWidget(lane, stretch=1)
        column = QVBoxLayout(self)
        column.addLayout(row, stretch=5)
        column.addWidget(self.verdict)
        column.addWidget(self.history, stretch=2)
        self.history.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def show_update(self, update: Update | None, regions: Regions | None) -> None:
        self._standings = standings = update.analysis.race if update and update.analysis else None
        for method, view in self.lanes.items():
            view.pane.regions = regions
            if standings is None:
                view.pane.show_frame(update.frame if update else None, None)
                view.pane.update()
                view.shown.reset()
            else:
                view.show_picture(standings.lanes[method])
        if standings is None or standings.lanes["direct"].kernel_rate is None:
            self.history.clear_points()
        self.lanes["direct"].progress.setValue(
            int(100 * standings.direct_progress) if standings else 0
        )
        self._throttle.request()

    def _show_figures(self) -> None:
        standings, source = self._standings, self._session.source
        if standings is None or source is None:
            for view in self.lanes.values():
                for figure in (view.rate, view.gain, view.detail, self.verdict):
                    figure.clear()
            return
        for method, view in self.lanes.items():
            view.show_figures(standings.lanes[method], standings.lanes["direct"])
        self.history.add(standings.lanes, None if source.still else source.rate)
        if standings.unequal:
            text = f"\N{BALLOT X} The curves differed on {standings.unequal} frames"
        elif standings.compared:
            text = (
                f"\N{CHECK MARK} All three curves are equal on frame {standings.last_compared} "
                f"({standings.compared} of {standings.compared} compared)"
            )
        else:
            text = "The curves are compared when direct finishes a frame"
        self.verdict.setText(text)
        judged = theme.BAD if standings.unequal else theme.GOOD
        theme.tint(self.verdict, judged if standings.compared else theme.MUTED)
