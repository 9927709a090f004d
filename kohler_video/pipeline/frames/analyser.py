"""Segments the frames of a clip. The viewer, the commands and the library all use this."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from kohler_video.analysis.preparation.roi import counted_part
from kohler_video.io.frame import Frame
from kohler_video.kernels.curve.boundaries import count_boundaries
from kohler_video.pipeline.frames.memory import ClipMemory
from kohler_video.pipeline.frames.preparation import prepare_frame
from kohler_video.pipeline.frames.thresholding import Count, choose_levels, count_curve, split
from kohler_video.settings.changes import settings_from_values
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array, Mask
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.kernels.runtime.cancel import CancelToken
    from kohler_video.pipeline.frames.first_pass import FirstPass


class Analyser:
    """Segments the frames of one source, in order.

    Settings for which `first_pass.needs_first_pass` is true must come with a `first_pass` that
    serves them.

    Attributes:
        settings: Those given, with whole-clip thresholds turned into fixed ones.
    """

    def __init__(self, settings: Settings, first_pass: FirstPass | None = None) -> None:
        self._memory = ClipMemory(Settings())
        self.change_settings(settings, first_pass)

    def change_settings(self, settings: Settings, first_pass: FirstPass | None = None) -> None:
        """Go on with other settings, keeping what is still valid, such as a running background."""
        if first_pass is not None and settings.whole_clip:
            settings = replace(settings, whole_clip=False, thresholds=first_pass.thresholds)
        learnt = None if first_pass is None else first_pass.learnt_for(settings)
        self._memory = ClipMemory(settings, learnt, self._memory)
        self.settings = settings

    @property
    def needs_every_frame(self) -> bool:
        """Whether it must see each frame once and in order, through `process` or `skip`."""
        return self._memory.needs_every_frame

    def process(
        self, frame: Frame, *, cancel: CancelToken | None = None, count: Count = count_boundaries
    ) -> Segmentation:
        """Segment the next frame. Giving the latest one again teaches the memory nothing."""
        settings, recall = self.settings, self._memory.take(frame)
        prepared = prepare_frame(frame, settings, recall)
        curve = count_curve(prepared, settings, cancel=cancel, count=count)
        return split(prepared, curve, choose_levels(curve, settings, recall), settings, recall)

    def skip(self, frame: Frame) -> None:
        """Pass over the next frame, but keep the memory in step."""
        self._memory.skip(frame)

    def prepare(self, frame: Frame) -> tuple[Array, Mask | None]:
        """Return the filtered and cropped image and its mask, as the kernels receive them."""
        prepared = prepare_frame(frame, self.settings, self._memory.take(frame))
        return counted_part(prepared, self.settings)

    def background_image(self) -> Array | None:
        """Return the static scene at the latest frame, if there is one. Any thread may ask."""
        return self._memory.image()

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek."""
        self._memory.forget()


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
        "scale": None,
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
