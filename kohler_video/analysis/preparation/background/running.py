"""A background that is estimated from the frames so far."""

import math

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.camera_motion import Transform, warp
from kohler_video.analysis.preparation.background.comparison import Comparison, compare
from kohler_video.analysis.preparation.background.illumination import Illumination
from kohler_video.analysis.preparation.background.model import BackgroundModel
from kohler_video.analysis.preparation.background.planes import AROUND, Planes
from kohler_video.kernels.background import learning as kernels
from kohler_video.kernels.background.illumination import NO_COLOUR

# All in seconds.
_LEARNING_INTERVAL = 0.12  # between updates of the model
_LONGEST_INTERVAL = 0.2  # so that in a time-lapse, too, nothing is learnt from a frame or two
_GREY_MEMORY, _DEVIATION_MEMORY = 2, 16  # time constants of the running means
# How long an object, and a blob that may be a ghost, must rest to become part of the model.
_OBJECT_STAY, _DOUBTFUL_STAY = 300.0, 3.0
# A model pixel that was confirmed for under _UNSURE is replaced by what rests _LEAST_STAY longer.
_UNSURE, _LEAST_STAY = 1.0, 0.15
_SETTLED_CAMERA = 1  # once the camera has been still this long, the model moves to its new place
_RESTART = 0.25  # after a cut, objects first have to leave the places that they had then

# In pixels: the most that a drifting stage moves in a frame, and before it is noticed.
_DRIFT, _MOST_DRIFT = 0.2, 1.5
# What has moved by this share of the image's shorter side without a pause is a belt, and not the
# camera. Nothing is followed then, until the share _STILL_CAMERA of the model's edges is in place.
_FURTHEST, _STILL_CAMERA = 1 / 5, 0.75
_LARGE_FRAME = 4_000_000  # pixels: an update then takes as long as several frames, so it is rarer
_RESTING = 0.4  # a pixel rests if it changes by under this share of `Comparison.level`


