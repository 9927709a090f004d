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
    the selection stands for the objects that are nearest to its own.
    """

    changed = Signal()  # by the user

    def __init__(self) -> None:
        super().__init__()
        self.numbers: tuple[int, ...] = ()
        self._result: FrameRecord | None = None

    def select(self, result: FrameRecord | None, numbers: Iterable[int]) -> None:
        self.numbers = tuple(numbers)
        self._result = result if self.numbers else None
        self.changed.emit()

    def clear(self) -> None:
        if self.numbers:
            self.select(None, ())

    def move_to(self, result: FrameRecord | None) -> None:
        """Go on to the result that is now on the screen."""
        self.numbers = self.numbers_in(result)
        self._result = result if self.numbers else None

    def numbers_in(self, result: FrameRecord | None) -> tuple[int, ...]:
        if result is self._result:
            return self.numbers
        if result is None or self._result is None or len(self.numbers) > _MOST_FOLLOWED:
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
