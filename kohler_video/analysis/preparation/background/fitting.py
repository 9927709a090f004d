"""Fits a background model to a frame: flicker, camera motion, focus and illumination, in turn."""

from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.camera_motion import Transform, is_shifted
from kohler_video.analysis.preparation.background.illumination import (
    Illumination,
    fit_illumination,
    without_bands,
)
from kohler_video.analysis.preparation.background.model import BackgroundModel
from kohler_video.analysis.preparation.background.planes import Planes

# A change of focus is looked for outside these ratios of the frame's gradients to the model's.
_SOFTER, _SHARPER = 0.85, 1.5
_BLURS = 0.5, 0.75, 1.1, 1.6, 2.3, 3.3, 4.7, 6.5  # the sigmas that are tried
_DIFFERENT = 12  # units
_LEAST_DETAIL = 0.002  # the share of the pixels that a blur must change
_POOR_FIT = 0.4  # a share of the edges


class Fit(NamedTuple):
    """How a model must be changed to look like a frame.

    Attributes
    ----------
    frame : Planes
        Without flicker bands.
    model : BackgroundModel
        Warped by `transform`, and blurred by a Gaussian with a sigma of `blur`.
    in_place : float
        The share of the model's edges that the frame then has too.
    """

    frame: Planes
    model: BackgroundModel
    transform: Transform
    in_place: float
    blur: float
    illumination: Illumination

    @property
    def camera_lost(self) -> bool:
        """Whether the view has shifted, and the transform does not make up for it."""
        return self.in_place < _POOR_FIT and is_shifted(self.frame, self.model.planes)


def fit_model(
    frame: Planes, model: BackgroundModel, usual: Transform, drift: float | None
) -> Fit | None:
    """Return None for another scene, or for a frame that is much sharper than the model.

    `Edges.align` explains `usual` and `drift`.
    """
    if not frame.fits(model.planes):
        return None
    frame = without_bands(frame, model, usual)
    transform, in_place, sharpness = model.edges.align(frame.half, usual, drift)
    model, blur = model.warped(transform), 0.0
    illumination = fit_illumination(frame, model)
    gain, least = illumination.gain if illumination else 1.0, _DIFFERENT * model.unit
    if sharpness > _SHARPER and _find_blur(frame.half, model.planes.half, 1 / gain, least):
        return None
    if sharpness < _SOFTER and (blur := _find_blur(model.planes.half, frame.half, gain, least)):
        illumination = fit_illumination(frame, model := model.blurred(blur))
    return illumination and Fit(frame, model, transform, in_place, blur, illumination)


def _find_blur(sharp: Array, soft: Array, gain: float, least: float) -> float:
    """Return the sigma that makes one image most like the other, or 0 if none explains it.

    An object hides edges too, but blurring the model then removes few of the differences.
    """

    def differences(one: Array, other: Array) -> int:
        return int(np.count_nonzero(cv2.absdiff(one, other) > least))

    soft = cv2.addWeighted(soft, 1 / gain, soft, 0, 0)
    before = fewest = differences(sharp, soft)
    found = 0.0
    for sigma in _BLURS:
        blurred = cv2.GaussianBlur(sharp, (0, 0), sigma)
        if (left := differences(blurred, soft)) > fewest:
            break
        fewest = left
        detail = differences(blurred, sharp)
        if 2 * (before - left) > detail > _LEAST_DETAIL * sharp.size:
            # Waves have as much detail in the frame, though in other places.
            if not found and 2 * differences(cv2.GaussianBlur(soft, (0, 0), sigma), soft) > detail:
                break
            found = sigma
    return found
