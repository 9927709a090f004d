"""Waits for a camera's automatic exposure to settle, and compares two frames' exposures."""

import math
from collections.abc import Iterable

import numpy as np

from kohler_video._frame import Frame, Image

_STEADY_S, _STEADY_FRAMES = 0.3, 2
LONGEST_WAIT_S = 4.0
_TOLERANCE = 0.04  # of the image's standard deviation, which suits any depth
_LEAST_TOLERANCE = 0.5  # grey levels
_BLACK = 4  # some cameras begin with a run of black frames
_SAMPLES_A_SIDE = 100


def settled_frame(source: Iterable[Frame]) -> Frame | None:
    """Read until the brightness has stopped drifting, and return that frame.

    Only a new high or low counts as drift, so a flickering lamp or a busy scene soon settles.
    Returns the last frame of a source that ends first, or None if it gave none.
    """
    frame, began = None, None
    lowest, highest = math.inf, -math.inf
    drifted_at, steady_frames = 0.0, 0
    for frame in source:
        began = frame.time if began is None else began
        sample = _sample(frame)
        mean = float(sample.mean())
        tolerance = max(_LEAST_TOLERANCE, _TOLERANCE * float(sample.std()))
        if lowest - tolerance <= mean <= highest + tolerance and sample.max() > _BLACK:
            steady_frames += 1
        else:
            lowest, highest = min(lowest, mean), max(highest, mean)
            drifted_at, steady_frames = frame.time, 0
        steady = steady_frames >= _STEADY_FRAMES and frame.time - drifted_at >= _STEADY_S
        if steady or frame.time - began >= LONGEST_WAIT_S:
            break
    return frame


def brightness_ratio(wanted: Frame, found: Frame) -> float:
    """The gain from `found` to `wanted`, by the median, so that moving objects do not count."""
    before, after = _sample(wanted), _sample(found)
    shows_light = (before > _BLACK) & (before < np.iinfo(before.dtype).max)
    if before.shape != after.shape or not shows_light.any():
        return 1.0
    return float(np.median(before[shows_light] / np.maximum(after[shows_light], 1)))


def _sample(frame: Frame) -> Image:
    step = max(1, min(frame.grey.shape) // _SAMPLES_A_SIDE)
    return frame.grey[::step, ::step]
