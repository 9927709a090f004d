"""Compares a frame with the background: what changed, and which of that is an object."""

from __future__ import annotations

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.objects.components import find_objects
from kohler_video.analysis.preparation.background.camera_motion import Transform
from kohler_video.analysis.preparation.background.illumination import (
    Illumination,
    fit_illumination,
    without_bands,
)
from kohler_video.analysis.preparation.background.model import BackgroundModel
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.kernels.background import changes as kernels

_DEVIATION_WEIGHT = 1.5  # this many deviations are taken off each pixel's change
# The level is a share of the frame's greatest change, within these units, and above the noise.
_LEVEL_SHARE, _LEAST_LEVEL, _MOST_LEVEL, _LEVEL_IN_NOISE = 1 / 6, 5, 12, 2.5
# In multiples of the level: the mean gradient along a sharp outline, the mean change of a clear
# blob, and the change that is drawn white.
_SHARP, _CLEAR, _WHITE = 2, 4, 3
_TOLERANCE = 3.0  # the factor by which illumination may change a gradient
_GHOST, _DOUBTFUL = 2.5, 1.4  # ratios of an outline's gradient in the model to that in the frame
_LARGE = 0.02  # a share of the image: more than leaves or waves make
_LARGEST_HIDDEN = 0.15  # a larger ghost is shown: blurred objects close to the lens look like one
_SHADOW = 1  # a pixel that is only darker is white from this multiple of its blob's mean change
_SIGNS = {"any": 0, "darker": -1, "lighter": 1}


class Comparison:
    """The blobs in which a frame differs from the background model, at half size.

    A ghost is a place that an object has left while the model still holds it. Its outline is then
    an edge in the model, and not in the frame.

    Attributes
    ----------
    model : BackgroundModel
        Warped by `transform` to match the frame.
    changes : ndarray
        How far each pixel is from the model beyond its usual deviation, in grey levels.
    level : float
        The change above which a pixel is part of a blob.
    real, solid, ghosts, doubtful, outlined, shown : ndarray of bool
        For each blob, whether it is: neither noise nor illumination; too clear or too large to be
        leaves or waves; a ghost; possibly one; clearly an edge in the frame; drawn by `difference`.

    References
    ----------
    Cucchiara, Grana, Piccardi and Prati (2003), "Detecting moving objects, ghosts, and shadows in
    video streams", IEEE TPAMI 25(10), 1337-1342.
    """

    def __init__(
        self,
        frame: Planes,
        model: BackgroundModel,
        transform: Transform,
        illumination: Illumination,
        mask: Mask | None,
    ) -> None:
        self.frame, self.model = frame, model
        self.transform, self.illumination = transform, illumination
        self.changes = changes = _find_changes(frame, model, illumination)
        if mask is not None:
            changes *= mask[::2, ::2]
        level = min(_LEVEL_SHARE * cv2.minMaxLoc(changes)[1], _MOST_LEVEL * model.unit)
        level = max(level, _LEAST_LEVEL * max(model.unit, 1), _LEVEL_IN_NOISE * illumination.noise)
        self.level = level = float(level)
        self.blobs = blobs = find_objects(changes > min(int(level), model.top))
        sums = np.zeros((len(blobs), kernels.BLOB_COLUMNS))
        halves = frame.half, model.planes.half
        kernels.weigh_blobs(
            blobs.runs, changes, level, *halves, illumination.gain, _TOLERANCE, sums
        )
        (change, outline, steps, new, lost), areas = sums.T, blobs.areas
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
        frame, planes, illumination = self.frame, self.model.planes, self.illumination
        image = np.zeros(frame.grey.shape, frame.grey.dtype)
        white, darkest = _WHITE * self.level, _SHADOW * self._mean_changes[self.shown]
        kernels.draw_blobs(
            self.blobs.only(self.shown).runs,
            self.changes,
            (frame.half, frame.grey),
            (planes.half, planes.grey),
            illumination.cells,
            illumination.grid,
            self.level,
            white,
            1 - (white - self.level) / (np.maximum(darkest, white) - self.level),
            _SIGNS[change],
            np.zeros(frame.half.shape, np.bool_),
            image,
        )
        return image


def compare(
    frame: Planes, model: BackgroundModel, transform: Transform, mask: Mask | None = None
) -> Comparison | None:
    """Return None if the frame shows another scene. `transform` is the one that is likeliest."""
    if (found := recognise(frame, model, transform)) is None:
        return None
    frame, transform, illumination = found
    return Comparison(frame, model.warped(transform), transform, illumination, mask)


def recognise(
    frame: Planes, model: BackgroundModel, transform: Transform
) -> tuple[Planes, Transform, Illumination] | None:
    """Return the frame without flicker bands, and how it fits the model. None for another scene."""
    if not frame.fits(model.planes):
        return None
    frame = without_bands(frame, model.warped(transform))
    transform = model.edges.find_transform(frame.half, transform)
    illumination = fit_illumination(frame, model.warped(transform))
    return None if illumination is None else (frame, transform, illumination)


def _find_changes(frame: Planes, model: BackgroundModel, illumination: Illumination) -> Array:
    unused = (np.empty((0, 0), np.uint8),) * 2
    changes = np.empty_like(frame.half)
    kernels.find_changes(
        (frame.half, *(frame.chroma or unused)),
        (model.planes.half, *(model.planes.chroma or unused)),
        model.deviation,
        illumination.cells,
        illumination.grid,
        (illumination.gain, illumination.colour_weight, _DEVIATION_WEIGHT, illumination.noise),
        np.zeros((len(illumination.cells) + 1, changes.shape[1]), np.float32),
        changes,
    )
    return changes