class RunningBackground:
    """A running mean that is updated only where no object is, so that one at rest stays found."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        # The second is kept for when the light comes back on, or someone steps away from the lens.
        self._shots: list[_Shot] = []
        self._latest: Comparison | None = None
        self._index, self._time, self._origin = -1, 0.0, 0.0

    def compare(
        self, frame: Planes, index: int, time: float, mask: Mask | None = None
    ) -> Comparison | None:
        # Whole milliseconds, as a recording has them, so that it gives what it gave live.
        self._origin = time if self._index < 0 else self._origin
        time = round((time - self._origin) * 1000) / 1000
        if index == self._index:
            shots = self._shots[:1] if self._latest else []
        else:
            # A frame is learnt only when the next arrives, so asking again gives the same answer.
            if self._latest is not None:
                interval = time - self._time if time > self._time else 1 / 30
                self._shots[0].learn(self._latest, min(interval, _LONGEST_INTERVAL))
            # A shot that has only just begun may be an object close to the lens.
            shots = sorted(self._shots, key=lambda shot: -min(shot.age, _DOUBTFUL_STAY))
        is_new, self._index, self._time, self._latest = index != self._index, index, time, None
        for shot in shots:
            if comparison := shot.compare(frame, mask):
                if is_new and _shift_of(comparison) > _FURTHEST:
                    self._shots = [_Shot(frame, is_restart=True, follows=False)]
                    return None
                self._shots.sort(key=lambda other: other is not shot)
                self._latest = comparison
                return None if shot.is_restart and shot.age < _RESTART else comparison
        if is_new:
            self._shots = [_Shot(frame, is_restart=bool(shots)), *shots[:1]]
        return None

    def expected(self, index: int) -> BackgroundModel | None:
        return self._shots[-1].model if self._shots else None


class _Shot:
    """What has been learnt since a cut."""

    def __init__(self, frame: Planes, *, is_restart: bool, follows: bool = True) -> None:
        self.is_restart, self._follows = is_restart, follows
        self.model = BackgroundModel(frame.changed(np.copy))
        self.transform, self.age = Transform(), 0.0
        self._means = [plane.astype(np.float32) for plane in frame.all]
        self._deviation = self.model.deviation.astype(np.float32)
        self._rested, self._confirmed = np.zeros((2, *frame.half.shape), np.float32)
        self._earlier = frame.half, np.zeros(frame.half.shape, np.uint8)  # grey levels and kinds
        self._update_count, self._learnt_at, self._moved_at = 1, 0.0, 0.0
        self._still_frames = 0

    def compare(self, frame: Planes, mask: Mask | None) -> Comparison | None:
        """Return None for another scene, and once the focus has changed for good."""
        drift = min(_DRIFT * self._still_frames, _MOST_DRIFT) if self._follows else None
        comparison = compare(frame, self.model, self.transform, mask, drift)
        if comparison and comparison.fit.blur and self.age > self._learnt_at + _DOUBTFUL_STAY:
            return None
        return comparison

    def learn(self, comparison: Comparison, interval: float) -> None:
        self.age, self._still_frames = self.age + interval, self._still_frames + 1
        if comparison.fit.transform != self.transform:
            self.transform, self._moved_at = comparison.fit.transform, self.age
            self._still_frames = 0
        self._follows |= self.age > _DOUBTFUL_STAY and comparison.fit.in_place > _STILL_CAMERA
        if comparison.fit.blur:
            return
        pause = _LEARNING_INTERVAL * (2 if comparison.fit.frame.grey.size > _LARGE_FRAME else 1)
        if (elapsed := self.age - self._learnt_at) < min(pause, self.age / 8):
            return
        self._learnt_at, self._update_count = self.age, self._update_count + 1
        has_drifted = self._still_frames > 1 and _shift_of(comparison) > _FURTHEST / 2
        if any(self.transform) and (has_drifted or self.age > self._moved_at + _SETTLED_CAMERA):
            self._adopt_transform(comparison.fit.frame)
        frame, changes = comparison.fit.frame, comparison.changes
        kinds = _kinds_of_pixels(comparison)
        if any(transform := self.transform):
            frame = frame.changed(lambda p: warp(p, transform, self.model.scale_of(p), back=True))
            changes = warp(changes, transform, 1, back=True)
            unseen = kernels.OUTLINED | kernels.SOLID
            kinds = warp(kinds, transform, 1, back=True, fill=unseen, flags=cv2.INTER_NEAREST)
        (half, earlier_kinds), self._earlier = self._earlier, (frame.half, kinds)
        motion = cv2.blur(cv2.absdiff(frame.half, half), (9, 9))
        rests = cv2.subtract(motion, self.model.deviation) <= int(_RESTING * comparison.level)
        update_mask = np.empty_like(kinds)
        stays = _OBJECT_STAY, _DOUBTFUL_STAY, _UNSURE, _LEAST_STAY
        kernels.choose_updates(
            kinds, rests, elapsed, stays, self._rested, self._confirmed, update_mask
        )
        rate = max(1 / (8 * self._update_count), elapsed / _DEVIATION_MEMORY)
        kernels.learn_deviation(
            changes, kinds, earlier_kinds, comparison.level, rate, self._deviation
        )
        rate = max(1 / self._update_count, elapsed / _GREY_MEMORY)
        self._learn_image(frame, comparison.fit.illumination, cv2.dilate(update_mask, AROUND), rate)

    def _learn_image(
        self, frame: Planes, illumination: Illumination, update_mask: Array, rate: float
    ) -> None:
        # The model follows the overall gain under the objects too.
        gain = illumination.gain if abs(illumination.gain - 1) > 0.01 else 1.0
        del self._means[len(frame.all) :]
        learnt = []
        for mean, plane in zip(self._means, frame.all, strict=False):
            black = -illumination.grid[1] if plane is frame.grey else NO_COLOUR
            change = gain, black * (1 - gain), float(np.iinfo(plane.dtype).max)
            scale, rates = self.model.scale_of(plane), np.empty(plane.shape[1] + 2, np.float32)
            learnt.append(np.empty_like(plane))
            kernels.blend(plane, update_mask, scale, rate, change, rates, mean, learnt[-1])
        deviation = cv2.blur(
            self._deviation.clip(0, self.model.top).astype(frame.grey.dtype), (5, 5)
        )
        self.model = BackgroundModel(Planes.of(learnt), deviation)

    def _adopt_transform(self, frame: Planes) -> None:
        """Move the model to where the camera has come to rest, and fill in what came into view."""
        transform, self.transform = self.transform, Transform()
        for mean, plane in zip(self._means, frame.all, strict=False):
            scale = self.model.scale_of(mean)
            covered = warp(np.ones_like(mean), transform, scale, fill=0) > 0.99
            mean[:] = np.where(covered, warp(mean, transform, scale), plane)
        for plane in (self._deviation, self._rested, self._confirmed):
            plane[:] = warp(plane, transform, 1)
        self.model = self.model.warped(transform)


def _shift_of(comparison: Comparison) -> float:
    return math.hypot(*comparison.fit.transform[:2]) / int(min(comparison.changes.shape))


def _kinds_of_pixels(comparison: Comparison) -> Array:
    tests = [~comparison.real, comparison.ghosts, comparison.doubtful, comparison.outlined]
    kinds = [kernels.BACKGROUND, kernels.GHOST, kernels.DOUBTFUL, kernels.OUTLINED]
    of_blobs = np.select(tests, kinds, kernels.UNCLEAR) | kernels.SOLID * comparison.solid
    return comparison.painted(of_blobs.astype(np.uint8))
