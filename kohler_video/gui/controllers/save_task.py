"""Writes files on a thread, so that the window goes on playing."""

import threading
from collections.abc import Callable

from PyQt6.QtCore import QObject
from PyQt6.QtGui import QColor

from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.banner import Banner
from kohler_video.gui.widgets.signals import Signal
from kohler_video.pipeline.failures import explain

# Runs on the thread, and returns what to tell the user, and in which colour.
Work = Callable[[], tuple[str, QColor]]


class SaveTask(QObject):
    """Runs one piece of work at a time, and shows its progress and its end on a banner."""

    advanced = Signal(int)  # the frames that are done; the work emits it
    _finished = Signal(str, QColor)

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

    def start(self, activity: str, work: Work, frames: int | None = None) -> None:
        """Work that has a number of `frames`, or 0 for an unknown one, must watch `stop`."""

        def run() -> None:
            try:
                self._finished.emit(*work())
            except Exception as error:
                self._finished.emit(explain(error), theme.BAD)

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

    def _show_end(self, message: str, colour: QColor) -> None:
        self.close()
        self._thread = None
        self.banner.say(message, colour)
