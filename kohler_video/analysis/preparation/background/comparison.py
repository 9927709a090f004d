"""Compares a frame with the static scene: what changed, and which of that is an object."""

from __future__ import annotations

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.objects.components import find_objects
from kohler_video.analysis.preparation.background.light import Light, fit_light, without_bands
from kohler_video.analysis.preparation.background.nudge import Pose
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.analysis.preparation.background.scene import Scene
from kohler_video.kernels.background import changes as kernels

_SPREAD_WEIGHT = 1.5
# A patch begins at a share of the frame's greatest change, within these units, and above noise.
_LEVEL_SHARE, _LEAST_LEVEL, _MOST_LEVEL, _LEVEL_IN_NOISE = 1 / 6, 5, 12, 2.5
# In such levels: the step along a sharp outline, the mean change of a clear patch, and white.
_SHARP, _CLEAR, _WHITE = 2, 4, 3
_TOLERANCE = 3.0  # the factor by which light may change a step between neighbours
_GHOST, _DOUBTFUL = 2.5, 1.4  # times more outline in the scene than in the frame
_LARGE = 0.02  # of the image: more than leaves or waves make
_LARGEST_HIDDEN = 0.15  # of the image: blurred objects close to the lens look like ghosts
_SHADOW = 1  # of a patch's mean change: mere darkening is white only from here on
_SIGNS = {"any": 0, "darker": -1, "lighter": 1}


class Comparison:
    """A frame's changes, at half size, as patches. The last six attributes choose among those.

    Attributes:
        scene: In the frame's `pose`.
        changes: Each pixel's change, beyond its usual spread.
        level: The change above which a pixel is part of a patch.
        real: Neither faint nor a change of light.
        solid: So clear or so large that they are no leaves or waves.
        ghosts: The outline is in the scene: something has left that place.
        outlined: The outline is in the frame.
        doubtful: Ghosts, and what may be one.
        shown: Those that `difference` draws.
    """

    def __init__(
        self, frame: Planes, scene: Scene, pose: Pose, light: Light, mask: Mask | None
    ) -> None:
        self.frame, self.scene, self.pose, self.light = frame, scene, pose, light
        self.changes = changes = _find_changes(frame, scene, light)
        if mask is not None:
            changes *= mask[::2, ::2]
        level = min(_LEVEL_SHARE * cv2.minMaxLoc(changes)[1], _MOST_LEVEL * scene.unit)
        level = max(level, _LEAST_LEVEL * max(scene.unit, 1), _LEVEL_IN_NOISE * light.noise)
        self.level = level = float(level)
        self.patches = patches = find_objects(changes > min(int(level), scene.top))
        sums = np.zeros((len(patches), kernels.PATCH_COLUMNS))
        halves = frame.half, scene.planes.half
        kernels.weigh_patches(patches.runs, changes, level, *halves, light.gain, _TOLERANCE, sums)
        (change, outline, steps, new, lost), areas = sums.T, patches.areas
        clear = (change > _CLEAR * level * areas) & (2 * (new + lost) >= steps)
        self.real = clear | (new + lost > _SHARP * level * outline)
        self.real &= change > _WHITE * level  # a pixel or two just above the level are noise
        self.solid = clear | (self.real & (areas > _LARGE * changes.size))
        self.ghosts = self.real & (lost > _GHOST * new)
        self.outlined = new > _GHOST * lost
        self.doubtful = self.real & (lost > _DOUBTFUL * new)
        self.shown = self.real & ~(self.ghosts & (areas < _LARGEST_HIDDEN * changes.size))
        self._mean_changes = change / areas

    def difference(self, change: str) -> Array:
        """Return an image of the frame's type, in which clear objects are white."""
        frame, known, light = self.frame, self.scene.planes, self.light
        image = np.zeros(frame.grey.shape, frame.grey.dtype)
        white, darkest = _WHITE * self.level, _SHADOW * self._mean_changes[self.shown]
        kernels.draw_patches(
            self.patches.only(self.shown).runs,
            self.changes,
            (frame.half, frame.grey),
            (known.half, known.grey),
            light.cells,
            light.grid,
            self.level,
            white,
            1 - (white - self.level) / (np.maximum(darkest, white) - self.level),
            _SIGNS[change],
            np.zeros(frame.half.shape, np.bool_),
            image,
        )
        return image


def compare(frame: Planes, scene: Scene, pose: Pose, mask: Mask | None = None) -> Comparison | None:
    """Return None if the frame shows another scene. `pose` is the one that is likeliest."""
    if (found := recognise(frame, scene, pose)) is None:
        return None
    frame, pose, light = found
    return Comparison(frame, scene.in_pose(pose), pose, light, mask)


def recognise(frame: Planes, scene: Scene, pose: Pose) -> tuple[Planes, Pose, Light] | None:
    """Return the frame without bands, and the scene's pose and light; None for another scene."""
    if not frame.fits(scene.planes):
        return None
    frame = without_bands(frame, scene.in_pose(pose))
    pose = scene.edges.find_pose(frame.half, pose)
    light = fit_light(frame, scene.in_pose(pose))
    return None if light is None else (frame, pose, light)


def _find_changes(frame: Planes, scene: Scene, light: Light) -> Array:
    unused = (np.empty((0, 0), np.uint8),) * 2
    changes = np.empty_like(frame.half)
    kernels.find_changes(
        (frame.half, *(frame.chroma or unused)),
        (scene.planes.half, *(scene.planes.chroma or unused)),
        scene.spread,
        light.cells,
        light.grid,
        (light.gain, light.colour_weight, _SPREAD_WEIGHT, light.noise),
        np.zeros((len(light.cells) + 1, changes.shape[1]), np.float32),
        changes,
    )
    return changes
