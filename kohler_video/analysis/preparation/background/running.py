"""A static scene that is estimated from the frames so far."""

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.comparison import Comparison, compare
from kohler_video.analysis.preparation.background.light import Light
from kohler_video.analysis.preparation.background.nudge import Pose, move
from kohler_video.analysis.preparation.background.planes import AROUND, Planes
from kohler_video.analysis.preparation.background.scene import Scene
from kohler_video.kernels.background import learning as kernels
from kohler_video.kernels.background.light import NO_COLOUR

# All in seconds.
_LEARNING_INTERVAL = 0.12
_LONGEST_INTERVAL = 0.2  # so that in a time-lapse, too, nothing is learnt from a frame or two
_GREY_MEMORY, _SPREAD_MEMORY = 2, 16
_OBJECT_STAY, _DOUBTFUL_STAY = 300.0, 3.0  # before a change at rest becomes part of the scene
# A pixel seen at rest for under _UNSURE gives way to what rests _LEAST_STAY longer.
_UNSURE, _LEAST_STAY = 1.0, 0.15
_SETTLED_POSE = 1
_RESTART = 0.25  # after a cut, objects first have to leave the places that they had then

_RESTING = 0.4  # of a patch's level: the most that grey levels change where nothing moves


class RunningBackground:
    """Learns the scene where no object is, so that an object at rest stays an object."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        # The second is kept for when the light comes back on, or someone steps away from the lens.
        self._shots: list[_Shot] = []
        self._latest: Comparison | None = None
        self._index, self._time = -1, 0.0

    def compare(
        self, frame: Planes, index: int, time: float, mask: Mask | None = None
    ) -> Comparison | None:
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
            if seen := compare(frame, shot.scene, shot.pose, mask):
                self._shots.sort(key=lambda other: other is not shot)
                self._latest = seen
                return None if shot.is_restart and shot.age < _RESTART else seen
        if is_new:
            self._shots = [_Shot(frame, is_restart=bool(shots)), *shots[:1]]
        return None


class _Shot:
    """What has been learnt since a cut."""

    def __init__(self, frame: Planes, *, is_restart: bool) -> None:
        self.is_restart = is_restart
        self.scene, self.pose, self.age = Scene(frame.changed(np.copy)), Pose(), 0.0
        self._means = [plane.astype(np.float32) for plane in _planes(frame)]
        self._spread = self.scene.spread.astype(np.float32)
        self._rested, self._confirmed = np.zeros((2, *frame.half.shape), np.float32)
        self._earlier = frame.half, np.zeros(frame.half.shape, np.uint8)  # grey levels and kinds
        self._lessons, self._learnt_at, self._moved_at = 1, 0.0, 0.0

    def learn(self, seen: Comparison, interval: float) -> None:
        self.age += interval
        if seen.pose != self.pose:
            self.pose, self._moved_at = seen.pose, self.age
        if (elapsed := self.age - self._learnt_at) < min(_LEARNING_INTERVAL, self.age / 8):
            return
        self._learnt_at, self._lessons = self.age, self._lessons + 1
        if any(self.pose) and self.age > self._moved_at + _SETTLED_POSE:
            self._adopt_pose(seen.frame)
        frame, changes, kinds = seen.frame, seen.changes, _kinds_of_pixels(seen)
        if any(pose := self.pose):
            frame = frame.changed(lambda p: move(p, pose, self.scene.scale_of(p), back=True))
            changes = move(changes, pose, 1, back=True)
            unseen = kernels.OUTLINED | kernels.SOLID
            kinds = move(kinds, pose, 1, back=True, fill=unseen, flags=cv2.INTER_NEAREST)
        (half, earlier_kinds), self._earlier = self._earlier, (frame.half, kinds)
        motion = cv2.blur(cv2.absdiff(frame.half, half), (9, 9))
        rests = cv2.subtract(motion, self.scene.spread) <= int(_RESTING * seen.level)
        fates, stays = np.empty_like(kinds), (_OBJECT_STAY, _DOUBTFUL_STAY, _UNSURE, _LEAST_STAY)
        kernels.decide_fates(kinds, rests, elapsed, stays, self._rested, self._confirmed, fates)
        rate = max(1 / (8 * self._lessons), elapsed / _SPREAD_MEMORY)
        kernels.learn_spread(changes, kinds, earlier_kinds, seen.level, rate, self._spread)
        rate = max(1 / self._lessons, elapsed / _GREY_MEMORY)
        self._learn_image(frame, seen.light, cv2.dilate(fates, AROUND), rate)

    def _learn_image(self, frame: Planes, light: Light, fates: Array, rate: float) -> None:
        # The scene follows the overall light under the objects too.
        gain = light.gain if abs(light.gain - 1) > 0.01 else 1.0
        del self._means[len(_planes(frame)) :]
        learnt = []
        for mean, plane in zip(self._means, _planes(frame), strict=False):
            black = -light.grid[1] if plane is frame.grey else NO_COLOUR
            change = gain, black * (1 - gain), float(np.iinfo(plane.dtype).max)
            scale, rates = self.scene.scale_of(plane), np.empty(plane.shape[1] + 2, np.float32)
            learnt.append(np.empty_like(plane))
            kernels.blend(plane, fates, scale, rate, change, rates, mean, learnt[-1])
        spread = cv2.blur(self._spread.clip(0, self.scene.top).astype(frame.grey.dtype), (5, 5))
        self.scene = Scene(
            Planes(learnt[0], (learnt[1], learnt[2]) if learnt[1:] else None), spread
        )

    def _adopt_pose(self, frame: Planes) -> None:
        """Move the scene to where the camera has come to rest, and fill in what came into view."""
        pose, self.pose = self.pose, Pose()
        for mean, plane in zip(self._means, _planes(frame), strict=False):
            scale = self.scene.scale_of(mean)
            known = move(np.ones_like(mean), pose, scale, fill=0) > 0.99
            mean[:] = np.where(known, move(mean, pose, scale), plane)
        for plane in (self._spread, self._rested, self._confirmed):
            plane[:] = move(plane, pose, 1)
        self.scene = self.scene.in_pose(pose)


def _kinds_of_pixels(seen: Comparison) -> Array:
    tests = [~seen.real, seen.ghosts, seen.doubtful, seen.outlined]
    kinds = [kernels.GROUND, kernels.GHOST, kernels.DOUBTFUL, kernels.OUTLINED]
    of_patches = np.select(tests, kinds, kernels.UNCLEAR) | kernels.SOLID * seen.solid
    return seen.patches.painted(np.append(0, of_patches).astype(np.uint8))


def _planes(frame: Planes) -> list[Array]:
    return [frame.grey, *(frame.chroma or ())]
