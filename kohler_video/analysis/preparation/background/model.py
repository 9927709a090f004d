"""The background model: an image of the empty scene, and how much each pixel varies."""

from __future__ import annotations

import cv2
import numpy as np

from kohler_video._caching import cached_property
from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.camera_motion import Edges, Transform, warp
from kohler_video.analysis.preparation.background.planes import Planes, quantile

_COLOUR_WEIGHT = 3.0  # a step of 1 in chroma counts as this many units of grey
# The unit shrinks in an 8-bit image whose highlights are under _BRIGHT, but not below _DIMMEST.
_BRIGHT, _DIMMEST = 130, 0.4


class BackgroundModel:
    """An image of the empty scene. It never changes, so threads can share it.

    Attributes
    ----------
    deviation : ndarray
        How far each pixel of the half size usually is from the model, in grey levels.
    unit : float
        The grey levels that one step of a well-exposed 8-bit image amounts to. Thresholds scale
        with it, so that dim images and 16-bit ones with a narrow range work alike.
    middle : float
        A grey level of ordinary brightness. Changes in darker parts are weighted up.
    top : int
        The highest grey level of the image's type.
    """

    def __init__(self, planes: Planes, deviation: Array | None = None) -> None:
        self.planes = planes
        self.top = int(np.iinfo(planes.grey.dtype).max)
        low, middle, high = (quantile(planes.small[0][::2, ::2], q) for q in (0.02, 0.5, 0.98))
        if self.top > 255:
            self.unit = max(min(high, 4 * (high - low)) / 255, 1.0)
        else:
            self.unit = min(max(high / _BRIGHT, _DIMMEST), 1.0)
        self.middle = float(max(128 * self.unit, middle * (self.top > 255)))
        self.colour_weight = _COLOUR_WEIGHT * self.unit
        self.deviation = (
            np.full_like(planes.half, self._colour_noise()) if deviation is None else deviation
        )
        self._warped: tuple[Transform, BackgroundModel] | None = None

    @cached_property
    def edges(self) -> Edges:
        return Edges(self.planes.half, self.unit)

    @cached_property
    def cell_deviation(self) -> Array:
        size = self.planes.cells[::-1]
        return cv2.resize(self.deviation, size, interpolation=cv2.INTER_LINEAR_EXACT).astype(
            np.float32
        )

    def warped(self, transform: Transform) -> BackgroundModel:
        """Return the model as a camera that has moved sees it. What comes into view is ignored."""
        if not any(transform):
            return self
        latest = self._warped
        if latest is None or latest[0] != transform:
            planes = self.planes.changed(lambda plane: warp(plane, transform, self.scale_of(plane)))
            deviation = warp(self.deviation, transform, 1, fill=self.top)
            self._warped = latest = transform, BackgroundModel(planes, deviation)
        return latest[1]

    def blurred(self, sigma: float) -> BackgroundModel:
        """Return the model as a lens that is out of focus sees it."""
        planes = self.planes.changed(
            lambda plane: cv2.GaussianBlur(plane, (0, 0), sigma * self.scale_of(plane))
        )
        return BackgroundModel(planes, self.deviation)

    def _colour_noise(self) -> int:
        """What the noise of chroma adds to a change, as far as one image shows it."""
        if self.planes.chroma is None or self.planes.half.shape[1] < 2:
            return 0
        blue = self.planes.chroma[0][::8].astype(np.int16)
        return min(int(self.colour_weight * quantile(np.abs(np.diff(blue)), 0.5)), self.top)

    def scale_of(self, plane: Array) -> int:
        """Return how many times larger than the half size a plane is."""
        return 1 if plane.shape == self.deviation.shape else 2
