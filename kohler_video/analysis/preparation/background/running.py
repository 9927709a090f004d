"""A static scene that is estimated from the frames so far."""

import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.model import difference


class RunningBackground:
    """Follows the median of the past frames."""

    def __init__(self) -> None:
        self._scene: Array | None = None
        self._index = -1

    def subtract(
        self, grey: Array, *, index: int, time: float, change: str, mask: Mask | None = None
    ) -> Array:
        scene = self._scene
        if scene is None or (scene.shape, scene.dtype) != (grey.shape, grey.dtype):
            scene = grey.copy()
        elif index != self._index:
            scene = scene + (grey > scene).view(np.uint8) - (grey < scene).view(np.uint8)
        self._scene, self._index = scene, index
        return difference(grey, scene, change)

    def picture(self) -> Array | None:
        return self._scene

    def reset(self) -> None:
        self._scene = None
