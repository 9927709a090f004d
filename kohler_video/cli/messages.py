"""Tells the user a source's notes and faults, each of them once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from kohler_video.cli import status

if TYPE_CHECKING:
    from kohler_video.io.source import Source


class SourceMessages:
    """Remembers which of a source's lines were told."""

    def __init__(self, source: Source, say: Callable[[str], None] = status.say) -> None:
        self._source = source
        self._say = say
        self._notes_told = 0
        self._faults_told = 0

    def tell_new(self) -> None:
        """Tell what is known so far. A live source's faults wait, since their figures grow."""
        self._tell([] if self._source.live else self._source.damage)

    def tell_all(self, damage: Sequence[str] | None = None) -> None:
        """Tell the rest, once reading is over. `damage` is the source's, with any later lines."""
        self._tell(self._source.damage if damage is None else damage)

    def _tell(self, damage: Sequence[str]) -> None:
        from kohler_video.io.source import is_pipe

        source = self._source
        # A note about a camera or a URL concerns its connection, such as an unverified certificate.
        kind = "warning" if source.path is None and not is_pipe(source) else "note"
        for note in source.notes[self._notes_told :]:
            self._notes_told += 1
            self._say(f"{kind}: {source.name}: {note}")
        for fault in damage[self._faults_told :]:
            self._faults_told += 1
            self._say(f"warning: {source.name}: {fault}")
