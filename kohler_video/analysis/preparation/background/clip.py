"""A static scene that is estimated from frames all over a clip."""

from bisect import bisect_left
from collections.abc import Sequence

from kohler_video.analysis.levels import Mask
from kohler_video.analysis.preparation.background.comparison import Comparison, compare
from kohler_video.analysis.preparation.background.estimation import estimate_scene
from kohler_video.analysis.preparation.background.nudge import Pose
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.analysis.preparation.background.scene import Scene
from kohler_video.analysis.preparation.background.shots import Sample, sort_into_shots


class ClipBackground:
    """Compares a frame with the scene of the nearest sample, and failing that with the others.

    Its result for a frame does not depend on which frames came before, so threads can share it.
    """

    def __init__(self, samples: Sequence[Sample]) -> None:
        self._views: dict[int, tuple[Scene, Pose]] = {}
        for first, members in sort_into_shots(samples):
            scene = estimate_scene(first, members)
            self._views |= {sample.number: (scene, sample.pose) for sample in members}
        self._numbers = sorted(self._views)

    def compare(
        self, frame: Planes, index: int, time: float, mask: Mask | None = None
    ) -> Comparison | None:
        after = bisect_left(self._numbers, index)
        around = sorted(self._numbers[max(after - 1, 0) : after + 1], key=lambda n: abs(n - index))
        tried = set()
        for number in around + self._numbers:
            scene, pose = self._views[number]
            if scene not in tried and (seen := compare(frame, scene, pose, mask)):
                return seen
            tried.add(scene)
        return None

    def reset(self) -> None:
        """Nothing is carried from one frame to the next."""
