"""Writes files on a thread, so that the window goes on playing."""

import threading
from collections.abc import Callable
from typing import NamedTuple

from PyQt6.QtCore import QObject
from PyQt6.QtGui import QColor

from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.banner import Banner
from kohler_video.gui.widgets.signals import Signal
from kohler_video.pipeline.failures import explain


class Outcome(NamedTuple):
    """What to tell the user. With no text, nothing is said."""

    text: str = ""
    colour: QColor = theme.GOOD
    offer: tuple[str, Callable[[], object]] | None = None


class SaveTask(QObject):
    """Runs one piece of work at a time, and shows its progress and its end on a banner."""

    advanced = Signal(int)  # the frames that are done; the work emits it
    _finished = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.banner = Banner("Saving")
        self.stop = threading.Event()
        self._thread: threading.Thread | None = None
        self.advanced.connect(self.banner.progress.setValue)
        self._finished.connect(self._show_end)

    @property
    def busy(self) -> bool:
        return self._thread is not None

    def start(self, activity: str, work: Callable[[], Outcome], frames: int | None = None) -> None:
        """Work that has a number of `frames`, or 0 for an unknown one, must watch `stop`."""

        def run() -> None:
            try:
                self._finished.emit(work())
            except Exception as error:
                self._finished.emit(Outcome(explain(error), theme.BAD))

        self.stop = threading.Event()
        self.banner.progress.setRange(0, frames or 0)
        self.banner.progress.setValue(0)
        cancel = None if frames is None else ("Cancel", self.stop.set)
        self.banner.say(activity, offer=cancel, working=True)
        self._thread = threading.Thread(target=run, name="saving")
        self._thread.start()

    def close(self) -> None:
        self.stop.set()
        if self._thread is not None:
            self._thread.join()

    def _show_end(self, outcome: Outcome) -> None:
        self.close()
        self._thread = None
        self.banner.say(outcome.text, outcome.colour, offer=outcome.offer)
        self.banner.setVisible(bool(outcome.text))
