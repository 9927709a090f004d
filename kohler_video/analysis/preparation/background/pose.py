"""How a nudge of the camera moves the picture."""

from math import hypot
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask


class Pose(NamedTuple):
    """How the picture has moved, in pixels: at its centre, and further at its corners."""

    x: float = 0.0
    y: float = 0.0
    turn: float = 0.0
    zoom: float = 0.0

    def matrix(self, shape: tuple[int, ...]) -> Array:
        """The affine map from the scene's pixels to the frame's."""
        centre = (np.array(shape[::-1]) - 1) / 2
        turn, zoom = self.turn / corner_distance(shape), self.zoom / corner_distance(shape)
        linear = np.array([[zoom, -turn], [turn, zoom]])
        return np.column_stack([np.eye(2) + linear, (self.x, self.y) - linear @ centre])

    def rounded(self, step: float) -> "Pose":
        """Shifts to the nearest `step`; turn and zoom, which move most pixels less, to twice it."""
        steps = (step, step, 2 * step, 2 * step)
        return Pose(*(round(part / to) * to for part, to in zip(self, steps, strict=True)))


def corner_distance(shape: tuple[int, ...]) -> float:
    """The distance from a picture's centre to a corner."""
    return hypot(*shape) / 2


def move(picture: Array, pose: Pose, interpolation: int, outside: float | None = None) -> Array:
    """Warp a picture. What comes into view is `outside`, or else repeats the border."""
    (height, width), x, y = picture.shape, round(pose.x), round(pose.y)
    border = cv2.BORDER_REPLICATE if outside is None else cv2.BORDER_CONSTANT
    if pose == Pose(x, y) and abs(x) < width and abs(y) < height:
        # A shaking camera moves by whole pixels in most frames, and copying is much quicker.
        top, bottom, left, right = max(y, 0), max(-y, 0), max(x, 0), max(-x, 0)
        kept = picture[bottom : height - top, right : width - left]
        border |= cv2.BORDER_ISOLATED
        return cv2.copyMakeBorder(kept, top, bottom, left, right, border, value=(outside or 0,))
    return cv2.warpAffine(
        picture,
        pose.matrix(picture.shape),
        (width, height),
        flags=interpolation,
        borderMode=border,
        borderValue=(outside or 0,),
    )


def move_back(
    frame: Array,
    pose: Pose,
) -> tuple[Array, Mask]:
    """Undo a pose; return the picture, and the part of it that the frame reaches."""
    matrix, size = pose.matrix(frame.shape), frame.shape[::-1]
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    moved = cv2.warpAffine(frame, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    whole = np.full(frame.shape, 255, np.uint8)
    reached = cv2.warpAffine(whole, matrix, size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    return moved, reached > 200
