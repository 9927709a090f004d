"""Passing every pixel through a table."""

import cv2
import numpy as np

from kohler_video.analysis.levels import Array


def look_up(table: Array, indices: Array) -> Array:
    """Return ``table[indices]`` for a table of grey levels or of RGB rows."""
    if indices.dtype != np.uint8 or table.dtype != np.uint8 or indices.ndim != 2:
        return np.take(table, indices, axis=0)
    # NumPy widens the indices to 64 bits first, and is several times slower.
    padded = np.zeros((256, 1, *table.shape[1:]), np.uint8)
    padded[: len(table), 0] = table
    return cv2.applyColorMap(indices, padded) if table.ndim == 2 else cv2.LUT(indices, padded)
