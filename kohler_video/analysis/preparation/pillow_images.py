"""Pillow's images as arrays. NumPy alone would give a palette's indices, or alpha as a plane."""

from typing import Any

import numpy as np

from kohler_video.analysis.levels import Array, Mask


def from_pillow(image: Any, *, colour: bool) -> tuple[Array, Mask | None]:
    """Return the grey levels, or RGB with `colour`, and the pixels that are not transparent."""
    if image.mode in ("1", "L") or image.mode.startswith(("I", "F")):
        intensities = np.asarray(image)
        clear = image.info.get("transparency")
        return intensities, (
            intensities != clear if isinstance(clear, int) and image.mode != "1" else None
        )
    import cv2  # slow to import

    rgba = np.asarray(image.convert("LA" if image.mode == "La" else image.mode).convert("RGBA"))
    opaque = rgba[..., 3] != 0
    # Alpha that is 0 everywhere is padding, as in a file that `open_source` reads.
    mask = opaque if opaque.any() and not opaque.all() else None
    return cv2.cvtColor(rgba, cv2.COLOR_RGBA2RGB if colour else cv2.COLOR_RGBA2GRAY), mask
