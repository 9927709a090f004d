"""The background as a step with memory: which model the settings ask for, and what it is shown."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.pipeline.frames.preparation import image_of, pixels_inside, to_grey
from kohler_video.pipeline.frames.step_memory import Needs, Recall, StepMemory
from kohler_video.settings.changes import counted_change
from kohler_video.settings.choices import BACKGROUNDS

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array, Mask
    from kohler_video.analysis.preparation.background.model import Background
    from kohler_video.io.source import Frame, Source
    from kohler_video.pipeline.frames.clip_background import ClipSample
    from kohler_video.settings.value import Settings

# The models are imported where they are used, since they need OpenCV, which is slow to import.


class StaticScene(StepMemory):
    """Replaces a frame by its difference from the background."""

    @staticmethod
    def needs(settings: Settings) -> Needs | None:
        if settings.background is None:
            return None
        key = settings.background, settings.filters[: settings.needs_colour]
        running = settings.background == "running"
        return Needs(key, running, running, survey=settings.background == "clip")

    @staticmethod
    def check(source: Source, settings: Settings) -> None:
        if settings.background == "clip" and source.live:
            raise SettingsError(
                "background clip needs a file: use running for a camera or a stream"
            )
        if settings.background in BACKGROUNDS and source.still:
            raise SettingsError(
                f"background {settings.background} needs a clip, but {source.name} is one picture: "
                "give a picture of the empty scene"
            )

    @staticmethod
    def survey(
        source: Source, settings: Settings, on_frame: Callable[[Frame], object]
    ) -> ClipSample:
        from kohler_video.pipeline.frames.clip_background import sample_clip

        return sample_clip(
            source, lambda frame: to_grey(image_of(frame, settings), settings), on_frame
        )

    def __init__(self, settings: Settings, learnt: ClipSample | Array | None = None) -> None:
        """`learnt` may also be the picture of the empty scene, where the caller has it."""
        self._model = _new_model(settings, learnt)

    def take(self, frame: Frame, settings: Settings, recall: Recall) -> None:
        recall.subtract = partial(self._subtract, frame, counted_change(settings))

    def skip(self, frame: Frame, settings: Settings) -> None:
        grey = to_grey(image_of(frame, settings), settings)
        _, inside = pixels_inside(grey, frame.mask, settings)
        self._model.observe(grey, index=frame.index, time=frame.time, mask=inside)  # type: ignore[attr-defined]

    def forget(self) -> None:
        self._model.reset()

    def picture(self) -> Array | None:
        return self._model.picture()

    def _subtract(self, frame: Frame, change: str, grey: Array, inside: Mask | None) -> Array:
        if grey.ndim != 2 or grey.dtype not in (np.uint8, np.uint16):
            raise SettingsError(
                f"a background needs 2-D uint8 or uint16 pictures, not {grey.dtype} {grey.shape}"
            )
        return self._model.subtract(
            grey, index=frame.index, time=frame.time, change=change, mask=inside
        )


def _new_model(settings: Settings, learnt: ClipSample | Array | None) -> Background:
    from kohler_video.analysis.preparation.background.fixed import FixedBackground
    from kohler_video.analysis.preparation.background.running import RunningBackground
    from kohler_video.pipeline.frames.setting_pictures import read_picture

    if settings.background == "running":
        return RunningBackground()
    if learnt is None:
        frame = read_picture(str(settings.background), "background", colour=settings.needs_colour)
        learnt = image_of(frame, settings)
    if not isinstance(learnt, np.ndarray):
        return learnt.model()
    return FixedBackground(to_grey(learnt, settings) if learnt.ndim == 3 else learnt)
