"""The steps that hold a choice steady from frame to frame."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from kohler_video.analysis.objects.clean_up import needs_sizes
from kohler_video.analysis.objects.sizes import SizeHistory
from kohler_video.analysis.selection.stabiliser import SteadyLevels
from kohler_video.io.frame import origin_of
from kohler_video.pipeline.frames.step_memory import Needs, Recall, StepMemory
from kohler_video.settings.changes import deciding_thresholds, object_side, selection_rule

if TYPE_CHECKING:
    from kohler_video.analysis.curve import ContrastCurve
    from kohler_video.io.frame import Frame
    from kohler_video.settings.value import Settings


class SteadyThresholds(StepMemory):
    """The stabiliser."""

    @staticmethod
    def needs(settings: Settings) -> Needs | None:
        if not settings.stabilise:
            return None
        return Needs(deciding_thresholds(settings), earlier_frames=True)

    def __init__(self, settings: Settings, learnt: None = None) -> None:
        self._levels = SteadyLevels(settings.classes, selection_rule(settings))
        self._latest: tuple[Frame, list[int]] | None = None

    def take(self, frame: Frame, settings: Settings, recall: Recall) -> None:
        recall.choose_levels = partial(self._choose, frame)

    def forget(self) -> None:
        self._levels.reset()
        self._latest = None

    def _choose(self, frame: Frame, curve: ContrastCurve) -> list[int]:
        if self._latest is None or self._latest[0] is not frame:
            self._latest = frame, self._levels.advance(curve)
        return self._latest[1]


class SteadyWidth(StepMemory):
    """The automatic width of `flatten`."""

    @staticmethod
    def needs(settings: Settings) -> Needs | None:
        if "flatten" not in settings.filters:
            return None
        key = settings.background, settings.filters, object_side(settings)
        return Needs(key, earlier_frames=True)

    def __init__(self, settings: Settings, learnt: None = None) -> None:
        # Imported here because it needs OpenCV, which is slow to import.
        from kohler_video.analysis.preparation.flatten import FlattenMemory

        self._width = FlattenMemory()
        self._file = ""

    def take(self, frame: Frame, settings: Settings, recall: Recall) -> None:
        earlier, self._file = self._file, _own_file(frame, settings)
        if earlier != self._file:
            self._width.reset()
        recall.flatten = self._width

    def forget(self) -> None:
        self._width.reset()


class SteadySizes(StepMemory):
    """The usual size of the objects, which a frame with few of them, or none, cannot tell."""

    @staticmethod
    def needs(settings: Settings) -> Needs | None:
        if not needs_sizes(settings):
            return None
        return Needs(
            (deciding_thresholds(settings), settings.objects, settings.split, settings.fill_holes),
            True,
        )

    def __init__(self, settings: Settings, learnt: None = None) -> None:
        self._history = SizeHistory()
        self._file = ""

    def take(self, frame: Frame, settings: Settings, recall: Recall) -> None:
        earlier, self._file = self._file, _own_file(frame, settings)
        if earlier != self._file:
            self._history = SizeHistory()
        recall.sizes = self._history.begin(frame)

    def forget(self) -> None:
        self._history = SizeHistory()


def _own_file(frame: Frame, settings: Settings) -> str:
    """Name a folder's image, which stands alone as in a batch, unless a background joins them."""
    return "" if settings.background else origin_of(frame).file_name
