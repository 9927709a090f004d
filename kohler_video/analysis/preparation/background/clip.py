"""A static scene that was estimated from frames all over a clip."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.difference import draw_difference
from kohler_video.analysis.preparation.background.lighting import Lighting, fit_lighting
from kohler_video.analysis.preparation.background.pose import Pose
from kohler_video.analysis.preparation.background.scene import Scene, as_frame


class View(NamedTuple):
    """What one sampled frame shows: a scene in a pose, and the noise that is usual for it."""

    frame_index: int
    scene: Scene
    pose: Pose
    noise: float


class ClipBackground:
    """Compares a frame with the better of the views that were sampled before and after it.

    Its result for a frame therefore does not depend on which frames came before.
    """

    def __init__(self, views: Sequence[View]) -> None:
        self._views = views
        self._indices = [view.frame_index for view in views]
        self._posed = lru_cache(maxsize=4)(_posed)
        self._latest: Array | None = None

    def subtract(
        self, grey: Array, *, index: int, time: float, change: str, mask: Mask | None = None
    ) -> Array:
        frame = as_frame(grey)
        after = bisect_left(self._indices, index)
        around = self._views[max(after - 1, 0) : after + 1]
        distinct = {(view.scene, view.pose): view for view in around if view.scene.fits(frame)}
        tries = [self._try(view, frame, mask) for view in distinct.values()]
        if len(tries) > 1:
            tries.sort(key=lambda tried: _misfit(frame, *tried[1:]))
        for view, scene, lighting in tries:
            if further := scene.landmarks.find_nudge(frame, lighting):
                pose = Pose(*np.add(view.pose, further).tolist()).rounded(1 / 4)
                _, scene, lighting = self._try(view._replace(pose=pose), frame, mask)
            if not lighting.shows_another_scene(view.noise):
                seen = scene.compare(frame, lighting)
                self._latest = seen.expected
                return draw_difference(seen, change)
        self._latest = frame  # of a shot so short that it has no scene
        return np.zeros_like(frame)

    def picture(self) -> Array | None:
        latest = self._latest
        return None if latest is None else latest.copy()

    def reset(self) -> None:
        """Nothing is carried from one frame to the next."""

    def _try(self, view: View, frame: Array, mask: Mask | None) -> tuple[View, Scene, Lighting]:
        scene = self._posed(view.scene, view.pose)
        return view, scene, fit_lighting(frame, scene.grey, mask)


def _posed(scene: Scene, pose: Pose) -> Scene:
    return scene.moved(pose) if any(pose) else scene


def _misfit(frame: Array, scene: Scene, lighting: Lighting) -> float:
    return lighting.deviation * (1 + scene.landmarks.displaced_share(frame, lighting))
