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
from kohler_video.analysis.preparation.background.planes import AROUND, Planes, halve, quantile
from kohler_video.kernels.background import camera_motion as kernels

_EDGES, _FEWEST_EDGES = 500, 20
_LEAST_SLOPE = 3  # the gradient of an edge, in units a pixel
# Shares of the edges: with so many in place the camera is still, and a transform must add so many.
_ENOUGH_IN_PLACE, _WORTH_MOVING = 0.75, 0.15
# Edges that move together are background, and not objects, if they span this share of both sides
# of the image, and some form a chain across this many squares of the grid that they come from.
_LEAST_SPAN, _LEAST_GROUP = 0.4, 4
_STILL = 0.3  # a drifting stage, with its noise, seems to move by fewer pixels a frame than this
_FEWEST_MOVING = 0.1  # the share of the edges that must move faster than a drifting stage
_CLEAR_PEAK = 45  # of a phase correlation, times the root of the pixels; chance gives up to 35
_COARSEST_SIDE = 100  # of the smallest image of the pyramid
_FURTHEST = 1 / 6  # the greatest shift, as a share of the image's shorter side
_MOST_TURN = 0.08  # or zoom: more is rather the edge of a moving patch of light
_MOST_STEPS = 8
_LONGEST_SIDE = 32_000  # that OpenCV can warp


class Transform(NamedTuple):
    """A shift in half-size pixels; a turn in radians and a zoom less 1, about the centre."""

    x: float = 0.0
    y: float = 0.0
    turn: float = 0.0
    zoom: float = 0.0


class Alignment(NamedTuple):
    """A transform, the share of edges that it puts in place, and the ratio of their gradients."""

    transform: Transform
    in_place: float = 1.0
    sharpness: float = 1.0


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


def is_shifted(frame: Planes, model: Planes) -> bool:
    """Whether one image clearly shows the other, but over a pixel of the small copy away."""
    if not frame.fits(model) or min(frame.small[0].shape) < 16:
        return False
    one, other = (p.small[0] - np.float32(p.small[0].mean()) for p in (frame, model))
    window = cv2.createHanningWindow(one.shape[::-1], cv2.CV_32F)
    shift, peak = cv2.phaseCorrelate(one, other, window)
    return peak * math.sqrt(one.size) > _CLEAR_PEAK and math.hypot(*shift) > 1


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

    def align(self, frame: Array, usual: Transform, drift: float | None = 0) -> Alignment:
        """Align the model with a half-size frame: by `usual`, unless another transform fits better.

        Scattered specks may be dust on a drifting stage or parts on a belt. They are followed only
        up to `drift` pixels from `usual`. With None, nothing is followed.
        """
        if len(self._edges) < _FEWEST_EDGES or max(frame.shape) > _LONGEST_SIDE // 2:
            return Alignment(usual)
        gain = quantile((frame[::16, ::16] + np.float32(self._unit)) / self._probes, 0.5)
        before = self._match(frame, usual, gain, steps=0)[0]
        if before.in_place > _ENOUGH_IN_PLACE or drift is None:
            return before
        found, placed = self._match(frame, usual, gain)
        if found.in_place < _ENOUGH_IN_PLACE:
            far = self._search(frame, gain)
            found, placed = max((found, placed), far, key=lambda fit: fit[0].in_place)
        is_wild = max(abs(found.transform.turn), abs(found.transform.zoom)) > _MOST_TURN
        if is_wild or found.in_place < max(before.in_place + _WORTH_MOVING, 1 / 5):
            return before
        places = self._edges[placed][:, (kernels.Y, kernels.X)]
        if (np.ptp(places, axis=0) / self._model.shape).min() <= _LEAST_SPAN:
            return before
        has_drifted = math.dist(found.transform[:2], usual[:2]) < drift
        return found if has_drifted or self._form_a_chain(places) else before

    def may_drift(self, small: Array, motion: Array) -> bool:
        """Whether most edges are still while some move, from a small copy and its `motion`."""
        scale = self._model.shape[1] / small.shape[1]
        x, y = (self._edges[:, (kernels.X, kernels.Y)] / scale).astype(np.intp).T
        places = y.clip(max=len(small) - 1), x
        contrasts = cv2.morphologyEx(small, cv2.MORPH_GRADIENT, AROUND)[places] + self._unit
        speeds = scale * cv2.dilate(motion, AROUND)[places] / contrasts
        return bool(_FEWEST_MOVING * len(speeds) < (speeds > _STILL).sum() < len(speeds) / 2)

    def _form_a_chain(self, places: Array) -> bool:
        rows, columns = (places // self._side).astype(np.intp).T
        squares = np.zeros((rows.max() + 1, columns.max() + 1), np.uint8)
        squares[rows, columns] = 1
        groups = cv2.connectedComponentsWithStats(squares)[2][1:]
        return bool(groups[:, (cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT)].max() >= _LEAST_GROUP)

    @cached_property
    def _coarser(self) -> Edges:
        return Edges(halve(self._model), self._unit)

    def _search(self, frame: Array, gain: float) -> tuple[Alignment, Array]:
        """Correlate the top of an image pyramid, and refine that transform on each level below."""
        if max(frame.shape) > _COARSEST_SIDE and min(frame.shape) > 16:
            x, y, turn, zoom = self._coarser._search(halve(frame), gain)[0].transform
            return self._match(frame, Transform(2 * x, 2 * y, turn, zoom), gain)
        reach = int(min(frame.shape) * _FURTHEST) + 1
        detail, template = (_detail(image, self._unit) for image in (frame, self._model))
        x, y = cv2.minMaxLoc(cv2.matchTemplate(np.pad(detail, reach), template, cv2.TM_CCORR))[3]
        return self._match(frame, Transform(x - reach, y - reach), gain)

    def _match(
        self, frame: Array, transform: Transform, gain: float, steps: int = _MOST_STEPS
    ) -> tuple[Alignment, Array]:
        """Return the transform after some steps, and which edges are then in place."""
        terms, misses = np.zeros((kernels.TERMS + 1,) * 2), np.empty(len(self._edges))
        terms[0, :4] = transform
        unit = self._unit * _LEAST_SLOPE
        sharpness = kernels.match_edges(self._edges, frame, terms, gain, unit, steps, misses)
        placed = misses < kernels.IN_PLACE
        in_place = np.count_nonzero(placed) / max(len(placed), 1)
        return Alignment(Transform(*terms[0, :4].tolist()), in_place, sharpness), placed


def _detail(image: Array, unit: float) -> Array:
    """Fine structure, limited in height so that a few strong objects do not outweigh the rest."""
    intensities = image.astype(np.float32)
    limit = 2 * _LEAST_SLOPE * unit
    detail: Array = (intensities - cv2.blur(intensities, (5, 5))).clip(-limit, limit)
    return detail
