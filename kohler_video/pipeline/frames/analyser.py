"""Segments the frames of a clip. The viewer, the commands and the library all use this."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from kohler_video.analysis.preparation.roi import counted_part
from kohler_video.io.source import Frame
from kohler_video.kernels.curve.boundaries import count_boundaries
from kohler_video.pipeline.frames.memory import ClipMemory
from kohler_video.pipeline.frames.thresholding import Count, choose_levels, count_curve, split
from kohler_video.settings.changes import deciding_thresholds, settings_from_values
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array, Mask
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.kernels.runtime.cancel import CancelToken
    from kohler_video.pipeline.frames.survey import Survey


class Analyser:
    """Segments the frames of one source, in order.

    Settings for which `survey.needs_survey` is true must come with a `survey` that serves them.

    Attributes:
        settings: Those given, with whole-clip thresholds turned into fixed ones.
    """

    def __init__(self, settings: Settings, survey: Survey | None = None) -> None:
        self._last: tuple[Frame, list[int]] | None = None  # with the levels chosen for it
        self._adopt(settings, survey, None)

    def change_settings(self, settings: Settings, survey: Survey | None = None) -> None:
        """Go on with other settings, keeping what is still valid, such as a running background."""
        before = self.settings
        self._adopt(settings, survey, self._memory)
        if deciding_thresholds(before) != deciding_thresholds(self.settings):
            self._last = None
            self._memory.stabiliser.reset()

    def process(
        self, frame: Frame, *, cancel: CancelToken | None = None, count: Count = count_boundaries
    ) -> Segmentation:
        """Segment the next frame. Giving the latest one again teaches the memory nothing."""
        settings = self.settings
        picture = self._memory.prepare(frame)
        curve = count_curve(picture, settings, cancel=cancel, count=count)
        if not settings.stabilise:
            return split(picture, curve, choose_levels(curve, settings), settings)
        if self._last is None or self._last[0] is not frame:
            self._last = frame, choose_levels(curve, settings, self._memory.stabiliser)
        return split(picture, curve, self._last[1], settings)

    def skip(self, frame: Frame) -> None:
        """Pass over the next frame, but keep a running background in step."""
        self._memory.learn(frame)

    def prepare(self, frame: Frame) -> tuple[Array, Mask | None]:
        """Return the filtered and cropped image and its mask, as the kernels receive them."""
        return counted_part(self._memory.prepare(frame), self.settings)

    def background_picture(self) -> Array | None:
        """Return the static scene at the latest frame, if there is one. Any thread may ask."""
        background = self._memory.background
        return None if background is None else background.picture()

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek."""
        self._last = None
        self._memory.reset()

    def _adopt(self, settings: Settings, survey: Survey | None, memory: ClipMemory | None) -> None:
        if survey is not None and settings.whole_clip:
            settings = replace(settings, whole_clip=False, thresholds=survey.thresholds)
        sample = survey.sample if survey is not None and settings.background == "clip" else None
        self._memory = ClipMemory(settings, sample, memory)
        self.settings = settings


def warm_up(
    settings: Settings, like: Frame | None = None, *, measure: bool = False
) -> Segmentation:
    """Compile or load every kernel that a clip may need, and return a result to rehearse on.

    They are those for the depth of `like`, or for 8 bits. With `measure`, they include those that
    find and measure objects.
    """
    filters = settings.filters[settings.needs_colour :]
    of_any_source = {
        "whole_clip": False,
        "roi": None,
        "region": (),
        "exclude": (),
        "filters": filters,
    }
    small = settings_from_values({**of_any_source, "background": None}, settings)
    trials = []
    if settings.background is not None:
        # So few frames may leave no difference, and so no threshold: `small` covers those steps.
        trials.append(replace(small, background="running", change=settings.change))
    frames = _sample_frames(np.dtype(np.uint8) if like is None else like.grey.dtype)
    for analyser in map(Analyser, [*trials, small]):
        for frame in frames:
            result = analyser.process(frame)
    result.mask  # noqa: B018 - reading it runs the clean-up
    if measure:
        result.measure()
    return result


def _sample_frames(depth: np.dtype[Any]) -> list[Frame]:
    """Bars and transparent pixels can come and go, so some of them have a mask."""
    noise = np.random.default_rng(0).integers(40, 48, (64, 96)).astype(depth)
    frames = []
    for index, mask in enumerate([noise > 40, None, noise > 40, None]):
        grey = noise.copy()
        grey[20:40, 4 + 22 * index : 24 + 22 * index], grey[50, 48] = 200, 220
        frames.append(Frame(index, index / 25, grey, mask=mask))
    return frames
