"""The race: a row for each method, with its image, its rate and how far it has got."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPalette, QResizeEvent
from PyQt6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QVBoxLayout, QWidget

from kohler_video.gui.image.pane import Pane
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import label, named, rate_text
from kohler_video.gui.widgets.throttle import Throttle

if TYPE_CHECKING:
    from collections.abc import Callable

    from kohler_video.gui.session import Session
    from kohler_video.pipeline.player.channel import Update
    from kohler_video.pipeline.player.results import Lane, Standings

_INTERVAL_MS = 200
_TITLES = {
    "direct": "Direct: one pass for each threshold",
    "fast": "Fast: the paper's algorithm",
    "linear": "Linear: one pass in all",
}
PAUSED = "Paused: press Space to go on"
BUSY = "The machine is busy, so the gains are unreliable"
_Align = Qt.AlignmentFlag


def _text(colour: QColor, where: Qt.AlignmentFlag = _Align.AlignLeft) -> QLabel:
    """A label that takes the room that it is given, so that a new figure moves nothing."""
    text = label()
    text.setAlignment(where | _Align.AlignVCenter)
    text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    theme.tint(text, colour)
    return text


def _set_size(text: QLabel, pixels: float, *, bold: bool = False) -> None:
    font = text.font()
    font.setPixelSize(max(9, int(pixels)))
    font.setBold(bold)
    text.setFont(font)


class _Track(QWidget):
    """A bar that fills in the first lap. In later ones, a mark runs along it."""

    def __init__(self, colour: QColor) -> None:
        super().__init__()
        self.laps, self._colour = 0.0, colour

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.faded(self._colour, 60))
            width, height = self.width(), self.height()
            painter.fillRect(QRectF(0, 0, min(self.laps, 1) * width, height), self._colour)
            if self.laps > 1 and self.laps % 1:
                painter.fillRect(
                    QRectF(self.laps % 1 * width, 0, height / 2, height), theme.ON_STAGE
                )


class LaneView(QWidget):
    """One method's row. Its text grows with it, to be read from across a room."""

    def __init__(self, method: str, pane: Pane) -> None:
        super().__init__()
        colour, self.pane = theme.METHOD_COLOURS[method], pane
        pane.outlined, pane.numbered = True, False
        self._title, self.place = _text(theme.ON_STAGE), _text(theme.ON_STAGE)
        self._title.setText(_TITLES[method])
        self.rate, self.gain = _text(colour), _text(theme.ON_STAGE, _Align.AlignRight)
        self.track = _Track(colour)
        named(self.rate, f"{method} rate", "Curves a second that this method computes")
        named(self.gain, f"{method} gain", "Its rate over that of the direct method")
        figures, column, row = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        figures.addWidget(self.rate, stretch=7)
        figures.addWidget(self.gain, stretch=4)
        column.setSpacing(0)
        column.addWidget(self._title, stretch=4)
        column.addLayout(figures, stretch=10)
        column.addWidget(self.track, stretch=2)
        column.addWidget(self.place, stretch=4)
        row.setContentsMargins(0, 0, 12, 0)
        row.setSpacing(16)
        row.addWidget(pane, stretch=1)
        row.addLayout(column, stretch=2)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        unit = min(self.height(), self.width() / 6.4)
        _set_size(self.rate, 0.42 * unit, bold=True)
        _set_size(self.gain, 0.18 * unit, bold=True)
        _set_size(self._title, 0.14 * unit, bold=True)
        _set_size(self.place, 0.13 * unit)

    def show_image(self, lane: Lane, frames: int) -> None:
        if lane.result is not self.pane.result or lane.frame is not self.pane.frame:
            self.pane.show_frame(lane.frame, lane.result)
            self.pane.repaint()
        self.track.laps = lane.progress / frames
        self.track.repaint()

    def show_figures(self, lane: Lane, direct: Lane, frames: int) -> None:
        self.rate.setText(f"{_about(lane)}{rate_text(lane.rate)} fps")
        gain = "baseline" if lane is direct else ""
        if lane is not direct and lane.rate and direct.rate:
            ratio = rate_text(lane.rate / direct.rate)
            gain = f"{_about(direct)}{ratio}\N{MULTIPLICATION SIGN} direct"
        self.gain.setText(gain)
        done = int(lane.progress)
        if frames == 1:
            self.place.setText(f"{done:,} curve{'s' * (done != 1)}")
        elif done < frames:
            self.place.setText(f"{done:,} of {frames:,} frames")
        else:
            self.place.setText(f"{done:,} frames, in lap {done // frames + 1:,}")

    def clear(self) -> None:
        for figure in (self.rate, self.gain, self.place):
            figure.clear()
        self.track.laps = 0
        self.update()


