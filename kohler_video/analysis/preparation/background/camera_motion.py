"""Estimates camera motion, as a similarity transform from the background model to a frame.

OpenCV's `findTransformECC` cannot ignore moving objects, and a round arena has no corners to track.
So points on the model's edges are aligned by Gauss-Newton steps with robust weights.

References
----------
Lucas and Kanade (1981), "An iterative image registration technique with an application to stereo
vision", IJCAI, 674-679.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video._caching import cached_property
from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.planes import halve, quantile
from kohler_video.kernels.background import camera_motion as kernels

_EDGES, _FEWEST_EDGES = 500, 30
_LEAST_SLOPE = 3  # the gradient of an edge, in units a pixel
# Shares of the edges: with so many in place the camera is still, and a transform must add so many.
_ENOUGH_IN_PLACE, _WORTH_MOVING = 0.75, 0.15
# Edges that move together are background, and not objects, if they span this share of both sides
# of the image, and some form a chain across this many squares of the grid that they come from.
_LEAST_SPAN, _LEAST_GROUP = 0.4, 4
_COARSEST_SIDE = 100  # of the smallest image of the pyramid
_FURTHEST = 1 / 6  # the greatest shift, as a share of the image's shorter side
_MOST_STEPS = 8
_LONGEST_SIDE = 32_000  # that OpenCV can warp


class Transform(NamedTuple):
    """A shift in half-size pixels; a turn in radians and a zoom less 1, about the centre."""

    x: float = 0.0
    y: float = 0.0
    turn: float = 0.0
    zoom: float = 0.0


def warp(
    image: Array,
    transform: Transform,
    scale: float,
    *,
    back: bool = False,
    fill: float = -1,
    flags: int = cv2.INTER_LINEAR,
) -> Array:
    """Warp an image `scale` times the half size. What comes into view is `fill`, or the border."""
    linear = np.array([[transform.zoom, -transform.turn], [transform.turn, transform.zoom]])
    size = image.shape[::-1]
    shift = np.multiply(scale, transform[:2]) - linear @ np.subtract(size, 1) / 2
    return cv2.warpAffine(
        image,
        np.column_stack([np.eye(2) + linear, shift]),
        size,
        flags=flags | cv2.WARP_INVERSE_MAP * back,
        borderMode=cv2.BORDER_REPLICATE if fill < 0 else cv2.BORDER_CONSTANT,
        borderValue=(fill,),
    )


class Edges:
    """The strong edges of a model at half size, spread over the image."""

    def __init__(self, model: Array, unit: float) -> None:
        self._model, self._unit = model, unit
        self._probes = model[::16, ::16] + np.float32(unit)
        self._side = side = max(math.isqrt(model.size // _EDGES), 2)
        rows, columns = (len(range(1, length - 2, side)) for length in model.shape)
        edges = np.zeros((rows * columns, kernels.EDGE_COLUMNS))
        kernels.find_edges(model, side, side // 12 + 1, edges)
        self._edges = edges[edges[:, kernels.SLOPE] > _LEAST_SLOPE * unit]

    def find_transform(self, frame: Array, usual: Transform) -> Transform:
        """Return the transform to a half-size frame: `usual`, unless another fits better."""
        if len(self._edges) < _FEWEST_EDGES or max(frame.shape) > _LONGEST_SIDE // 2:
            return usual
        gain = self._gain(frame)
        enough = _ENOUGH_IN_PLACE * len(self._edges)
        if (before := np.count_nonzero(self._match(frame, usual, gain, steps=0)[1])) > enough:
            return usual
        transform, placed = self._match(frame, usual, gain)
        if np.count_nonzero(placed) < enough:
            far = self._search(frame, gain)
            transform, placed = max(
                (transform, placed), far, key=lambda fit: np.count_nonzero(fit[1])
            )
        agreeing = self._edges[placed]
        if len(agreeing) < max(before + _WORTH_MOVING * len(placed), len(placed) / 5):
            return usual
        return transform if self._are_scenery(agreeing[:, (kernels.Y, kernels.X)]) else usual

    def _are_scenery(self, places: Array) -> bool:
        """Edges that move together are objects if they lie in one part, or only in small groups."""
        if (np.ptp(places, axis=0) / self._model.shape).min() <= _LEAST_SPAN:
            return False
        rows, columns = (places // self._side).astype(np.intp).T
        squares = np.zeros((rows.max() + 1, columns.max() + 1), np.uint8)
        squares[rows, columns] = 1
        groups = cv2.connectedComponentsWithStats(squares)[2][1:]
        return bool(groups[:, (cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT)].max() >= _LEAST_GROUP)

    def _gain(self, frame: Array) -> float:
        return quantile((frame[::16, ::16] + np.float32(self._unit)) / self._probes, 0.5)

    @cached_property
    def _coarser(self) -> Edges:
        return Edges(halve(self._model), self._unit)

    def _search(self, frame: Array, gain: float) -> tuple[Transform, Array]:
        """Correlate the top of an image pyramid, and refine that transform on each level below."""
        if max(frame.shape) > _COARSEST_SIDE and min(frame.shape) > 16:
            x, y, turn, zoom = self._coarser._search(halve(frame), gain)[0]
            return self._match(frame, Transform(2 * x, 2 * y, turn, zoom), gain)
        reach = int(min(frame.shape) * _FURTHEST) + 1
        detail, template = (_detail(image, self._unit) for image in (frame, self._model))
        x, y = cv2.minMaxLoc(cv2.matchTemplate(np.pad(detail, reach), template, cv2.TM_CCORR))[3]
        return self._match(frame, Transform(x - reach, y - reach), gain)

    def _match(
        self, frame: Array, transform: Transform, gain: float, steps: int = _MOST_STEPS
    ) -> tuple[Transform, Array]:
        """Return the transform after some steps, and which edges are then in place."""
        terms, misses = np.zeros((kernels.TERMS + 1,) * 2), np.empty(len(self._edges))
        terms[0, :4] = transform
        unit = self._unit * _LEAST_SLOPE
        kernels.match_edges(self._edges, frame, terms, gain, unit, steps, misses)
        return Transform(*terms[0, :4].tolist()), misses < kernels.IN_PLACE


def _detail(image: Array, unit: float) -> Array:
    """Fine structure, limited in height so that a few strong objects do not outweigh the rest."""
    intensities = image.astype(np.float32)
    limit = 2 * _LEAST_SLOPE * unit
    detail: Array = (intensities - cv2.blur(intensities, (5, 5))).clip(-limit, limit)
    return detail
