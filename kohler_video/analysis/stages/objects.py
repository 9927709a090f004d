"""The stage from the thresholds to the objects."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kohler_video.analysis.objects.clean_up import needs_sizes
from kohler_video.analysis.objects.sizes import SizeHistory
from kohler_video.analysis.stages.preparation import separate_file
from kohler_video.analysis.stages.stage import FrameContext, Needs, Stage
from kohler_video.settings.changes import deciding_thresholds

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.settings.value import Settings


class FindObjects(Stage):
    """Remembers the objects' usual size, which a frame with few of them, or none, cannot tell.

    Where no setting needs that, the objects are left until they are read, or the caller asks.
    """

    @staticmethod
    def needs(settings: Settings) -> Needs:
        if not needs_sizes(settings):
            return Needs()
        key = deciding_thresholds(settings), settings.objects, settings.split, settings.fill_holes
        return Needs(key)

    def __init__(self, settings: Settings, learnt: None = None) -> None:
        self._history = SizeHistory() if needs_sizes(settings) else None
        self.needs_earlier_frames = self._history is not None
        self._file = ""

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        if self._history is not None:
            earlier, self._file = self._file, separate_file(record)
            if earlier != self._file:
                self.reset()
            record.clean_up = record.cleaned_up(record.side, self._history.begin(record.frame))
        elif context.find_objects:
            record.clean_up = record.cleaned_up(record.side)
        if context.paint_mask:
            record.mask  # noqa: B018 - it is kept once it has been read

    def reset(self) -> None:
        if self._history is not None:
            self._history = SizeHistory()
