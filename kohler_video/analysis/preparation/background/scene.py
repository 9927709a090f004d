"""The static scene, pixel by pixel, and its comparison with a frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.alignment import Landmarks
from kohler_video.analysis.preparation.background.lighting import Lighting
from kohler_video.analysis.preparation.background.patches import Patches, find_patches
from kohler_video.analysis.preparation.background.pose import Pose, move
from kohler_video.kernels.background.changes import mark_changes
from kohler_video.kernels.background.learning import learn_unchanged

# In deviations of a pixel's noise: a change starts where it is clear, and extends over the faint.
_FAINT, _CLEAR = 3, 7
_LIGHT_ERROR = 0.1  # the share of a correction for the light that may be wrong
_EDGE_TREMBLE = 0.1  # pixels by which an edge is taken to tremble, until that has been measured
UNKNOWN = 1e6  # a spread from this up means that the scene has not been seen there


@dataclass(frozen=True)
class Comparison:
    """A frame, the scene as it should look in that frame's light, and where the two differ."""

    frame: Array
    expected: Array
    lighting: Lighting
    marks: Array
    patches: Patches


class Scene:
    """Each pixel's usual grey and its spread, which is its deviation after slight smoothing."""

    def __init__(self, grey: Array, spread: Array, dtype: np.dtype[np.generic]) -> None:
        self.grey = grey
        self.spread = spread
        self.dtype = dtype

    @classmethod
    def from_picture(cls, picture: Array) -> Self:
        grey = picture.astype(np.float32, order="C")
        return cls(grey, _tremble(grey), picture.dtype)

    def fits(self, frame: Array) -> bool:
        """Whether the frame has the scene's size and depth."""
        return (frame.shape, frame.dtype) == (self.grey.shape, self.dtype)

    @cached_property
    def landmarks(self) -> Landmarks:
        return Landmarks(self.grey, self.spread, self.dtype.itemsize)

    def forget_landmarks(self) -> None:
        """Have them chosen again, from what has been learnt since."""
        self.__dict__.pop("landmarks", None)

    def moved(self, pose: Pose) -> "Scene":
        """The scene as the camera sees it after a nudge."""
        grey = move(self.grey, pose, cv2.INTER_CUBIC)
        spread = move(self.spread, pose, cv2.INTER_LINEAR, outside=1e9 * UNKNOWN)
        if any(part != round(part) for part in pose):
            spread = np.maximum(spread, _tremble(grey))
        return Scene(grey, spread, self.dtype)

    def compare(self, frame: Array, lighting: Lighting) -> Comparison:
        height, width = frame.shape
        tone = (*lighting.tone, lighting.pedestal, np.iinfo(frame.dtype).max)
        limits = (*lighting.noise_line, _LIGHT_ERROR, _FAINT, _CLEAR, lighting.deviation)
        expected, marks = np.empty_like(frame), np.empty(frame.shape, np.int8)
        has_clear = np.empty(height, np.bool_)
        most_marks = mark_changes(
            frame,
            self.grey,
            self.spread,
            np.array(tone, np.float32),
            cv2.resize(lighting.shading, (width, len(lighting.shading))),
            np.array(limits, np.float32),
            _room_to_smooth(frame),
            expected,
            marks,
            has_clear,
        )
        patches = find_patches(frame, expected, marks, has_clear, most_marks, lighting)
        return Comparison(frame, expected, lighting, marks, patches)

    def learn(
        self,
        seen: Comparison,
        grey_rate: float,
        spread_rate: float,
        fading: Array,
        rows: tuple[int, int] = (0, 1),
    ) -> None:
        """Move toward the unchanged pixels by these shares, and set their `fading` to zero.

        `rows` are the first row to learn and the step to the next.
        """
        light = seen.lighting
        rates = (grey_rate / max(light.slope, 1), spread_rate, light.unit / 2, light.noise)
        learn_unchanged(
            seen.frame,
            seen.expected,
            seen.marks,
            *rows,
            np.array(rates, np.float32),
            _room_to_smooth(seen.frame),
            self.grey,
            self.spread,
            fading,
        )


def as_frame(grey: Array) -> Array:
    """The one array layout that the kernels are compiled for: contiguous and read-only."""
    frame = np.require(grey, requirements=("C", "A")).view()
    frame.setflags(write=False)
    return frame


def _room_to_smooth(frame: Array) -> Array:
    return np.empty((2, frame.shape[1] + 2), np.int16 if frame.itemsize == 1 else np.int32)


def _tremble(grey: Array) -> Array:
    steps = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    return steps * np.float32(_EDGE_TREMBLE / 2)
