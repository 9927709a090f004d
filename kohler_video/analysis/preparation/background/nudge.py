"""Follows a camera that was nudged.

OpenCV's `findTransformECC` cannot ignore moving objects, and a round arena has no corners to track.
So edges are matched, with outliers ignored.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.planes import halve, quantile
from kohler_video.kernels.background import nudge as kernels

_EDGES, _FEWEST_EDGES = 500, 30
_LEAST_SLOPE = 3  # units of grey a pixel
_IN_PLACE = 0.4  # pixels by which an edge may be off
_ENOUGH_IN_PLACE, _WORTH_MOVING = 0.75, 0.15  # shares of the edges
_COARSEST_SIDE = 100
_FURTHEST = 1 / 6  # of the picture's shorter side
_MOST_STEPS = 8
_LONGEST_SIDE = 32_000  # that OpenCV can warp
_NO_SUMS = np.empty((0, 0))


class Pose(NamedTuple):
    """How the picture has moved: in pixels of the half size, and about its centre."""

    x: float = 0.0
    y: float = 0.0
    turn: float = 0.0
    zoom: float = 0.0


def move(
    picture: Array,
    pose: Pose,
    scale: float,
    *,
    back: bool = False,
    fill: float = -1,
    flags: int = cv2.INTER_LINEAR,
) -> Array:
    """Warp a picture `scale` times the half size. What comes into view is `fill`, or the border."""
    linear = np.array([[pose.zoom, -pose.turn], [pose.turn, pose.zoom]])
    size = picture.shape[::-1]
    shift = np.multiply(scale, pose[:2]) - linear @ np.subtract(size, 1) / 2
    return cv2.warpAffine(
        picture,
        np.column_stack([np.eye(2) + linear, shift]),
        size,
        flags=flags | cv2.WARP_INVERSE_MAP * back,
        borderMode=cv2.BORDER_REPLICATE if fill < 0 else cv2.BORDER_CONSTANT,
        borderValue=(fill,),
    )


class Edges:
    """The strong edges of a scene at half size, spread over the picture."""

    def __init__(self, scene: Array, unit: float) -> None:
        self._scene, self._unit = scene, unit
        self._probes = scene[::16, ::16] + np.float32(unit)
        side = max(math.isqrt(scene.size // _EDGES), 2)
        rows, columns = (len(range(1, length - 2, side)) for length in scene.shape)
        edges = np.zeros((rows * columns, kernels.EDGE_COLUMNS))
        kernels.find_edges(scene, side, side // 12 + 1, edges)
        self._edges = edges[edges[:, kernels.SLOPE] > _LEAST_SLOPE * unit]

    def find_pose(self, frame: Array, usual: Pose) -> Pose:
        """Return the scene's pose in a frame of half size: `usual`, unless another fits better."""
        if len(self._edges) < _FEWEST_EDGES or max(frame.shape) > _LONGEST_SIDE // 2:
            return usual
        gain = self._gain(frame)
        misses = np.empty(len(self._edges))
        kernels.match_edges(self._edges, frame, np.array([*usual, 0]), gain, 1.0, misses, _NO_SUMS)
        before = np.count_nonzero(misses < _IN_PLACE) / len(misses)
        if before > _ENOUGH_IN_PLACE:
            return usual
        pose, misses = self._match(frame, usual, gain)
        if np.mean(misses < _IN_PLACE) < _ENOUGH_IN_PLACE:
            far = self._search(frame, gain)
            pose, misses = max((pose, misses), far, key=lambda fit: np.sum(fit[1] < _IN_PLACE))
        agreeing = self._edges[misses < _IN_PLACE]
        if (
            len(agreeing) < (before + _WORTH_MOVING) * len(misses)
            or len(agreeing) < len(misses) / 5
        ):
            return usual
        # Edges that move together in one part of the picture are an object.
        spans = np.ptp(agreeing[:, (kernels.Y, kernels.X)], axis=0) / frame.shape
        return pose if spans.min() > 0.4 else usual

    def _gain(self, frame: Array) -> float:
        return quantile((frame[::16, ::16] + np.float32(self._unit)) / self._probes, 0.5)

    @cached_property
    def _coarser(self) -> Edges:
        return Edges(halve(self._scene), self._unit)

    def _search(self, frame: Array, gain: float) -> tuple[Pose, Array]:
        """Correlate the smallest copies, and improve that pose on each larger one."""
        if max(frame.shape) > _COARSEST_SIDE and min(frame.shape) > 16:
            x, y, turn, zoom = self._coarser._search(halve(frame), gain)[0]
            return self._match(frame, Pose(2 * x, 2 * y, turn, zoom), gain)
        reach = int(min(frame.shape) * _FURTHEST) + 1
        seen, known = (_detail(picture, self._unit) for picture in (frame, self._scene))
        x, y = cv2.minMaxLoc(cv2.matchTemplate(np.pad(seen, reach), known, cv2.TM_CCORR))[3]
        return self._match(frame, Pose(x - reach, y - reach), gain)

    def _match(self, frame: Array, pose: Pose, gain: float) -> tuple[Pose, Array]:
        """Return the pose after some steps, and by how many pixels each edge is then off."""
        terms, misses, scale = np.array([*pose, 0.0]), np.empty(len(self._edges)), 1.0
        lengths = np.array([1, 1, len(frame), len(frame), 1 / self._unit / _LEAST_SLOPE])
        for step in range(_MOST_STEPS + 1):
            sums = np.zeros((kernels.TERMS, kernels.TERMS + 1))
            kernels.match_edges(self._edges, frame, terms, gain, scale, misses, sums)
            if step == _MOST_STEPS or not len(misses):
                break
            # Edges that all run one way say nothing of a shift along them, so it is damped.
            damping = np.diag(lengths**2 * (1e-3 * sums[:2, :2].trace() + 1e-9))
            change = np.linalg.solve(sums[:, :-1] + damping, sums[:, -1])
            terms += change
            scale = max(0.6 * scale, _IN_PLACE)
            if np.abs(change * lengths)[:4].max() < 0.02:
                break
        return Pose(*terms[:4].tolist()), misses


def _detail(picture: Array, unit: float) -> Array:
    """Fine structure, limited in height so that a few strong objects do not outweigh the rest."""
    greys = picture.astype(np.float32)
    limit = 2 * _LEAST_SLOPE * unit
    detail: Array = (greys - cv2.blur(greys, (5, 5))).clip(-limit, limit)
    return detail
