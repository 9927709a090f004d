"""The bar under the picture: play, step, seek, loop, speed and pace."""

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QHBoxLayout, QProxyStyle, QSlider, QStyle, QWidget

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Choice, button, label, named
from kohler_video.gui.widgets.throttle import Throttle
from kohler_video.pipeline.player.options import Pace

_INTERVAL_MS = 100
_SPEEDS = {speed: f"{speed:g}\N{MULTIPLICATION SIGN}" for speed in (0.1, 0.25, 0.5, 1, 2, 4)}
_PACES = {Pace.REAL_TIME: "Real time", Pace.EVERY_FRAME: "Every frame", Pace.UNPACED: "Unpaced"}


class _JumpToClick(QProxyStyle):
    def styleHint(self, hint: QStyle.StyleHint, *details: object) -> int:  # type: ignore[override]
        if hint == QStyle.StyleHint.SH_Slider_AbsoluteSetButtons:
            return 1  # the left button
        return super().styleHint(hint, *details)  # type: ignore[arg-type]


class Transport(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self.slider = named(QSlider(Qt.Orientation.Horizontal), "Position", "Go to a frame")
        self._style = _JumpToClick("Fusion")
        self.slider.setStyle(self._style)
        self.slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.slider.valueChanged.connect(session.seek)
        self.position = named(label(), "Time and frame", "This frame's time and number, from 0")
        widest = self.fontMetrics().size(0, "88:88.88   frame 88888 / 88888")
        self.position.setFixedSize(widest)
        self.speed = Choice("Speed", "Playback speed", _SPEEDS)
        self.speed.chosen.connect(lambda speed: session.set_options(speed=speed))
        self.pace = Choice(
            "Pace",
            "Real time drops frames to keep up. Every frame drops none, and slows down instead.\n"
            "Unpaced analyses every frame as fast as it can, and paints the newest.",
            _PACES,
        )
        self.pace.chosen.connect(lambda pace: session.set_options(pace=pace))
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 4, 6, 4)
        for action in (actions.back, actions.play, actions.forward):
            row.addWidget(button(action))
        row.addWidget(self.slider, stretch=1)
        for widget in (self.position, button(actions.loop), self.speed, self.pace):
            row.addWidget(widget)
        self._throttle = Throttle(self, _INTERVAL_MS, self._show_position)
        session.shown.connect(self._request)
        session.changed.connect(self._show_state)
        self._show_state()

    def _request(self) -> None:
        update = self._session.update
        self._throttle.request(at_once=update is None or update.due is None)

    def _show_state(self) -> None:
        options, seekable = self._session.options, self._session.seekable
        self.slider.setEnabled(seekable)
        self.pace.setEnabled(seekable)
        self.speed.setEnabled(seekable and options.pace is not Pace.UNPACED)
        self.speed.show_value(options.speed)
        self.pace.show_value(options.pace)

    def _show_position(self) -> None:
        update, source = self._session.update, self._session.source
        text, index, last = "", 0, 0
        if update is not None and source is not None:
            minutes, hundredths = divmod(round(update.frame.time * 100), 6000)
            text = f"{minutes}:{hundredths / 100:05.2f}   frame {update.frame.index}"
            if not source.live:
                index = update.frame.index
                # The header's count is only a hint, and some files have none.
                known = source.frame_count
                last = max(index, known - 1 if known else self.slider.maximum())
                text += f" / {last}" if known else ""
        self.position.setText(text)
        if not self.slider.isSliderDown():
            with QSignalBlocker(self.slider):
                self.slider.setRange(0, last)
                self.slider.setPageStep(max(1, last // 10))
                self.slider.setValue(index)
