"""A static scene that is given as a picture."""

from functools import lru_cache

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.difference import draw_difference
from kohler_video.analysis.preparation.background.lighting import fit_lighting
from kohler_video.analysis.preparation.background.scene import Scene, as_frame


class FixedBackground:
    """Compares each frame with one picture, allowing for the light and for a nudge."""

    def __init__(self, picture: Array) -> None:
        self._picture = picture
        self._scene = Scene.from_picture(picture)
        self._moved = lru_cache(maxsize=3)(self._scene.moved)

    def subtract(
        self, grey: Array, *, index: int, time: float, change: str, mask: Mask | None = None
    ) -> Array:
        frame, scene = as_frame(grey), self._scene
        if not scene.fits(frame):
            raise SettingsError(
                f"the background is {_describe(self._picture)}, but the frame is {_describe(grey)}"
            )
        lighting = fit_lighting(frame, scene.grey, mask)
        if pose := scene.landmarks.find_nudge(frame, lighting):
            scene = self._moved(pose.rounded(1 / 4))
            lighting = fit_lighting(frame, scene.grey, mask)
        return draw_difference(scene.compare(frame, lighting), change, with_ghosts=True)

    def picture(self) -> Array | None:
        return self._picture

    def reset(self) -> None:
        """Nothing is carried from one frame to the next."""


def _describe(picture: Array) -> str:
    return f"{picture.shape[1]}x{picture.shape[0]} with {8 * picture.itemsize} bits"
