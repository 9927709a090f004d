"""Takes a source's frames through the stages. The window, the commands and the library all do."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from typing import TYPE_CHECKING

from kohler_video.analysis.levels import both
from kohler_video.analysis.preparation.roi import counted_part
from kohler_video.analysis.record import FrameRecord
from kohler_video.analysis.stages.background import SubtractBackground
from kohler_video.analysis.stages.measurements import MeasureObjects
from kohler_video.analysis.stages.objects import FindObjects
from kohler_video.analysis.stages.preparation import (
    ApplyFilters,
    FindRegions,
    MakeGrey,
    NumberLevels,
)
from kohler_video.analysis.stages.stage import FrameContext, Learnt, Needs, Stage
from kohler_video.analysis.stages.thresholding import ChooseThresholds, CountCurve
from kohler_video.analysis.stages.tracking import LinkTracks

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.levels import Array, Mask
    from kohler_video.kernels.runtime.cancel import CancelToken
    from kohler_video.settings.value import Settings

STAGES: tuple[type[Stage], ...] = (
    MakeGrey,
    FindRegions,
    SubtractBackground,
    ApplyFilters,
    NumberLevels,
    CountCurve,
    ChooseThresholds,
    FindObjects,
    MeasureObjects,
    LinkTracks,
)


@lru_cache(maxsize=32)
def stages_of(settings: Settings) -> Mapping[type[Stage], Needs]:
    """Return the stages that are on, in order, with what each needs."""
    return {kind: needs for kind in STAGES if (needs := kind.needs(settings)) is not None}


class Analyser:
    """Analyses the frames of one source, in order. `pipeline.set_up` makes one for a source.

    Attributes:
        context: What its owner asks of the stages. It may be replaced between frames.
    """

    context = FrameContext()

    def __init__(self, settings: Settings, learnt: Learnt | None = None) -> None:
        self._stages: dict[type[Stage], Stage] = {}
        self._needs: Mapping[type[Stage], Needs] = {}
        self._learnt: Learnt = {}
        self._latest_index: int | None = None
        self.change_settings(settings, learnt)

    def change_settings(self, settings: Settings, learnt: Learnt | None = None) -> None:
        """Go on with other settings, keeping what is still valid, such as a running background."""
        wanted, learnt, stages = stages_of(settings), learnt or {}, {}
        for kind, needs in wanted.items():
            known = learnt.get(kind)
            is_valid = self._needs.get(kind) == needs and self._learnt.get(kind) is known
            stages[kind] = self._stages[kind] if is_valid else kind(settings, known)
        self.settings, self._stages, self._needs, self._learnt = settings, stages, wanted, learnt

    def use_threads(self, count: int) -> None:
        """Give each frame's curve at most so many."""
        self.settings = replace(self.settings, threads=count)

    @property
    def needs_earlier_frames(self) -> bool:
        """Whether a frame's result depends on the frames before it."""
        return any(stage.needs_earlier_frames for stage in self._stages.values())

    @property
    def needs_every_frame(self) -> bool:
        """Whether it must see each frame once and in order, through `process` or `skip`."""
        return any(needs.every_frame for needs in self._needs.values())

    @property
    def independent_stages(self) -> list[type[Stage]]:
        """The stages before the first that needs earlier frames. `begin` runs them."""
        stages = self._stages
        return list(takewhile(lambda kind: not stages[kind].needs_earlier_frames, stages))

    def process(
        self, frame: Frame, *, cancel: CancelToken | None = None, last: type[Stage] | None = None
    ) -> FrameRecord:
        """Take the next frame through all stages, or up to `last`. Twice in a row counts once."""
        record = self._new_record(frame)
        record.skipped = self._skipped_before(frame)
        return self._run(self._stages, record, cancel, last)

    def begin(self, frame: Frame, cancel: CancelToken | None = None) -> FrameRecord:
        """Run the independent stages. Any thread may, for frames in any order."""
        return self._run(self.independent_stages, self._new_record(frame), cancel)

    def finish(self, record: FrameRecord, cancel: CancelToken | None = None) -> FrameRecord:
        """Run the other stages on what `begin` returned for the next frame."""
        record.skipped = self._skipped_before(record.frame)
        return self._run(list(self._stages)[len(self.independent_stages) :], record, cancel)

    def skip(self, frame: Frame) -> None:
        """Pass over the next frame, but show it to the stages that need every one."""
        record, waiting = self._new_record(frame), sum(n.every_frame for n in self._needs.values())
        for kind, stage in self._stages.items():
            if not waiting:
                break
            waiting -= self._needs[kind].every_frame
            (stage.process if waiting else stage.skip)(record, self.context)

    def prepare(self, frame: Frame) -> tuple[Array, Mask | None]:
        """Return the filtered and cropped image and its mask, as the kernels receive them."""
        return counted_part(self.process(frame, last=NumberLevels).prepared, self.settings)

    def background_image(self) -> Array | None:
        """Return the background at the latest frame, if there is one. Any thread may ask."""
        stage = self._stages.get(SubtractBackground)
        return stage.image if isinstance(stage, SubtractBackground) else None

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek."""
        self._latest_index = None
        for stage in self._stages.values():
            stage.reset()

    def _run(
        self,
        kinds: Iterable[type[Stage]],
        record: FrameRecord,
        cancel: CancelToken | None,
        last: type[Stage] | None = None,
    ) -> FrameRecord:
        context = self.context if cancel is None else self.context._replace(cancel=cancel)
        for kind in kinds:
            self._stages[kind].process(record, context)
            if kind is last:
                break
        return record

    def _skipped_before(self, frame: Frame) -> int:
        latest, self._latest_index = self._latest_index, frame.index
        return 0 if latest is None else max(0, frame.index - latest - 1)

    def _new_record(self, frame: Frame) -> FrameRecord:
        record = FrameRecord(frame, self.settings)
        if self.context.mask is not None:
            record.valid = both(record.valid, self.context.mask)
        return record
