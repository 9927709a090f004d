"""Tells objects from other changes by their outlines.

An object's outline is in the frame and not in the scene. A ghost, which is the place that an
object has left, has its outline in the scene alone. Light that falls differently on something
static leaves the same outline in both.
"""

from dataclasses import dataclass
from math import log

import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.lighting import Lighting
from kohler_video.kernels.background import patches as kernels
from kohler_video.kernels.background.drawing import paint_runs

_FEWEST_CLEAR_PIXELS = 3
_TREMBLE = 2  # pixels
_FAINTEST_OUTLINE = 5  # in deviations of the noise


@dataclass(frozen=True)
class Patches:
    """Connected pixels that are all lighter, or all darker, than the scene.

    Attributes:
        runs: (row, start, stop, patch, clear pixels) for each run of pixels along a row. The
            other arrays have an element for each patch.
        lighter: Whether it is lighter than the scene.
        peak: Its greatest difference from the scene.
        strength: Its difference just inside its outline, which is small for a soft shadow.
        scene_grey: The mean grey of the scene behind it.
        distinct: Whether it is more than noise or light.
        ghost: Whether it is the place that an object has left.
        solid: Whether its outline shows that it is an object, however long it stays.
    """

    runs: Array
    lighter: Mask
    peak: Array
    strength: Array
    scene_grey: Array
    distinct: Mask
    ghost: Mask
    solid: Mask

    def mask_of(self, chosen: Mask, shape: tuple[int, ...]) -> Mask:
        """The pixels of the chosen patches, in a picture of the frame's shape."""
        mask = np.zeros(shape, np.uint8)
        paint_runs(self.runs, chosen.astype(np.uint8), 0, 0, 1, mask)
        return mask.view(np.bool_)


def find_patches(
    frame: Array,
    expected: Array,
    marks: Array,
    has_clear: Mask,
    most_marks: int,
    lighting: Lighting,
) -> Patches:
    """Grow the clear changes through the faint ones, and judge what results."""
    room = np.empty((most_marks, 5), np.int32)
    runs = room[: kernels.trace_patches(marks, has_clear, room)]
    table = np.zeros((runs[-1, 3] + 1 if len(runs) else 0, kernels.COLUMNS))
    kernels.measure_patches(frame, expected, marks, runs, table)
    sums = table.T
    peak, outline = sums[kernels.PEAK].copy(), sums[kernels.OUTLINE]
    in_frame, in_scene = sums[kernels.FRAME_STEP], sums[kernels.SCENE_STEP]
    strength = np.maximum(sums[kernels.CHANGE] / np.maximum(outline, 1), peak / 2)
    distinct = (
        (sums[kernels.CLEAR_AREA] >= _FEWEST_CLEAR_PIXELS)
        & (strength > _FAINTEST_OUTLINE * lighting.deviation)
        & ~_is_relit(sums, lighting.gain)
    )
    # A patch among others, such as a spot on a coat, has too little outline of its own to judge.
    enclosed = sums[kernels.OPEN] < 0.3 * outline
    distinct &= ~_is_tremble(frame, expected, runs, ~enclosed & (sums[kernels.AREA] < 3 * outline))
    ghost = (
        ~enclosed
        & (in_scene > 1.3 * in_frame)
        # A smooth object on rough ground also hides steps, but none greater than those around it.
        & (in_scene > 2 * sums[kernels.OUTER_STEP])
        & _is_more_like_surroundings(sums)
    )
    solid = distinct & (enclosed | ((in_frame > in_scene) & ~_share_outline(sums, 0.6)))
    scene_grey = sums[kernels.SCENE_GREY] / sums[kernels.AREA]
    return Patches(runs, sums[kernels.SIGN] > 0, peak, strength, scene_grey, distinct, ghost, solid)


def _is_more_like_surroundings(sums: Array) -> Mask:
    """Whether the frame is nearer than the scene to the grey around the patch, in squares."""
    around = sums[kernels.OUTER_GREY] / np.maximum(sums[kernels.OPEN], 1)
    lost = sums[kernels.SCENE_GREY] - sums[kernels.FRAME_GREY]
    nearer: Mask = sums[kernels.GREY_SQUARES_LOST] > 2 * around * lost
    return nearer


def _is_tremble(frame: Array, expected: Array, runs: Array, thin: Mask) -> Mask:
    """Whether a thin patch is an edge of the scene that has moved a little, as a wire does."""
    left = np.zeros((len(thin), 2 * _TREMBLE + 1, 2 * _TREMBLE + 1))
    kernels.measure_shifts(frame, expected, runs, thin, left)
    explained: Mask = left.min(axis=(1, 2)) < 0.15 * left[:, _TREMBLE, _TREMBLE]
    return explained


def _share_outline(sums: Array, correlation: float) -> Mask:
    """Whether the frame's steps along the outline follow the scene's at least this closely."""
    scale = np.sqrt(sums[kernels.FRAME_SQUARES] * sums[kernels.SCENE_SQUARES])
    shared: Mask = sums[kernels.PRODUCTS] > correlation * scale
    return shared


def _is_relit(sums: Array, gain: float) -> Mask:
    """Whether frame and scene share the outline, at strengths that the exposure can explain."""
    frame, scene = sums[kernels.FRAME_SQUARES], sums[kernels.SCENE_SQUARES]
    most = (1.3 * np.exp(1.5 * abs(log(gain)))) ** 2
    relit: Mask = _share_outline(sums, 0.9) & (frame < most * scene) & (scene < most * frame)
    return relit
