"""Loads the kernels before they are needed, by analysing a few small frames."""

from dataclasses import replace
from typing import Any

import numpy as np

from kohler_video._frame import Frame
from kohler_video.analysis.record import FrameRecord
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.settings.changes import settings_from_values
from kohler_video.settings.value import Settings


def warm_up(settings: Settings, like: Frame | None = None, *, measure: bool = False) -> FrameRecord:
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
        "scale": settings.scale and "1mm",  # `keep` may name a column in real units
        "line": (),
        "zone": (),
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
