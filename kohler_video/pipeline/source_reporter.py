"""Passes a source's notes and faults on to the user, each of them once."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kohler_video.io.source import Source

# A live source rewrites a fault's line while it goes on, as with a count of damaged frames.
_SECONDS_BETWEEN_REWRITES = 3


class SourceReporter:
    """Remembers which lines were told. Each callback gets the source and its new lines."""

    def __init__(
        self,
        on_notes: Callable[[Source, list[str]], None],
        on_faults: Callable[[Source, list[str]], None],
        *,
        live_faults_wait: bool = False,
    ) -> None:
        """With `live_faults_wait`, those of a live source are told only once they are final."""
        self._on_notes, self._on_faults, self._waits = on_notes, on_faults, live_faults_wait
        self._notes: list[str] = []
        self._faults: list[str] = []
        self._told_at = 0.0

    def tell_new(self, source: Source) -> None:
        """Tell what is known so far."""
        is_rewritten = len(source.damage) == len(self._faults)
        is_early = is_rewritten and time.monotonic() < self._told_at + _SECONDS_BETWEEN_REWRITES
        self.tell_all(source, self._faults if is_early or (self._waits and source.live) else None)

    def tell_all(self, source: Source, damage: Sequence[str] | None = None) -> None:
        """Tell the rest, once reading is over. `damage` is the source's, with any later lines."""
        if notes := [note for note in source.notes if note not in self._notes]:
            self._notes += notes
            self._on_notes(source, notes)
        faults = list(source.damage if damage is None else damage)
        if faults != self._faults:
            self._on_faults(source, [fault for fault in faults if fault not in self._faults])
            self._faults, self._told_at = faults, time.monotonic()
