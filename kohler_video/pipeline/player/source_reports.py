"""Passes a source's notes and faults on to the viewer, each of them once."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from kohler_video.pipeline.player.channel import PlayerChannel, PlayerEvent

if TYPE_CHECKING:
    from kohler_video.io.source import Source

# A live source rewrites a fault's line while it goes on, as with a count of damaged frames.
_SECONDS_BETWEEN_REWRITES = 3


class SourceReports:
    """Remembers what the viewer has been told."""

    def __init__(self, channel: PlayerChannel) -> None:
        self._channel = channel
        self._notes: list[str] = []
        self._faults: list[str] = []
        self._told_at = 0.0

    def tell_what_is_new(self, source: Source) -> None:
        if notes := [note for note in source.notes if note not in self._notes]:
            self._notes += notes
            self._channel.tell(PlayerEvent.WARNING, f"{source.name}: {'; '.join(notes)}")
        faults, now = list(source.damage), time.monotonic()
        rewritten = len(faults) == len(self._faults)
        if faults == self._faults or (
            rewritten and now < self._told_at + _SECONDS_BETWEEN_REWRITES
        ):
            return
        for fault in faults:
            if fault not in self._faults:
                self._channel.tell(PlayerEvent.DAMAGE, f"{source.name}: {fault}")
        self._faults, self._told_at = faults, now
