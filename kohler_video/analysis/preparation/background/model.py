"""What every model of the static scene offers."""

from typing import Protocol

import cv2

from kohler_video.analysis.levels import Array, Mask


class Background(Protocol):
    """A deterministic model of the static scene. It handles scene cuts by itself."""

    def subtract(
        self, grey: Array, *, index: int, time: float, change: str, mask: Mask | None = None
    ) -> Array:
        """Return a new picture of the frame's type, in which changes are light.

        `change` is "any", "darker" or "lighter", and `mask` marks the pixels that count. A second
        call with the same `index` learns nothing again.
        """

    def picture(self) -> Array | None:
        """Return the static scene at the latest frame, if there is one. Any thread may ask."""

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek."""


def difference(grey: Array, scene: Array, change: str) -> Array:
    """How far each pixel has moved from the scene, in the direction that counts."""
    if change == "any":
        return cv2.absdiff(grey, scene)
    return cv2.subtract(scene, grey) if change == "darker" else cv2.subtract(grey, scene)
