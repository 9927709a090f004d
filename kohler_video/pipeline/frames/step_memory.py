"""What every step that remembers earlier frames offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from kohler_video.analysis.curve import ContrastCurve
    from kohler_video.analysis.levels import Array, Mask
    from kohler_video.analysis.objects.sizes import SizeHistory
    from kohler_video.analysis.preparation.flatten import FlattenMemory
    from kohler_video.io.frame import Frame
    from kohler_video.io.source import Source
    from kohler_video.settings.value import Settings


class Needs(NamedTuple):
    """What a step needs under some settings.

    Attributes:
        key: The settings that its memory depends on. It is forgotten when they change.
        earlier_frames: Whether a frame's result depends on the frames before it.
        every_frame: Whether it must see each frame once and in order, even one that is not shown.
        first pass: Whether it must read the file before the first frame.
    """

    key: object
    earlier_frames: bool = False
    every_frame: bool = False
    first_pass: bool = False


class Colours(NamedTuple):
    """Whether frames must have RGB, and whether they should have colour in any form."""

    rgb: bool = False
    chroma: bool = False


@dataclass(slots=True)
class Recall:
    """What the steps with memory contribute to one frame. Without one, the frame stands alone.

    Attributes:
        subtract: Given the grey image and its counted pixels, returns what has changed, or
            None if that cannot be judged.
        flatten: Holds the automatic width of `flatten` steady.
        choose_levels: Given the curve, returns the thresholds as level numbers.
        sizes: Those of the objects in earlier frames.
    """

    subtract: Callable[[Array, Mask | None], Array | None] | None = None
    flatten: FlattenMemory | None = None
    choose_levels: Callable[[ContrastCurve], list[int]] | None = None
    sizes: SizeHistory | None = None


class StepMemory(ABC):
    """One step's memory of one source. At a scene cut it starts afresh by itself."""

    @staticmethod
    @abstractmethod
    def needs(settings: Settings) -> Needs | None:
        """Return None if the settings turn the step off."""

    @staticmethod  # noqa: B027 - most steps suit any source
    def check(source: Source, settings: Settings) -> None:
        """Raise a SettingsError if the step cannot work on this kind of source."""

    @staticmethod
    def colours(settings: Settings, learnt: Any = None) -> Colours:
        """Return what it reads of a frame besides its grey levels."""
        return Colours()

    @staticmethod
    def first_pass(source: Source, settings: Settings, on_frame: Callable[[Frame], object]) -> Any:
        """Read the file, if `needs` asks for it. Threads share the result, so it never changes."""
        raise NotImplementedError

    @abstractmethod
    def __init__(self, settings: Settings, learnt: Any = None) -> None:
        """`learnt` is what `first_pass` returned."""

    @abstractmethod
    def take(self, frame: Frame, settings: Settings, recall: Recall) -> None:
        """Add this step's part for the next frame to `recall`. A frame given twice counts once."""

    def skip(self, frame: Frame, settings: Settings) -> None:  # noqa: B027
        """Take a frame that is not analysed. Only a step that needs every frame has to."""

    @abstractmethod
    def forget(self) -> None:
        """Forget the earlier frames, as after a seek."""

    def image(self) -> Array | None:
        """Return what it remembers as an image, if it has one. Any thread may ask."""
        return None
