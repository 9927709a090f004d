"""A file as the first pass offers it to the stages: samples, and a few frames that are kept."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from kohler_video._errors import Cancelled
from kohler_video._frame import Colours, Frame, chroma_of
from kohler_video.analysis.stages.analyser import Analyser, stages_of
from kohler_video.analysis.stages.stage import FrameContext, Learnt, Stage
from kohler_video.io.source import sampling, set_reading
from kohler_video.pipeline.set_up.setting_files import read_files

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Mask
    from kohler_video.analysis.preparation.background.planes import Planes
    from kohler_video.analysis.preparation.background.shots import Sample
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.pipeline.range_reader import RangeReader
    from kohler_video.settings.value import Settings

_MOST_KEPT, _FEWEST_KEPT = 24, 7
_KEPT_BYTES = 48 << 20


def colours_needed(
    settings: Settings, learnt: Learnt | None = None, *, colour: bool = False
) -> Colours:
    """Return the colours that the stages read, and RGB as well if `colour`."""
    learnt = read_files(settings, learnt)
    wanted = [kind.colours(settings, learnt.get(kind)) for kind in stages_of(settings)]
    return Colours(colour or any(c.rgb for c in wanted), any(c.chroma for c in wanted))


class SampledClip:
    """Reads for the stages, tells the caller of each frame, and ends when the reader is stopped.

    Attributes:
        frames: Some of the samples, spread over the file. Empty until it has been sampled.
    """

    def __init__(
        self,
        reader: RangeReader,
        settings: Settings,
        learnt: Learnt,
        mask: Mask | None,
        on_frame: Callable[[Frame], object] | None,
    ) -> None:
        self.settings = settings
        self.frames: tuple[Frame, ...] = ()
        self._reader, self._learnt, self._mask, self._on_frame = reader, learnt, mask, on_frame
        self._before: type[Stage] | None = None

    def teach(self, kind: type[Stage]) -> Any:
        """Return what a stage learns, once those before it have learnt theirs."""
        order = list(stages_of(self.settings))
        self._before = order[order.index(kind) - 1]
        return kind.learn(self, self.settings)

    def samples(self, planes_of: Callable[[Frame], Planes]) -> list[Sample]:
        from kohler_video.pipeline.set_up.sampling import sample_clip  # OpenCV is slow to import

        self.begin_reading()
        self.frames = ()
        with sampling(self._reader.source):
            return sample_clip(self._reader.source, planes_of, self._keep)

    def records(self) -> Iterator[FrameRecord]:
        if not self.frames:
            from kohler_video.analysis.preparation.background.planes import Planes

            self.samples(lambda frame: Planes(frame.grey[::8, ::8].copy()))
        analyser = self.new_analyser()
        for frame in self.frames:
            yield analyser.process(frame, cancel=self._reader.cancel, last=self._before)

    def new_analyser(self) -> Analyser:
        # Every method gives the same curve, and this one is the quickest.
        analyser = Analyser(replace(self.settings, method="linear", stabilise=False), self._learnt)
        analyser.context = FrameContext(mask=self._mask)
        return analyser

    def begin_reading(self) -> None:
        rgb, chroma = colours_needed(self.settings, self._learnt)
        set_reading(self._reader.source, colour=rgb, chroma=chroma)
        self._reader.at_beginning = False

    def report(self, frame: Frame) -> Frame:
        if self._reader.stopped:
            raise Cancelled
        if self._on_frame is not None:
            self._on_frame(frame)
        return frame

    def _keep(self, frame: Frame) -> None:
        """When there are too many, the frame goes that leaves the smallest gap."""
        self.report(frame)
        kept = sorted({f.index: f for f in (frame, *self.frames)}.values(), key=lambda f: f.index)
        planes = frame.grey, frame.colour, *(chroma_of(frame) or ())
        fitting = _KEPT_BYTES // sum(plane.nbytes for plane in planes if plane is not None)
        if len(kept) > min(max(fitting, _FEWEST_KEPT), _MOST_KEPT):
            inner = range(1, len(kept) - 1)
            del kept[min(inner, key=lambda n: kept[n + 1].index - kept[n - 1].index)]
        self.frames = tuple(kept)
