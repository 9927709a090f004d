"""What every stage of the analysis offers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from kohler_video._frame import Colours
from kohler_video.kernels.curve.boundaries import Boundaries, count_boundaries

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.levels import Mask
    from kohler_video.analysis.preparation.background.planes import Planes
    from kohler_video.analysis.preparation.background.shots import Sample
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.kernels.runtime.cancel import CancelToken
    from kohler_video.settings.value import Settings


class Needs(NamedTuple):
    """What a stage needs under some settings.

    Attributes:
        key: The settings that its memory depends on. It starts afresh when they change.
        every_frame: Whether it must see each frame once and in order, even one that is not shown.
        first_pass: Whether it must `learn` from the file before the first frame.
        learns: Whether it does so where the source is a clip that can be sampled.
    """

    key: object = None
    every_frame: bool = False
    first_pass: bool = False
    learns: bool = False


class FrameContext(NamedTuple):
    """What the caller, and not the settings, asks of the stages.

    Attributes:
        mask: The pixels that count, in every frame.
        find_objects, paint_mask: Whether to do this at once, so that another thread only reads.
        columns: The further ones of the table of objects, if that is wanted.
        count_boundaries: Stands in for the kernel, where the viewer times it.
    """

    mask: Mask | None = None
    find_objects: bool = False
    paint_mask: bool = False
    columns: tuple[str, ...] | None = None
    count_boundaries: Callable[..., Boundaries] = count_boundaries
    cancel: CancelToken | None = None


class Clip(Protocol):
    """A file, as the first pass offers it to a stage."""

    def samples(self, planes_of: Callable[[Frame], Planes]) -> list[Sample]:
        """Return frames from all over it."""

    def records(self) -> Iterator[FrameRecord]:
        """Yield a few frames from all over it, as the stages before this one leave them."""


class Stage:
    """One step of the analysis of one source. At a scene cut it starts afresh by itself.

    Attributes:
        needs_earlier_frames: Whether a frame's result depends on the frames before it. If not,
            `process` may be called from several threads at once.
    """

    needs_earlier_frames = False

    @staticmethod
    def needs(settings: Settings) -> Needs | None:
        """Return None if the settings turn the stage off."""
        return Needs()

    @staticmethod
    def colours(settings: Settings, learnt: Any = None) -> Colours:
        """Return what it reads of a frame besides its grey levels."""
        return Colours()

    @staticmethod
    def learn(clip: Clip, settings: Settings) -> Any:
        """Make its part of the first pass. Threads share the result, so it never changes."""
        raise NotImplementedError

    def __init__(self, settings: Settings, learnt: Any = None) -> None:
        """`learnt` is what `learn` returned, or what the files that the settings name hold."""

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        """Add its part to the record of the next frame. A frame that is given twice counts once."""
        raise NotImplementedError

    def skip(self, record: FrameRecord, context: FrameContext) -> None:
        """Do for a frame that is not shown what it, or a later stage, needs of every frame."""
        self.process(record, context)

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek."""


# What each stage is given before the first frame.
Learnt = Mapping[type[Stage], Any]
