"""Notices that the camera was nudged, and finds by how much.

OpenCV's `findTransformECC` has no way to ignore moving objects, and the rim of a round arena has
no corners to track. So edges are matched, from a small copy up, with outliers ignored.
"""

from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.lighting import Lighting
from kohler_video.analysis.preparation.background.pose import Pose, corner_distance
from kohler_video.analysis.preparation.background.probes import grey_unit, median, read_smoothed

_CELL_ROWS, _CELL_COLUMNS = 24, 32  # each cell offers its best edge as a landmark
_FEWEST_LANDMARKS = 40
_MOST_CANDIDATES = 150_000
_COARSEST_SIDE = 200
_DISPLACED = 0.35  # pixels by which a landmark must be off, and up to twice that in large frames
NUDGE_SIGN = 0.25  # the share of displaced landmarks from which a nudge is looked for
_FURTHEST_NUDGE = 1 / 6  # of the picture's shorter side
_MOST_STEPS = 10
_CORNERS = np.array([(-0.5, 0.5, -0.5, 0.5), (-0.5, -0.5, 0.5, 0.5)])[..., None]


class Landmarks:
    """The scene's steadiest strong edges. It reads the scene's arrays, which may go on learning."""

    def __init__(self, grey: Array, spread: Array, itemsize: int) -> None:
        self._grey, self._spread = grey, spread
        rows, columns = np.indices(grey[::16, ::16].shape).reshape(2, -1) * 16
        greys = grey[rows, columns]
        grain = 0.7 * median(np.abs(greys - read_smoothed(grey, rows, columns)))
        self._unit = grey_unit(np.sort(greys), itemsize)
        self._tolerance = _DISPLACED * min(max(min(grey.shape) / 540, 1), 2)
        self._edges = _Edges(grey, spread, max(self._unit, grain))

    def displaced_share(self, frame: Array, lighting: Lighting) -> float:
        """The share of the landmarks that the frame does not show in their places."""
        edges = self._edges
        if not edges.enough:
            return 0.0
        known = lighting.apply_tone(read_smoothed(self._grey, edges.rows, edges.columns))
        errors = read_smoothed(frame, edges.rows, edges.columns) - known
        return float(np.mean(self._errors_over_limits(errors, lighting.gain) > 1))

    def find_nudge(self, frame: Array, lighting: Lighting) -> Pose | None:
        """Return the scene's pose in the frame; None if it has not moved, or cannot be found."""
        before = self.displaced_share(frame, lighting)
        if before < NUDGE_SIGN:
            return None
        coarse, levels = self._pyramid
        pictures = [frame]
        for _ in levels[1:]:
            pictures.append(cv2.pyrDown(pictures[-1]))
        # Objects can mislead the correlation, so a start from rest competes with it.
        starts = dict.fromkeys([Pose(), _correlate(coarse, _detail(pictures[-1]))])
        tries = [levels[-1].match(pictures[-1], start) for start in starts]
        found = min(tries, key=lambda match: match.typical_miss)
        for edges, picture in zip(levels[-2::-1], pictures[-2::-1], strict=True):
            found = edges.match(picture, Pose(*(2 * part for part in found.pose)))
        errors = self._errors_over_limits(found.errors, found.gain)
        helps = (
            np.mean(errors > 1) < 0.7 * before and max(map(abs, found.pose)) > self._tolerance / 2
        )
        whole = np.mean(errors < 2) > 0.5 and self._span_the_picture(errors < 2)
        return found.pose if helps and whole and found.gain > 0.2 else None

    def _errors_over_limits(self, errors: Array, gain: float) -> Array:
        edges = self._edges
        # A slow drift widens the spread at every edge, and must not hide behind that.
        usual = np.minimum(3 * self._spread[edges.rows, edges.columns], 0.6 * edges.slope)
        ratios: Array = np.abs(errors) / np.maximum(self._tolerance * gain * edges.slope, usual)
        return ratios

    def _span_the_picture(self, chosen: Mask) -> bool:
        """Edges that move together in one part of the picture are an object."""
        places = np.column_stack([self._edges.rows, self._edges.columns])[chosen]
        spans = np.ptp(np.percentile(places, (5, 95), axis=0), axis=0) / self._grey.shape
        return bool(spans.max() > 0.6 and spans.min() > 0.3)

    @cached_property
    def _pyramid(self) -> tuple[Array, list["_Edges"]]:
        """The detail of the scene's smallest copy, and each copy's edges from the largest down."""
        grey, levels = self._grey, [self._edges]
        while max(grey.shape) > _COARSEST_SIDE and min(grey.shape) > 2 * _CELL_ROWS:
            grey = cv2.pyrDown(grey)
            levels.append(_Edges(grey, np.zeros_like(grey), self._unit))
        return _detail(grey), levels


class _Match(NamedTuple):
    pose: Pose
    gain: float
    errors: Array  # in greys, at each edge
    typical_miss: float  # in pixels


