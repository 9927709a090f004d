"""Progress on standard error: a bar on a terminal, and now and then a plain line in a log."""

import threading
import time
from contextlib import nullcontext
from typing import Any, Self

from kohler_video.cli import status

_LOG_INTERVAL_SECONDS = 30.0


class Progress:
    """Counts steps. Nothing appears before the first, so that a refusal is the only line shown."""

    def __init__(self, unit: str, *, shown: bool = True) -> None:
        self._unit = unit
        self._shown = shown
        self._on_terminal = status.MESSAGES.isatty()
        self._bar: Any = None
        self.begin(None)

    def begin(self, total: int | None, activity: str = "") -> None:
        """Count from zero, in place of any earlier count. `total` is only a hint."""
        self._close_bar(leave=False)
        self._done, self._total, self._activity = 0, total, activity
        self._is_single = total == 1
        self._logged_at = time.monotonic()

    def advance(self) -> None:
        """Count one more."""
        if not self._shown or self._is_single:
            return
        self._done += 1
        if self._total is not None and self._done > self._total:
            self._set_total(self._done)
        if not self._on_terminal:
            if time.monotonic() - self._logged_at >= _LOG_INTERVAL_SECONDS:
                self._log()
        elif self._bar is None:
            self._bar = self._new_bar()
        else:
            self._bar.update()

    def complete(self) -> None:
        """The end was reached, whatever the hint said."""
        self._set_total(self._done)

    def say(self, message: str) -> None:
        """Tell the user something, above the bar. Any thread may call this."""
        with self._bar_hidden():
            status.say(message)

    def write(self, text: str) -> None:
        """Show whole lines as they are, above the bar."""
        with self._bar_hidden():
            status.MESSAGES.write(text)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._close_bar(leave=True)
        if self._done and not self._on_terminal:
            self._log()

    def _bar_hidden(self) -> Any:
        bar = self._bar
        return nullcontext() if bar is None else bar.external_write_mode(file=status.MESSAGES)

    def _set_total(self, total: int) -> None:
        self._total = total
        if self._bar is not None:
            self._bar.total = total

    def _log(self) -> None:
        self._logged_at = time.monotonic()
        count = f"{self._done}/{self._total}" if self._total else self._done
        activity = f"{self._activity}: " if self._activity else ""
        status.MESSAGES.write(f"{activity}{count} {self._unit}s\n")

    def _new_bar(self) -> Any:
        from tqdm import tqdm

        # tqdm would otherwise start a thread that outlives the bar, and make a process lock.
        tqdm.monitor_interval = 0
        tqdm.set_lock(threading.RLock())
        return tqdm(
            desc=self._activity,
            total=self._total,
            initial=1,
            unit=self._unit,
            file=status.MESSAGES,
            dynamic_ncols=True,
            miniters=1,
        )

    def _close_bar(self, *, leave: bool) -> None:
        bar, self._bar = self._bar, None
        if bar is not None:
            bar.leave = leave
            bar.close()
