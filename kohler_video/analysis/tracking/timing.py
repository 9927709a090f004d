"""How much time has passed between two frames, and whether they show the same scene."""

import math
from collections import deque

import numpy as np

from kohler_video._frame import Frame
from kohler_video.analysis.levels import Array
from kohler_video.analysis.tracking.linking import Step

_USUAL_PERIOD = 1 / 25  # until two frames have had different times
_SAMPLES = 32  # along each side of the image
_JUMP, _TIMES_USUAL = 0.04, 4  # of the mean grey level, and of the recent changes
_FADING = 0.95
_ALIKE = 0.5  # the correlation of two images of one scene under any light


class Clock:
    """Allows for skipped frames, uneven times, and frames that could not be judged."""

    def __init__(self) -> None:
        self._periods: deque[float] = deque(maxlen=9)
        self._latest: tuple[int, float] | None = None
        self._held = 0.0

    def step(self, frame: Frame, judged: bool) -> Step:
        index, time = self._latest or (frame.index - 1, frame.time)
        self._latest, count, seconds = (
            (frame.index, frame.time),
            frame.index - index,
            frame.time - time,
        )
        if seconds > 0:
            self._periods.append(seconds / count)
        period = sorted(self._periods)[len(self._periods) // 2] if self._periods else _USUAL_PERIOD
        seconds = seconds if seconds > 0 else count * period
        frames = self._held + seconds / period
        self._held = 0.0 if judged else frames
        return Step(frames, seconds * judged, period)


class CutDetector:
    """A cut changes most pixels at once, and not merely as a change of light would."""

    def __init__(self) -> None:
        self._latest: tuple[tuple[int, ...], Array] | None = None
        self._usual: float | None = None

    def is_cut(self, grey: Array) -> bool:
        down, across = (side // _SAMPLES + 1 for side in grey.shape)
        now = grey[::down, ::across].astype(np.float32).ravel()
        earlier, self._latest = self._latest, (grey.shape, now)
        if earlier is None or earlier[0] != grey.shape:
            return earlier is not None
        before, usual = earlier[1], self._usual
        change, limit = _median(np.abs(now - before)), math.inf
        if usual is not None and change > _TIMES_USUAL * usual:
            limit = max(_TIMES_USUAL * usual, _JUMP * float(now.mean()))
        if change > limit:
            now, before = now - _median(now), before - _median(before)
            is_alike = now @ before >= _ALIKE * np.linalg.norm(now) * np.linalg.norm(before)
            # A plain floor has only noise to correlate, but changes by the same everywhere.
            return not is_alike and _median(np.abs(now - before)) > limit
        self._usual = max(change, _FADING * (usual or 0))  # a mean would fall on repeated frames
        return False


def _median(values: Array) -> float:
    """Several times quicker than NumPy's."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
