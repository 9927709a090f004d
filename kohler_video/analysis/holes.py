"""Fills the holes of a mask."""

import cv2
import numpy as np

from kohler_video.analysis.levels import Mask


def without_holes(mask: Mask) -> Mask:
    """A hole is ground that no path of side neighbours joins to the picture's edge."""
    framed = cv2.copyMakeBorder(mask.view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    cv2.floodFill(framed, None, (0, 0), (2,))
    filled: Mask = framed[1:-1, 1:-1] != 2
    return filled
