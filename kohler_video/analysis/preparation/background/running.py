"""A static scene that is estimated from the frames so far."""

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.alignment import NUDGE_SIGN
from kohler_video.analysis.preparation.background.difference import draw_difference
from kohler_video.analysis.preparation.background.lighting import Lighting, fit_lighting
from kohler_video.analysis.preparation.background.pose import Pose
from kohler_video.analysis.preparation.background.scene import UNKNOWN, Comparison, Scene, as_frame
from kohler_video.kernels.background.learning import fade_patches

# In seconds: how far back a pixel's grey and its spread are averaged.
_GREY_MEMORY, _SPREAD_MEMORY = 4, 8
# In seconds: how long a change lasts before it becomes part of the scene.
_GHOST_STAY, _NOISE_STAY, _DOUBTFUL_STAY, _OBJECT_STAY = 1, 2, 10, 300
_REVIEW_INTERVAL = 4  # seconds between the slower updates, of landmarks and of pooled spreads
_SEARCH_PAUSE = 0.3  # seconds after a search for a nudge that found none
_SHAKING = 1  # seconds: a camera that moves again within this time shakes
_LONGEST_INTERVAL = 0.2  # so that in a time-lapse, too, nothing is learnt from a frame or two
_LEARNT_PIXELS = 250_000  # in a larger frame, the rows take turns to learn


class RunningBackground:
    """Learns the scene where nothing has changed, so that an object at rest stays an object."""

    def __init__(self) -> None:
        self._shot: _Shot | None = None
        # Kept for when the light comes back on, or someone steps away from the lens.
        self._interrupted: _Shot | None = None
        self._latest: Comparison | None = None
        self._index, self._time = -1, 0.0

    def subtract(
        self, grey: Array, *, index: int, time: float, change: str, mask: Mask | None = None
    ) -> Array:
        return draw_difference(self.observe(grey, index=index, time=time, mask=mask), change)

    def observe(self, grey: Array, *, index: int, time: float, mask: Mask | None) -> Comparison:
        """Take in a frame as `subtract` does, without the cost of drawing its difference."""
        frame = as_frame(grey)
        # A frame is learnt only when the next arrives, so asking again gives the same answer.
        if self._shot is not None and self._latest is not None and index != self._index:
            interval = time - self._time if time > self._time else 1 / 30
            self._shot.learn(self._latest, min(interval, _LONGEST_INTERVAL))
        self._index, self._time = index, time
        self._latest = seen = self._compare(frame, mask)
        return seen

    def picture(self) -> Array | None:
        latest = self._latest
        return None if latest is None else latest.expected.copy()

    def reset(self) -> None:
        self._shot = self._interrupted = self._latest = None

    def _compare(self, frame: Array, mask: Mask | None) -> Comparison:
        """Compare with the present shot or the interrupted one, or else start a new shot."""
        shot, interrupted = self._shot, self._interrupted
        young = shot is not None and shot.age < _DOUBTFUL_STAY
        if young and interrupted and (lighting := interrupted.match(frame, mask, may_move=False)):
            self._shot, self._interrupted = interrupted, None
            return interrupted.scene.compare(frame, lighting)
        if shot and (lighting := shot.match(frame, mask)):
            return shot.scene.compare(frame, lighting)
        if shot and interrupted and (lighting := interrupted.match(frame, mask)):
            self._shot, self._interrupted = interrupted, shot
            return interrupted.scene.compare(frame, lighting)
        if shot and (not young or not interrupted or interrupted.age < shot.age):
            self._interrupted = shot
        self._shot = shot = _Shot(frame)
        return shot.scene.compare(frame, fit_lighting(frame, shot.scene.grey, mask))