def _about(lane: Lane) -> str:
    return "\N{ALMOST EQUAL TO}" if lane.rate and lane.progress < 1 else ""


class RaceView(QWidget):
    """The three methods, and whether their curves are equal."""

    def __init__(self, session: Session, new_pane: Callable[[str], Pane]) -> None:
        super().__init__()
        self.lanes = {
            method: LaneView(method, new_pane(f"Image from the {method} method"))
            for method in _TITLES
        }
        self.verdict, self.clock = _text(theme.GOOD), _text(theme.MUTED, _Align.AlignRight)
        named(self.verdict, "Equality", "The three curves of a frame, compared exactly")
        named(self.clock, "Time", "Only one method runs at any moment, and each gets the same time")
        self._session = session
        self._standings: Standings | None = None
        self._throttle = Throttle(self, _INTERVAL_MS, self._show_figures)
        session.changed.connect(self._throttle.request)
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.Window, theme.STAGE)
        self.setPalette(palette)
        self.setAutoFillBackground(True)
        column, last_row = QVBoxLayout(self), QHBoxLayout()
        column.setSpacing(14)
        for lane in self.lanes.values():
            column.addWidget(lane, stretch=6)
        last_row.setContentsMargins(0, 0, 12, 0)
        last_row.addWidget(self.verdict, stretch=6)
        last_row.addWidget(self.clock, stretch=5)
        column.addLayout(last_row, stretch=1)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        for text in (self.verdict, self.clock):
            _set_size(text, min(self.height() / 28, self.width() / 56))

    def show_update(self, update: Update | None) -> None:
        """An update without standings ends the earlier run, whose figures go at once."""
        self._standings = standings = update.analysis.race if update and update.analysis else None
        for method, view in self.lanes.items():
            if standings is None:
                view.pane.show_frame(update.frame if update else None, None)
                view.clear()
            else:
                view.show_image(standings.lanes[method], standings.frames)
        if standings is None:
            self.verdict.clear()
        self._throttle.request()

    def _show_figures(self) -> None:
        standings, paused = self._standings, not self._session.options.playing
        text = f"They take turns, and each has had {standings.seconds:.1f} s" if standings else ""
        is_busy = standings is not None and standings.busy
        self.clock.setText(PAUSED if paused else BUSY if is_busy else text)
        theme.tint(self.clock, theme.SELECTED if paused or is_busy else theme.MUTED)
        if standings is None:
            return
        for method, view in self.lanes.items():
            view.show_figures(standings.lanes[method], standings.lanes["direct"], standings.frames)
        frames = f"{standings.compared:,} frame{'s' * (standings.compared != 1)}"
        if standings.unequal:
            text = f"\N{BALLOT X} The curves differed on {standings.unequal:,} of {frames}"
        elif standings.compared:
            text = f"\N{CHECK MARK} All three curves are equal on direct's {frames}"
        else:
            text = "The curves are compared when direct finishes a frame"
        self.verdict.setText(text)
        judged = theme.BAD if standings.unequal else theme.GOOD
        theme.tint(self.verdict, judged if standings.compared else theme.MUTED)
