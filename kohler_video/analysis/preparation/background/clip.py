"""A static scene that was estimated from frames all over a clip."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.alignment import Pose
from kohler_video.analysis.preparation.background.difference import draw_difference
from kohler_video.analysis.preparation.background.lighting import Lighting, fit_lighting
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
        matches = [match for view in distinct.values() if (match := self._match(view, frame, mask))]
        if not matches:  # a shot so short that no sample fell in it
            self._latest = frame
            return np.zeros_like(frame)
        scene, lighting = min(matches, key=lambda match: _misfit(frame, *match))
        seen = scene.compare(frame, lighting)
        self._latest = seen.expected
        return draw_difference(seen, change)

    def picture(self) -> Array | None:
        latest = self._latest
        return None if latest is None else latest.copy()

    def reset(self) -> None:
        """Nothing is carried from one frame to the next."""

    def _match(self, view: View, frame: Array, mask: Mask | None) -> tuple[Scene, Lighting] | None:
        scene = self._posed(view.scene, view.pose)
        lighting = fit_lighting(frame, scene.grey, mask)
        if further := scene.landmarks.find_nudge(frame, lighting):
            pose = Pose(*np.add(view.pose, further).tolist()).rounded(1 / 4)
            scene = self._posed(view.scene, pose)
            lighting = fit_lighting(frame, scene.grey, mask)
        return None if lighting.shows_another_scene(view.noise) else (scene, lighting)


def _posed(scene: Scene, pose: Pose) -> Scene:
    return scene.moved(pose) if any(pose) else scene


def _misfit(frame: Array, scene: Scene, lighting: Lighting) -> float:
    return lighting.deviation * (1 + scene.landmarks.displaced_share(frame, lighting))
