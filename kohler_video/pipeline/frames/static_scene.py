"""The background as a step with memory: which model the settings ask for, and what it is shown."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import looks_like_colour
from kohler_video.io.frame import Frame, chroma_of
from kohler_video.io.source import sampling
from kohler_video.pipeline.frames.preparation import image_of, pixels_inside, to_grey
from kohler_video.pipeline.frames.step_memory import Colours, Needs, Recall, StepMemory
from kohler_video.settings.changes import counted_change
from kohler_video.settings.choices import BACKGROUNDS

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array, Mask
    from kohler_video.analysis.preparation.background.model import Background
    from kohler_video.analysis.preparation.background.planes import Planes
    from kohler_video.io.source import Source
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
        return Needs(key, running, running, first_pass=settings.background == "clip")

    @staticmethod
    def check(source: Source, settings: Settings) -> None:
        if settings.background == "clip" and source.live:
            raise SettingsError(
                "background clip needs a file: use running for a camera or a stream"
            )
        if settings.background in BACKGROUNDS and source.still:
            raise SettingsError(
                f"background {settings.background} needs a clip, but {source.name} is one image: "
                "give an image of the empty scene"
            )

    @staticmethod
    def colours(settings: Settings, learnt: Background | Array | None = None) -> Colours:
        if settings.needs_colour or settings.background in BACKGROUNDS:
            return Colours(chroma=not settings.needs_colour)
        # A video's own chroma may follow another standard than the image's.
        image = learnt if isinstance(learnt, np.ndarray) else read_scene(settings)
        return Colours(rgb=image.ndim == 3)

    @staticmethod
    def first_pass(
        source: Source, settings: Settings, on_frame: Callable[[Frame], object]
    ) -> Background:
        from kohler_video.analysis.preparation.background.clip import ClipBackground
        from kohler_video.pipeline.frames.clip_background import sample_clip

        def planes(frame: Frame) -> Planes:
            return _planes_of(frame, to_grey(image_of(frame, settings), settings), settings)

        with sampling(source):
            return ClipBackground(sample_clip(source, planes, on_frame))

    def __init__(self, settings: Settings, learnt: Background | Array | None = None) -> None:
        """`learnt` may also be the image of the empty scene, where the caller has it."""
        self._model = _new_model(settings, learnt)
        self._latest: Array | None = None

    def take(self, frame: Frame, settings: Settings, recall: Recall) -> None:
        recall.subtract = partial(self._subtract, frame, settings)

    def skip(self, frame: Frame, settings: Settings) -> None:
        grey = to_grey(image_of(frame, settings), settings)
        _, inside = pixels_inside(grey, frame.mask, settings)
        self._model.compare(_planes_of(frame, grey, settings), frame.index, frame.time, inside)

    def forget(self) -> None:
        self._model.reset()

    def image(self) -> Array | None:
        return self._latest

    def _subtract(
        self, frame: Frame, settings: Settings, grey: Array, inside: Mask | None
    ) -> Array | None:
        planes = _planes_of(frame, grey, settings)
        seen = self._model.compare(planes, frame.index, frame.time, inside)
        self._latest = grey if seen is None else seen.scene.planes.grey
        return None if seen is None else seen.difference(counted_change(settings))


def read_scene(settings: Settings) -> Array:
    """Return the image that the settings name: RGB, unless it is grey and may be."""
    from kohler_video.pipeline.frames.setting_images import read_background

    return read_background(str(settings.background), colour=settings.needs_colour)


def _planes_of(frame: Frame, grey: Array, settings: Settings) -> Planes:
    from kohler_video.analysis.preparation.background.planes import Planes, chroma_of_rgb

    _check(grey)
    if settings.needs_colour:
        return Planes(grey)
    chroma = chroma_of(frame) if settings.background in BACKGROUNDS else None
    if chroma is None and frame.colour is not None:
        chroma = chroma_of_rgb(frame.colour)
    return Planes(grey, chroma)


def _check(grey: Array) -> None:
    if grey.ndim != 2 or grey.dtype not in (np.uint8, np.uint16):
        raise SettingsError(
            f"a background needs 2-D uint8 or uint16 images, not {grey.dtype} {grey.shape}"
        )


def _new_model(settings: Settings, learnt: Background | Array | None) -> Background:
    from kohler_video.analysis.preparation.background.model import FixedBackground
    from kohler_video.analysis.preparation.background.running import RunningBackground

    if settings.background == "running":
        return RunningBackground()
    if learnt is None:
        learnt = read_scene(settings)
    if not isinstance(learnt, np.ndarray):
        return learnt
    frame = frame_of(learnt)
    grey = to_grey(learnt, settings) if settings.needs_colour and learnt.ndim == 3 else frame.grey
    return FixedBackground(_planes_of(frame, grey, settings))


def frame_of(image: Array) -> Frame:
    """Return a grey or an RGB image as a frame."""
    if not (looks_like_colour(image) and image.dtype in (np.uint8, np.uint16)):
        return Frame(0, 0.0, image)
    import cv2

    return Frame(0, 0.0, cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), image)
