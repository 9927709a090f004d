"""The static scene, as every model hands it to the comparison."""

from __future__ import annotations

import cv2
import numpy as np

from kohler_video._caching import cached_property
from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.nudge import Edges, Pose, move
from kohler_video.analysis.preparation.background.planes import Planes, quantile

_COLOUR_WEIGHT = 3.0  # units of grey that a step in chroma counts as
_BRIGHT, _DIMMEST = 130, 0.4  # in a scene whose lights are darker, the unit shrinks, this far


class Scene:
    """An image of the empty scene. It never changes, so threads can share it.

    Attributes:
        spread: At half size, how much each pixel usually changes.
        unit: What one level of an 8-bit camera amounts to. 16-bit grey levels may use a narrow
            range.
        middle: A grey of ordinary brightness.
    """

    def __init__(self, planes: Planes, spread: Array | None = None) -> None:
        self.planes = planes
        self.top = int(np.iinfo(planes.grey.dtype).max)
        low, middle, high = (quantile(planes.small[0][::2, ::2], q) for q in (0.02, 0.5, 0.98))
        if self.top > 255:
            self.unit = max(min(high, 4 * (high - low)) / 255, 1.0)
        else:
            self.unit = min(max(high / _BRIGHT, _DIMMEST), 1.0)
        self.middle = max(128 * self.unit, middle * (self.top > 255))
        self.colour_weight = _COLOUR_WEIGHT * self.unit
        self.spread = np.full_like(planes.half, self._colour_noise()) if spread is None else spread
        self._posed: tuple[Pose, Scene] | None = None

    @cached_property
    def edges(self) -> Edges:
        return Edges(self.planes.half, self.unit)

    @cached_property
    def cell_spread(self) -> Array:
        return cv2.resize(self.spread, self.planes.cells[::-1]).astype(np.float32)

    def in_pose(self, pose: Pose) -> Scene:
        """Return the scene as a nudged camera sees it. What comes into view never counts."""
        if not any(pose):
            return self
        posed = self._posed
        if posed is None or posed[0] != pose:
            planes = self.planes.changed(lambda plane: move(plane, pose, self.scale_of(plane)))
            self._posed = posed = pose, Scene(planes, move(self.spread, pose, 1, fill=self.top))
        return posed[1]

    def _colour_noise(self) -> int:
        """What the noise of chroma adds to a change, as far as one image shows it."""
        if self.planes.chroma is None or self.planes.half.shape[1] < 2:
            return 0
        blue = self.planes.chroma[0][::8].astype(np.int16)
        return min(int(self.colour_weight * quantile(np.abs(np.diff(blue)), 0.5)), self.top)

    def scale_of(self, plane: Array) -> int:
        """Return how many times larger than the half size a plane is."""
        return 1 if plane.shape == self.spread.shape else 2
