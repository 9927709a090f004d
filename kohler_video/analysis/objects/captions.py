"""Finds burnt-in text, such as a time stamp, among the pixels that a threshold sets apart."""

import cv2
import numpy as np

from kohler_video.analysis.levels import Mask, Roi

_BAND = 0.25  # captions stand this near to the top or the bottom, as a share of the height
_LEAST_LETTERS = 4
_LEAST_HEIGHT = 5  # pixels
_MOST_BLOBS = 300  # more than this in a band is texture


def find_captions(foreground: Mask) -> list[Roi]:
    """Return a box around each row of letters, with room for other letters in later frames."""
    height, width = foreground.shape
    band = round(_BAND * height)
    boxes = []
    for offset in (0, height - band) if band else ():
        for left, top, right, bottom in _rows_of_letters(foreground[offset : offset + band]):
            margin = (bottom - top + 1) // 2
            x, y = max(left - 2 * margin, 0), max(offset + top - margin, 0)
            right, bottom = min(right + 2 * margin, width), min(offset + bottom + margin, height)
            boxes.append((x, y, right - x, bottom - y))
    return boxes


def _rows_of_letters(foreground: Mask) -> list[list[int]]:
    """Letters are blobs of one height on one line, close together. Return each row's sides."""
    if not foreground.any():
        return []
    stats = cv2.connectedComponentsWithStats(foreground.view(np.uint8))[2][1:]
    blobs = stats[stats[:, cv2.CC_STAT_HEIGHT] >= _LEAST_HEIGHT, :4]
    if len(blobs) > _MOST_BLOBS:
        return []
    rows: list[list[int]] = []  # the sides so far, and the number of letters
    for left, top, width, height in sorted(blobs.tolist()):
        right, bottom = left + width, top + height
        for row in rows:
            tall = row[3] - row[1]
            in_line = abs(bottom - row[3]) <= tall / 3 and abs(top - row[1]) <= tall / 2
            if in_line and left - row[2] <= 2 * tall:
                row[1:] = min(row[1], top), max(row[2], right), max(row[3], bottom), row[4] + 1
                break
        else:
            rows.append([left, top, right, bottom, 1])
    return [row[:4] for row in rows if row[4] >= _LEAST_LETTERS]
