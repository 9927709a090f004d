"""All that the analysis remembers from one frame to the next.

A seek forgets all of it, through `reset`. At a scene cut each part starts afresh by itself.
A change of settings forgets only the parts that it bears on.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Array, Mask, PreparedImage
from kohler_video.analysis.selection.stabiliser import Stabiliser
from kohler_video.pipeline.frames.preparation import image_of, pixels_inside, prepare, to_grey
from kohler_video.settings.choices import BACKGROUNDS

if TYPE_CHECKING:
    from kohler_video.analysis.preparation.background.model import Background
    from kohler_video.analysis.preparation.background.running import RunningBackground
    from kohler_video.analysis.preparation.flatten import FlattenMemory
    from kohler_video.io.source import Frame
    from kohler_video.pipeline.frames.clip_background import ClipSample
    from kohler_video.settings.value import Settings


class ClipMemory:
    """The background, the automatic width of `flatten`, and the stabiliser of one clip."""

    def __init__(
        self, settings: Settings, sample: ClipSample | None, earlier: ClipMemory | None = None
    ) -> None:
        """Take over from `earlier` what the new settings leave valid."""
        self._settings = settings
        self.stabiliser: Stabiliser = earlier.stabiliser if earlier else Stabiliser()
        self._background_key = background_key(settings), sample
        self._flatten_key = self._background_key, settings.filters, settings.objects
        self.background: Background | None
        self._flatten: FlattenMemory | None
        if earlier and earlier._background_key == self._background_key:
            self.background = earlier.background
        else:
            self.background = _new_background(settings, sample)
        if earlier and earlier._flatten_key == self._flatten_key:
            self._flatten = earlier._flatten
        else:
            self._flatten = new_flatten_memory(settings)

    def prepare(self, frame: Frame) -> PreparedImage:
        """Take the next frame through the steps before the curve."""
        settings, background = self._settings, self.background
        subtract = None
        if background is not None:
            subtract = partial(difference, background, frame.index, frame.time, settings)
        picture = prepare(image_of(frame, settings), frame.mask, settings, subtract, self._flatten)
        return picture._replace(unfiltered=frame.grey) if settings.needs_colour else picture

    def learn(self, frame: Frame) -> None:
        """Show a running background a frame that is not analysed."""
        settings = self._settings
        if settings.background == "running":
            grey = to_grey(image_of(frame, settings), settings)
            _, inside = pixels_inside(grey, frame.mask, settings)
            running = cast("RunningBackground", self.background)
            running.observe(grey, index=frame.index, time=frame.time, mask=inside)

    def reset(self) -> None:
        for part in (self.stabiliser, self.background, self._flatten):
            if part is not None:
                part.reset()


def needs_earlier_frames(settings: Settings) -> bool:
    """Whether a frame's result depends on the frames before it."""
    return settings.stabilise or settings.background == "running" or "flatten" in settings.filters


def background_key(settings: Settings) -> tuple[object, ...]:
    """Return what a model of the static scene depends on, besides the frames."""
    return settings.background, settings.filters[: settings.needs_colour]


def difference(
    background: Background,
    index: int,
    time: float,
    settings: Settings,
    grey: Array,
    inside: Mask | None,
) -> Array:
    if grey.ndim != 2 or grey.dtype not in (np.uint8, np.uint16):
        raise SettingsError(
            f"a background needs 2-D uint8 or uint16 pictures, not {grey.dtype} {grey.shape}"
        )
    return background.subtract(grey, index=index, time=time, change=settings.change, mask=inside)


def given_background(settings: Settings, picture: Array | None = None) -> Background:
    """Return the model of `picture`, or else of the picture that the settings name."""
    from kohler_video.analysis.preparation.background.fixed import FixedBackground
    from kohler_video.pipeline.frames.setting_pictures import read_picture

    if picture is None:
        if settings.background in BACKGROUNDS:
            raise SettingsError(
                f"background {settings.background} needs a whole clip: use segment_source"
            )
        frame = read_picture(str(settings.background), "background", colour=settings.needs_colour)
        picture = image_of(frame, settings)
    return FixedBackground(to_grey(picture, settings) if picture.ndim == 3 else picture)


def new_flatten_memory(settings: Settings) -> FlattenMemory | None:
    if "flatten" not in settings.filters:
        return None
    from kohler_video.analysis.preparation.flatten import FlattenMemory

    return FlattenMemory()


def _new_background(settings: Settings, sample: ClipSample | None) -> Background | None:
    if settings.background is None:
        return None
    if settings.background == "running":
        from kohler_video.analysis.preparation.background.running import RunningBackground

        return RunningBackground()
    return given_background(settings) if sample is None else sample.model()
