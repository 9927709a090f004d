"""The bar under the image: play, step, seek, in and out points, loop, speed, pace and channel."""

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QBoxLayout, QComboBox, QSizePolicy, QWidget

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.panels.position_slider import PositionSlider
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Choice, button, by_keyboard, label, named, row_of
from kohler_video.gui.widgets.throttle import Throttle
from kohler_video.pipeline.frame_range import WHOLE
from kohler_video.pipeline.player.options import Pace

_INTERVAL_MS = 100
_LEAST_SLIDER_WIDTH = 160
_SLIDER_TIP = "Go to a frame. I and O set the in and out points, for playing and exports."
_CHART_TIP = (
    "\nGreen is the number of objects. Orange marks doubtful frames, and N goes to the next."
)
_SPEEDS = {speed: f"{speed:g}\N{MULTIPLICATION SIGN}" for speed in (0.1, 0.25, 0.5, 1, 2, 4)}
_PACES = {Pace.REAL_TIME: "Real time", Pace.EVERY_FRAME: "Every frame", Pace.UNPACED: "Unpaced"}


class Transport(QWidget):
    """Shows the place in the source, and connects the commands that move in it."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self.slider = named(PositionSlider(), "Position", _SLIDER_TIP)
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
        self.channel = named(by_keyboard(QComboBox()), "Channel", "The channel of this hyperstack")
        self.channel.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.channel.setMaximumWidth(180)
        self.channel.activated.connect(self._choose_channel)
        self._channels: tuple[str, ...] = ()
        actions.to_end.triggered.connect(lambda: session.seek(self.slider.maximum()))
        for way, action in actions.jumps.items():
            action.triggered.connect(lambda _, way=way: self._jump(way))
        actions.in_point.triggered.connect(lambda: session.set_point(out=False))
        actions.out_point.triggered.connect(lambda: session.set_point(out=True))
        actions.clear_points.triggered.connect(lambda: session.set_options(frame_range=WHOLE))
        steps = row_of(*map(button, (actions.back, actions.play, actions.forward)))
        steps.setStretch(0, 0)
        steps.addWidget(self.slider, stretch=1)
        self._of_files = button(actions.loop), self.speed, self.pace
        self._rest = row_of(self.position, None, *self._of_files, self.channel)
        self._rows = QBoxLayout(QBoxLayout.Direction.LeftToRight, self)
        self._rows.setContentsMargins(6, 4, 6, 4)
        self._rows.addLayout(steps, stretch=1)
        self._rows.addLayout(self._rest)
        self._buttons_width = steps.minimumSize().width()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._throttle = Throttle(self, _INTERVAL_MS, self._show_position)
        session.shown.connect(self._request)
        session.changed.connect(self._show_state)
        self._show_state()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """Where the slider would have no room, the rest goes on a second row."""
        rest = self._rest.sizeHint().width()
        fits = self.width() >= self._buttons_width + _LEAST_SLIDER_WIDTH + rest
        ways = QBoxLayout.Direction
        self._rows.setDirection(ways.LeftToRight if fits else ways.TopToBottom)
        self.setMinimumWidth(self._rest.minimumSize().width() + 12)

    def _jump(self, way: int) -> None:
        self.slider.setValue(self.slider.value() + way * self.slider.pageStep())

    def _request(self) -> None:
        update = self._session.update
        self._throttle.request(at_once=update is None or update.due is None)

    def _show_state(self) -> None:
        options, seekable = self._session.options, self._session.seekable
        self.slider.setEnabled(seekable)
        for control in self._of_files if self._session.source else ():
            control.setVisible(seekable)
        self.speed.setEnabled(options.pace is not Pace.UNPACED)
        self.speed.show_value(options.speed)
        self.pace.show_value(options.pace)
        part = options.frame_range
        self.slider.show_clip(part, options.clip)
        tip = f"Frame {part.first or 0} to {'the end' if part.last is None else part.last}"
        tip = _SLIDER_TIP if part == WHOLE else f"{tip}. X clears both points."
        self.slider.setToolTip(tip + _CHART_TIP * (options.clip is not None))
        self._show_channels()

    def _show_channels(self) -> None:
        player, source = self._session.player, self._session.source
        chosen = player.request.channel if player else None
        # While another channel of the same file opens, the list stays as it is.
        if source is not None or chosen is None:
            channels = source.channels if source else ()
            if channels != self._channels:
                self._channels = channels
                self.channel.clear()
                self.channel.addItem("All channels")
                self.channel.addItems(f"{number}: {name}" for number, name in enumerate(channels))
        self.channel.setCurrentIndex(0 if chosen is None else chosen + 1)
        self.channel.setVisible(bool(self._channels))

    def _choose_channel(self, entry: int) -> None:
        session, channel = self._session, entry - 1 if entry else None
        if session.player is not None and channel != session.player.request.channel:
            session.reopen(channel=channel)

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
