"""The stage from the thresholds to the objects."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kohler_video.analysis.objects.clean_up import needs_sizes, sample_of
from kohler_video.analysis.objects.sizes import Sample, SizeHistory, Sizes, sizes_of
from kohler_video.analysis.stages.preparation import separate_file
from kohler_video.analysis.stages.stage import Clip, FrameContext, Needs, Stage
from kohler_video.settings.changes import deciding_thresholds

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.settings.value import Settings


class FindObjects(Stage):
    """Knows the objects' usual size, which a frame with few of them, or none, cannot tell.

    That of a file comes from the first pass, and that of a live source from the frames so far.
    Where no setting needs it, the objects are left until they are read, or the caller asks.
    """

    @staticmethod
    def needs(settings: Settings) -> Needs:
        if not needs_sizes(settings):
            return Needs()
        least = settings.min_area if isinstance(settings.min_area, int) else None
        blobs = settings.objects, settings.fill_holes, least, settings.split, bool(settings.expect)
        return Needs((deciding_thresholds(settings), blobs), learns=True)

    @staticmethod
    def learn(clip: Clip, settings: Settings) -> Sizes:
        samples = [_sample(record) for record in clip.records() if record.judged]
        return sizes_of(samples, noisy=settings.background is not None)

    def __init__(self, settings: Settings, learnt: Sizes | None = None) -> None:
        self.needs_earlier_frames = needs_sizes(settings) and learnt is None
        self._sizes, self._noisy, self._file = learnt, settings.background is not None, ""
        self.reset()

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        if self.needs_earlier_frames:
            self._follow(record)
        elif self._sizes is not None or context.find_objects:
            record.clean_up = record.cleaned_up(record.side, self._sizes)
        if context.paint_mask:
            record.mask  # noqa: B018 - it is kept once it has been read

    def reset(self) -> None:
        self._history = SizeHistory(self._noisy)
        self._latest: Frame | None = None
        self._first: FrameRecord | None = None

    def _follow(self, record: FrameRecord) -> None:
        earlier, self._file = self._file, separate_file(record)
        if earlier != self._file:
            self.reset()
        if record.frame is not self._latest:
            if self._latest is None and record.settings.background != "running":
                self._first = record  # it may be a single image, from which nothing is to be learnt
            else:
                for seen in filter(None, (self._first, record)):
                    if seen.judged and self._history.advance():
                        self._history.add(_sample(seen))
                self._first = None
        self._latest = record.frame
        record.clean_up = record.cleaned_up(record.side, self._history.sizes)


def _sample(record: FrameRecord) -> Sample:
    return sample_of(record.foreground(record.side), record, record.side)