class _Edges:
    """The best edge of each cell that has one above the noise, with its grey and its gradient."""

    def __init__(self, grey: Array, spread: Array, noise: float) -> None:
        self._shape, self._noise = grey.shape, noise
        rows, columns = _best_edges(grey, spread, noise)
        across, down = (
            read_smoothed(grey, rows + dy, columns + dx) / 2
            - read_smoothed(grey, rows - dy, columns - dx) / 2
            for dy, dx in ((0, 1), (1, 0))
        )
        slope = np.hypot(across, down)
        strong = np.count_nonzero(slope > 4 * noise)
        self.enough = strong >= _FEWEST_LANDMARKS
        kept = np.sort(np.argsort(-slope, kind="stable")[: max(strong, _FEWEST_LANDMARKS)])
        self.rows, self.columns, self.slope = rows[kept], columns[kept], slope[kept]
        self._greys = read_smoothed(grey, self.rows, self.columns)
        x = (columns - (grey.shape[1] - 1) / 2) / corner_distance(grey.shape)
        y = (rows - (grey.shape[0] - 1) / 2) / corner_distance(grey.shape)
        # How each grey responds to each part of a pose.
        responses = [across, down, down * x - across * y, across * x + down * y]
        self._responses = np.stack(responses)[:, kept]

    def match(self, picture: Array, pose: Pose) -> _Match:
        """Improve a pose by Gauss-Newton steps, together with a gain and an offset of the greys."""
        places = np.stack([self.columns, self.rows, np.ones_like(self.rows)])
        level = self._greys.mean()
        terms = np.vstack([self._responses, self._greys - level, np.ones_like(self._greys)])
        # Errors count in pixels rather than greys, so that a few strong edges do not decide.
        softness = self.slope + self._noise
        gain, offset = 1.0, None
        for _ in range(_MOST_STEPS):
            seen = _read_between_pixels(picture, *(pose.matrix(self._shape) @ places))
            if offset is None:
                gain = max(median((seen + self._noise) / (np.abs(self._greys) + self._noise)), 0.1)
                offset = median(seen - gain * terms[4])
            errors = seen - gain * terms[4] - offset
            misses = np.abs(errors) / softness
            typical = median(misses) + 0.02
            weighted = terms / (softness**2 * (1 + (misses / (2 * typical)) ** 2))
            normal = weighted @ terms.T
            # Edges that all run one way say nothing of a shift along them.
            normal += np.diag([1e-3 * normal[:2, :2].trace() + 1e-6] * 4 + [1e-6] * 2)
            step = np.linalg.solve(normal, weighted @ errors)
            pose = Pose(*(pose - (step[:4] / gain).clip(-2, 2)).tolist())
            gain, offset = max(gain + float(step[4]), 0.1), offset + float(step[5])
            if np.abs(step[:4]).max() < 0.03:
                break
        return _Match(pose, gain, errors, typical / gain)


def _read_between_pixels(picture: Array, x: Array, y: Array) -> Array:
    """Like `read_smoothed`, at fractional places: the mean of four bilinear readings."""
    across, down = (np.stack([x, y])[:, None] + _CORNERS).astype(np.float32)
    greys = cv2.remap(picture, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    means: Array = greys.mean(axis=0)
    return means


def _best_edges(grey: Array, spread: Array, noise: float) -> tuple[Array, Array]:
    height, width = grey.shape
    step = 1 + int((grey.size / _MOST_CANDIDATES) ** 0.5)
    if min(height, width) < 8:
        return np.array([height // 2], np.intp), np.array([width // 2], np.intp)
    y, x = slice(2, -2, step), slice(2, -2, step)
    steps = np.abs(grey[y, 3:-1:step] - grey[y, 1:-3:step])
    steps += np.abs(grey[3:-1:step, x] - grey[1:-3:step, x])
    merit = steps / (spread[y, x] + 4 * noise)
    tall, wide = -(-len(merit) // _CELL_ROWS), -(-merit.shape[1] // _CELL_COLUMNS)
    merit = np.pad(merit, ((0, -len(merit) % tall), (0, -merit.shape[1] % wide)))
    cells = merit.reshape(len(merit) // tall, tall, -1, wide).swapaxes(1, 2)
    down, across = np.divmod(cells.reshape(*cells.shape[:2], -1).argmax(axis=2), wide)
    cell_rows, cell_columns = np.indices(down.shape)
    rows, columns = cell_rows * tall + down, cell_columns * wide + across
    return 2 + step * rows.ravel(), 2 + step * columns.ravel()


def _detail(picture: Array) -> Array:
    """Fine structure, limited in height so that a few strong objects do not outweigh the rest."""
    greys = picture.astype(np.float32)
    detail = cv2.GaussianBlur(greys, (3, 3), 0) - cv2.blur(greys, (7, 7))
    limit = 4 * median(np.abs(detail[::3, ::3]).ravel()) + 0.5
    limited: Array = detail.clip(-limit, limit)
    return limited


def _correlate(scene: Array, frame: Array) -> Pose:
    """The shift by whole pixels at which two pictures' details agree best."""
    reach = int(min(scene.shape) * _FURTHEST_NUDGE)
    scores = cv2.matchTemplate(np.pad(frame, reach), scene, cv2.TM_CCORR)
    x, y = cv2.minMaxLoc(scores)[3]
    return Pose(x - reach, y - reach)