class _Shot:
    """What has been learnt since the last cut."""

    def __init__(self, frame: Array) -> None:
        self.scene = Scene.from_picture(frame)
        self.age = 0.0
        self._frames = 0
        self._fading = np.zeros(frame.shape, np.float32)  # see `fade_patches`
        self._noise = np.inf
        self._review_due = 0.5
        self._moved_at = -np.inf
        self._displaced_in_vain = self._retry_at = 0.0

    def match(self, frame: Array, mask: Mask | None, *, may_move: bool = True) -> Lighting | None:
        """Follow a nudge, and return the frame's light; None if it shows another scene."""
        if not self.scene.fits(frame):
            return None
        lighting = fit_lighting(frame, self.scene.grey, mask)
        if may_move and self._follow_nudge(frame, lighting):
            lighting = fit_lighting(frame, self.scene.grey, mask)
            # `np.nonzero` is ten times slower in two dimensions.
            uncovered = np.divmod(np.flatnonzero(self.scene.spread >= UNKNOWN), frame.shape[1])
            change = frame[uncovered] - lighting.apply_tone(self.scene.grey[uncovered])
            self.scene.grey[uncovered] += change / lighting.slope
            self.scene.spread[uncovered] = 2 * lighting.deviation
        return None if lighting.shows_another_scene(self._noise) else lighting

    def _follow_nudge(self, frame: Array, lighting: Lighting) -> bool:
        """Move the scene if the camera has moved, and return whether it had."""
        landmarks = self.scene.landmarks
        displaced = landmarks.displaced_share(frame, lighting)
        if displaced < (self._displaced_in_vain + 0.2 if self.age < self._retry_at else NUDGE_SIGN):
            return False
        pose = landmarks.find_nudge(frame, lighting) or Pose()
        # Moves by whole pixels do not blur the scene, however many there are.
        pose = pose.rounded(1 if self.age < self._moved_at + _SHAKING else 1 / 8)
        if not any(pose):  # a crowd or the wind, and searching takes time
            self._displaced_in_vain, self._retry_at = displaced, self.age + _SEARCH_PAUSE
            return False
        self.scene, self._moved_at = self.scene.moved(pose), self.age
        self._retry_at = 0.0
        return True

    def learn(self, seen: Comparison, interval: float) -> None:
        scene, patches = self.scene, seen.patches
        self.age += interval
        self._frames += 1
        if self._frames == 1:
            # The scene is this frame. Its strong edges may be an object's, and must not go blind.
            np.minimum(scene.spread, 2 * seen.lighting.unit, out=scene.spread)
            return
        noise = seen.lighting.noise
        self._noise = noise if self._frames == 2 else self._noise + 0.1 * (noise - self._noise)
        stride = min(1 + scene.grey.size // _LEARNT_PIXELS, 1 + self._frames // 8, 8)
        grey_rate = max(1 / self._frames, interval / _GREY_MEMORY)
        spread_rate = max(1 / (self._frames + 8), interval / _SPREAD_MEMORY)
        rows = self._frames % stride, stride
        scene.learn(seen, grey_rate * stride, spread_rate * stride, self._fading, rows)

        stays = np.where(patches.solid, _OBJECT_STAY, _DOUBTFUL_STAY)
        stays = np.where(patches.distinct, stays, _NOISE_STAY)
        stays = np.where(patches.ghost, min(_GHOST_STAY, self.age / 8), stays)
        fade_patches(
            seen.frame,
            seen.expected,
            patches.runs,
            (np.where(patches.lighter, interval, -interval) / stays).astype(np.float32),
            seen.lighting.slope,
            1 + 3 * spread_rate,  # as if it had been between two and three spreads off
            seen.lighting.deviation,
            scene.grey,
            scene.spread,
            self._fading,
        )
        if self.age > self._review_due:
            # A pixel that was seldom seen unchanged takes after its restless neighbours.
            np.maximum(scene.spread, 0.7 * cv2.blur(scene.spread, (9, 9)), out=scene.spread)
            scene.forget_landmarks()
            self._review_due = self.age + min(self.age, _REVIEW_INTERVAL)
