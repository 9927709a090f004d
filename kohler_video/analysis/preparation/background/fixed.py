"""A static scene that is given as a picture."""

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.model import difference


class FixedBackground:
    """Compares every frame with one picture."""

    def __init__(self, picture: Array) -> None:
        self._picture = picture

    def subtract(
        self, grey: Array, *, index: int, time: float, change: str, mask: Mask | None = None
    ) -> Array:
        if (grey.shape, grey.dtype) != (self._picture.shape, self._picture.dtype):
            raise SettingsError(
                f"the background is {_describe(self._picture)}, but the frame is {_describe(grey)}"
            )
        return difference(grey, self._picture, change)

    def picture(self) -> Array | None:
        return self._picture

    def reset(self) -> None:
        pass


def _describe(picture: Array) -> str:
    return f"{picture.shape[1]}x{picture.shape[0]} with {8 * picture.itemsize} bits"
