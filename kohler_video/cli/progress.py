"""A progress bar on standard error, and messages that do not tear it."""

import threading
from typing import Any, Self

from kohler_video.cli import status

_LOG_INTERVAL_SECONDS = 5.0


class Progress:
    """Counts up to `total`, which is only a hint. In a log file it updates rarely.

    The bar appears with the first step, so that a refusal is the only line shown.
    """

    def __init__(self, unit: str, *, shown: bool = True) -> None:
        self.total: int | None = None
        self._unit = unit
        self._shown = shown
        self._bar: Any = None

    def advance(self) -> None:
        """Count one more."""
        if self._bar is not None:
            if self._bar.n == self._bar.total:  # the hint was too low
                self._bar.total += 1
            self._bar.update()
        elif self._shown and self.total != 1:
            self._bar = self._new_bar()

    def complete(self) -> None:
        """The end was reached, whatever the hint said."""
        if self._bar is not None:
            self._bar.total = self._bar.n

    def say(self, message: str) -> None:
        """Tell the user something, above the bar. Any thread may call this."""
        if self._bar is None:
            status.say(message)
            return
        with self._bar.external_write_mode(file=status.MESSAGES):
            status.say(message)

    def _new_bar(self) -> Any:
        from tqdm import tqdm

        # tqdm would otherwise start a thread that outlives the bar, and make a process lock.
        tqdm.monitor_interval = 0
        tqdm.set_lock(threading.RLock())
        return tqdm(
            total=self.total,
            initial=1,
            unit=self._unit,
            file=status.MESSAGES,
            dynamic_ncols=True,
            mininterval=0.1 if status.MESSAGES.isatty() else _LOG_INTERVAL_SECONDS,
            miniters=1,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
