"""Internal: the `flatten` filter, which removes uneven light."""

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask


class FlattenMemory:
    """Holds the automatic width steady over the frames of one clip."""

    def __init__(self) -> None:
        self.width: int | None = None

    def reset(self) -> None:
        """Forget the earlier frames."""
        self.width = None


def flatten(
    image: Array, width: int | None, dark: bool, mask: Mask | None, memory: FlattenMemory | None
) -> tuple[Array, int]:
    """Return the picture on an even ground, and the width that was used."""
    light = np.invert(image) if dark else image
    if width is None:
        memory = memory or FlattenMemory()
        width = memory.width = memory.width or min(image.shape) // 8 * 2 + 3
    top = np.iinfo(image.dtype).max
    square = np.ones((width, width), np.uint8)
    lowest = cv2.erode(light if mask is None else np.where(mask, light, top), square)
    flat: Array = cv2.subtract(light, cv2.dilate(lowest if mask is None else lowest * mask, square))
    return np.invert(flat) if dark else flat, width
