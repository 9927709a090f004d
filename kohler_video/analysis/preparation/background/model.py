"""What every model of the static scene offers, and the simplest one: a given image."""

from typing import Protocol

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.comparison import Comparison, compare
from kohler_video.analysis.preparation.background.nudge import Pose
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.analysis.preparation.background.scene import Scene


class Background(Protocol):
    """A deterministic model of the static scene. It handles scene cuts by itself."""

    def compare(
        self, frame: Planes, index: int, time: float, mask: Mask | None = None
    ) -> Comparison | None:
        """Return None for a frame that cannot be judged. `mask` marks the pixels that count.

        A second call with the same `index` learns nothing again.
        """

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek."""


class FixedBackground:
    """Compares each frame with one image."""

    def __init__(self, image: Planes) -> None:
        self._scene = Scene(image)

    def compare(
        self, frame: Planes, index: int, time: float, mask: Mask | None = None
    ) -> Comparison | None:
        if not frame.fits(self._scene.planes):
            given, seen = _describe(self._scene.planes.grey), _describe(frame.grey)
            raise SettingsError(f"the background is {given}, but the frame is {seen}")
        if comparison := compare(frame, self._scene, Pose(), mask):
            comparison.shown = (
                comparison.real
            )  # what was taken away from a given scene is a change too
        return comparison

    def reset(self) -> None:
        """Nothing is carried from one frame to the next."""


def _describe(image: Array) -> str:
    return f"{image.shape[1]}x{image.shape[0]} with {8 * image.itemsize} bits"
