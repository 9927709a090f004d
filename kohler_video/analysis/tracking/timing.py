"""How much time has passed between two frames, and whether they show the same scene."""

from collections import deque

import numpy as np

from kohler_video._frame import Frame
from kohler_video.analysis.levels import Array
from kohler_video.analysis.tracking.linking import Step

_USUAL_PERIOD = 1 / 25  # until two frames have had different times
_SAMPLES = 40  # along each side of the image
_JUMP, _TIMES_USUAL = 0.04, 4  # of the mean grey level, and of the recent changes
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
        self._usual = 0.0

    def is_cut(self, grey: Array) -> bool:
        down, across = (side // _SAMPLES + 1 for side in grey.shape)
        now = grey[::down, ::across].astype(np.float32).ravel()
        earlier, self._latest = self._latest, (grey.shape, now)
        if earlier is None or earlier[0] != grey.shape:
            return earlier is not None
        changes = np.abs(now - (before := earlier[1]))
        changes.partition(middle := len(now) // 2)
        usual, change = self._usual, float(changes[middle])
        self._usual = change if not usual else usual + (change - usual) / 4
        if change <= _TIMES_USUAL * usual or change <= _JUMP * now.mean():
            return False
        now, before = now - now.mean(), before - before.mean()
        return bool(now @ before < _ALIKE * np.linalg.norm(now) * np.linalg.norm(before))
