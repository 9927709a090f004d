"""Redraw slow things less often than frames arrive."""

from collections.abc import Callable

from PyQt6.QtCore import QEvent, QObject, QTimer
from PyQt6.QtWidgets import QWidget


class Throttle(QObject):
    """Calls `draw` soon after `request`, but at most once an interval; never while idle.

    With `only_in_view`, a hidden widget's request waits until it is shown.
    """

    def __init__(
        self,
        widget: QWidget,
        interval_ms: int,
        draw: Callable[[], None],
        *,
        only_in_view: bool = False,
    ) -> None:
        super().__init__(widget)  # type: ignore[arg-type]
        self._draw, self._interval_ms, self._wanted = draw, interval_ms, False
        self._waits = only_in_view and not widget.isVisible()
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._elapse)
        if only_in_view:
            widget.installEventFilter(self)  # type: ignore[arg-type]

    def request(self, *, at_once: bool = False) -> None:
        self._wanted = True
        if not self._waits and (at_once or not self._timer.isActive()):
            self._timer.start(0)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event is not None and event.type() in (QEvent.Type.Show, QEvent.Type.Hide):
            self._waits = event.type() == QEvent.Type.Hide
            self._timer.stop() if self._waits else self._timer.start(0)
        return False

    def _elapse(self) -> None:
        if self._wanted:
            self._wanted = False
            self._draw()
            self._timer.start(self._interval_ms)
