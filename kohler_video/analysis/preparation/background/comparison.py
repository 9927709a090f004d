"""Compares a frame with the background: what changed, and which of that is an object."""

import math

import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.camera_motion import Transform
from kohler_video.analysis.preparation.background.fitting import Fit, fit_model
from kohler_video.analysis.preparation.background.model import BackgroundModel
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.kernels.background import blobs as kernels
from kohler_video.kernels.background.changes import find_changes
from kohler_video.kernels.background.drawing import close_gaps, draw_blobs
from kohler_video.kernels.objects.runs import RUN_COLUMNS, paint_runs
from kohler_video.kernels.runtime.arrays import as_volume

_DEVIATION_WEIGHT = 1.5  # this many deviations are taken off each pixel's change
# The level is a share of the frame's greatest change, within these units, and above the noise.
_LEVEL_SHARE, _LEAST_LEVEL, _MOST_LEVEL, _LEVEL_IN_NOISE = 1 / 6, 5, 12, 2.5
# In multiples of the level: the mean gradient along a sharp outline, the mean change of a clear
# blob, the summed change of the least blob that is not noise, and the change that is drawn white.
_SHARP, _CLEAR, _LEAST_BLOB, _WHITE = 2.0, 4.0, 6.0, 3.0
# A blob may be leaves if it has under _SMALL pixels, and those beside it are off by the share
# _RESTLESS of the level. It then needs this share of _NOVEL change, which no swaying explains.
_SMALL, _RESTLESS, _NOVEL = 200, 0.08, 0.3
_GHOST, _DOUBTFUL = 2.5, 1.4  # ratios of an outline's gradient in the model to that in the frame
_LARGE = 0.02  # a share of the image: more than leaves or waves make
_LARGEST_HIDDEN = 0.15  # a larger ghost is shown: blurred objects close to the lens look like one
_SHADOW = 1.0  # a pixel that is only darker is white from this multiple of its blob's mean change
# The longest gaps that are closed, over the root of a blob's area: in a patterned blob, the same
# where colour leaves fewer gaps, and between a lighter and a darker part.
_GAP, _GAP_IN_COLOUR, _SEAM = 0.18, 0.06, 0.3
_SIGNS = {"any": 0, "darker": -1, "lighter": 1}
_USUAL_RUNS = 4096
_NOTHING = np.empty((0, 0), np.uint8)


class Comparison:
    """The blobs in which a frame differs from the background model, at half size.

    A ghost is a place that an object has left while the model still holds it. Its outline is then
    an edge in the model, and not in the frame.

    Attributes
    ----------
    fit : Fit
    changes : ndarray
        How far each pixel is from the model beyond its usual deviation, in grey levels.
    level : float
        The change above which a pixel is part of a blob.
    sums : ndarray
        A row for each blob; see `kernels.background.blobs`.
    real, solid, ghosts, doubtful, outlined, shown : ndarray of bool
        For each blob, whether it is: neither noise nor illumination; too clear or too large to be
        leaves or waves; a ghost; possibly one; clearly an edge in the frame; drawn by `difference`.

    References
    ----------
    Cucchiara, Grana, Piccardi and Prati (2003), "Detecting moving objects, ghosts, and shadows in
    video streams", IEEE TPAMI 25(10), 1337-1342.
    """

    def __init__(self, fit: Fit, mask: Mask | None) -> None:
        self.fit, model, illumination = fit, fit.model, fit.illumination
        self.changes, greatest, most = _find_changes(fit, mask)
        level = min(_LEVEL_SHARE * most, _MOST_LEVEL * model.unit)
        level = max(level, _LEAST_LEVEL * max(model.unit, 1), _LEVEL_IN_NOISE * illumination.noise)
        self.level = level = float(level)
        gains = illumination.cells, illumination.grid, illumination.gain
        count, runs = _USUAL_RUNS, _NOTHING
        while count > len(runs):
            runs, parents = np.empty((count, RUN_COLUMNS), np.int32), np.empty(count, np.int32)
            count, blobs = kernels.find_blobs(self.changes, greatest, int(level), runs, parents)
        self._runs, self.sums = runs[:count], np.zeros((blobs, kernels.BLOB_COLUMNS))
        images, swaying = (fit.frame.half, model.planes.half), (_SMALL, _RESTLESS * level)
        kernels.weigh_blobs(self._runs, self.changes, images, gains, level, swaying, self.sums)
        areas = _LARGE * self.changes.size, _LARGEST_HIDDEN * self.changes.size
        limits = _SHARP, _CLEAR, _LEAST_BLOB, _NOVEL, _GHOST, _DOUBTFUL, *areas
        kernels.classify_blobs(self.sums, level, limits, kinds := np.empty((6, blobs), np.bool_))
        self.real, self.solid, self.ghosts, self.doubtful, self.outlined, self.shown = kinds

    def painted(self, values: Array) -> Array:
        """Return a half-size image in which each blob has its value, and the rest is 0."""
        image = np.zeros(self.changes.shape, values.dtype)
        paint_runs(self._runs, np.insert(values, 0, 0), image)
        return image

    def difference(self, change: str) -> Array:
        """Return an image of the frame's type, in which clear objects are white."""
        frame, model, illumination = self.fit.frame, self.fit.model.planes, self.fit.illumination
        image, blobs = (
            np.zeros(frame.grey.shape, frame.grey.dtype),
            (self._runs, self.sums, self.shown),
        )
        draw_blobs(
            blobs,
            self.changes,
            (frame.half, frame.grey),
            (model.half, model.grey),
            illumination.cells,
            illumination.grid,
            self.level,
            _WHITE * self.level,
            _SHADOW,
            _SIGNS[change],
            np.zeros(frame.half.shape, np.bool_),
            image,
        )
        if change == "any":
            levels = illumination.gain, self.level, float(self.fit.model.top)
            longest = _GAP_IN_COLOUR if frame.chroma and model.is_colourful else _GAP, _SEAM
            latest = np.zeros((frame.grey.shape[1] + 2, 2), np.int64)
            close_gaps(blobs, (frame.grey, model.grey), levels, longest, latest, image)
        return image


def compare(
    frame: Planes,
    model: BackgroundModel,
    usual: Transform,
    mask: Mask | None = None,
    drift: float | None = math.inf,
) -> Comparison | None:
    """Return None if the frame shows another scene. `Edges.align` explains `usual` and `drift`."""
    fit = fit_model(frame, model, usual, drift)
    return None if fit is None else Comparison(fit, mask)


def _find_changes(fit: Fit, mask: Mask | None) -> tuple[Array, Array, int]:
    frame, model, illumination = fit.frame, fit.model.planes, fit.illumination
    changes, greatest = np.empty_like(frame.half), np.empty(len(frame.half), np.int64)
    most = find_changes(
        (frame.half, *(frame.chroma or (_NOTHING, _NOTHING))),
        (model.half, *(model.chroma or (_NOTHING, _NOTHING))),
        fit.model.deviation,
        illumination.cells,
        illumination.grid,
        (illumination.gain, illumination.colour_weight, _DEVIATION_WEIGHT, illumination.noise),
        as_volume(_NOTHING if mask is None else mask.view(np.uint8))[0],
        np.zeros((len(illumination.cells) + 1, changes.shape[1]), np.float32),
        greatest,
        changes,
    )
    return changes, greatest, most
