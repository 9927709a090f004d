"""The objects that are selected, which the image and the table of results share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject

from kohler_video.gui.widgets.signals import Signal

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord

_MOST_FOLLOWED = 20


class ObjectSelection(QObject):
    """Some objects of one result.

    Every result numbers its objects anew, so in another one a number would be a stranger's. There
    the selection stands for the objects that are nearest to its own. Tracks stay selected, also
    while they are unseen, for as long as they keep their numbers.
    """

    changed = Signal()  # by the user

    def __init__(self) -> None:
        super().__init__()
        self.numbers: tuple[int, ...] = ()
        self.tracks: tuple[int, ...] = ()
        self._result: FrameRecord | None = None
        self._numbering: object = None

    def select(self, result: FrameRecord | None, numbers: Iterable[int]) -> None:
        self.numbers, self._result = tuple(numbers), result
        self.tracks = self._own_tracks()
        self.changed.emit()

    def select_tracks(self, result: FrameRecord | None, tracks: Iterable[int]) -> None:
        self.tracks, self.numbers, self._result = tuple(tracks), (), None
        self.move_to(result, self._numbering)
        self.changed.emit()

    def clear(self) -> None:
        if self.numbers or self.tracks:
            self.select(None, ())

    def move_to(self, result: FrameRecord | None, numbering: object) -> None:
        """Go on to the result that is now on the screen."""
        if result is None or numbering is not self._numbering:
            self.tracks, self._numbering = (), numbering
        self.numbers, self._result = self.numbers_in(result), result
        self.tracks = self.tracks or self._own_tracks()

    def _own_tracks(self) -> tuple[int, ...]:
        if self._result is None or (tracks := self._result.tracks) is None:
            return ()
        return tuple(filter(None, (tracks.ids.item(number - 1) for number in self.numbers)))

    def numbers_in(self, result: FrameRecord | None) -> tuple[int, ...]:
        if result is self._result:
            return self.numbers
        if self.tracks and result is not None and result.tracks is not None:
            chosen, ids = set(self.tracks), result.tracks.ids.tolist()
            return tuple(number for number, track in enumerate(ids, 1) if track in chosen)
        if result is None or self._result is None or not 0 < len(self.numbers) <= _MOST_FOLLOWED:
            return ()
        if result.prepared.file_name != self._result.prepared.file_name:
            return ()  # the images of a folder may have nothing in common
        own, others = self._result.objects, result.objects.centres
        places, found = [number - 1 for number in self.numbers], set()
        for centre, area in zip(own.centres[places], own.areas[places], strict=True):
            squares = ((others - centre) ** 2).sum(axis=1)
            if len(squares) and squares.min() <= area:  # no further than about its own width
                found.add(int(squares.argmin()) + 1)
        return tuple(sorted(found))
