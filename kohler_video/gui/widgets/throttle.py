"""Redraw slow things less often than frames arrive."""

from collections.abc import Callable

from PyQt6.QtCore import QObject, QTimer


class Throttle(QObject):
    """Calls `draw` soon after `request`, but at most once an interval; never while idle."""

    def __init__(self, parent: QObject, interval_ms: int, draw: Callable[[], None]) -> None:
        super().__init__(parent)  # type: ignore[arg-type]
        self._draw, self._interval_ms, self._wanted = draw, interval_ms, False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._elapse)

    def request(self, *, at_once: bool = False) -> None:
        self._wanted = True
        if at_once or not self._timer.isActive():
            self._timer.start(0)

    def _elapse(self) -> None:
        if self._wanted:
            self._wanted = False
            self._draw()
            self._timer.start(self._interval_ms)
