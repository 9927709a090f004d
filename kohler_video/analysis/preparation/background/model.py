"""What every model of the static scene offers."""

from typing import Protocol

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
