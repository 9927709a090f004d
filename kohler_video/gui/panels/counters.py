"""The status bar: the source or the pixel under the pointer, and the fps counters."""

import re

from PyQt6.QtWidgets import QSizePolicy, QStatusBar

from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import label, named, rate_text
from kohler_video.gui.widgets.throttle import Throttle
from kohler_video.pipeline.player.channel import PlayerEvent

_INTERVAL_MS = 250
_TIPS = {
    "Source": "Frames a second that come from the file or camera",
    "Kernel": "Curves a second that the method could compute, from its recent times",
    "Shown": "Frames a second that are painted",
    "Dropped": "Frames that were passed over to stay in time",
}


class Counters(QStatusBar):
    """Shows how fast frames come, are analysed and are painted."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._pixel = ""
        self.setSizeGripEnabled(False)
        self.setContentsMargins(6, 0, 0, 0)
        self.readout = named(label(), "Source or pixel", "The pixel under the pointer")
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.addWidget(self.readout, 1)
        self.counters = {name: named(label(), name, tip) for name, tip in _TIPS.items()}
        for name, counter in self.counters.items():
            # A fixed size spares the whole window a new layout at each new figure.
            widest = self.fontMetrics().size(0, f"{name} 88,888 fps")
            counter.setFixedSize(widest.width() + 8, widest.height())
            self.addPermanentWidget(counter)
        self._waiting = False
        session.player_event.connect(self._on_event)
        throttle = Throttle(self, _INTERVAL_MS, self._show_counters)
        session.shown.connect(throttle.request)
        session.changed.connect(throttle.request)
        self._show_counters()

    def show_pixel(self, text: str) -> None:
        self._pixel = text
        self.readout.setText(text or self._description())

    def _description(self) -> str:
        """The source describes its first frame, but a later one may have another size."""
        source, update = self._session.source, self._session.update
        if source is None or update is None:
            return ""
        height, width = update.frame.grey.shape
        return re.sub(r"^[0-9]+x[0-9]+", f"{width}x{height}", source.description)

    def _on_event(self, event: PlayerEvent, text: str) -> None:
        """No frame comes to refresh the rates while a stream is stalled."""
        if event in (PlayerEvent.BUSY, PlayerEvent.OPENED):
            self._waiting = bool(text)
            self._show_counters()

    def _show_counters(self) -> None:
        session = self._session
        reader = session.player.reader if session.player else None
        analysis = session.update.analysis if session.update else None
        playing = session.options.playing and analysis is not None and not self._waiting
        rates = {
            "Source": reader.meter.rate if reader and playing else None,
            "Kernel": analysis.kernel_rate if analysis else None,
            "Shown": session.statistics.recent.rate if playing else None,
        }
        for name, rate in rates.items():
            self.counters[name].setText(f"{name} {rate_text(rate)} fps")
        dropped = session.player.channel.dropped if session.player else 0
        self.counters["Dropped"].setText(f"Dropped {dropped:,}")
        for counter in self.counters.values() if session.source else ():
            counter.setHidden(bool(session.source and session.source.still))
        self.show_pixel(self._pixel)
