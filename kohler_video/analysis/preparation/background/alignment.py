"""Notices that the camera was nudged, and finds by how much.

OpenCV's own tools fall short here: `findTransformECC` follows large moving objects, and trackers
of corners find none on the rim of a round arena. So edges are matched, with outliers ignored.
"""

from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.lighting import (
    Lighting,
    grey_unit,
    read_smoothed,
)

_CELL_ROWS, _CELL_COLUMNS = 24, 32  # each cell gives its best edge as a landmark
_FEWEST_LANDMARKS = 40
_MOST_CANDIDATES = 150_000
_COARSEST_SIDE = 200
_DISPLACED_SHARE = 0.25  # of the landmarks, from which a nudge is looked for
_STEPS = 6


class Pose(NamedTuple):
    """How the picture has moved, in pixels: at its centre, and further at its corners."""

    x: float = 0.0
    y: float = 0.0
    turn: float = 0.0
    zoom: float = 0.0

    def matrix(self, shape: tuple[int, ...]) -> Array:
        """The affine map from the scene's pixels to the frame's."""
        centre = (np.array(shape[::-1]) - 1) / 2
        linear = np.array([[self.zoom, -self.turn], [self.turn, self.zoom]]) / _reach(shape)
        return np.column_stack([np.eye(2) + linear, (self.x, self.y) - linear @ centre])

    def rounded(self, step: float) -> "Pose":
        """Shifts to the nearest `step`; turn and zoom, which mostly move less, to twice that."""
        steps = (step, step, 2 * step, 2 * step)
        return Pose(*(round(part / to) * to for part, to in zip(self, steps, strict=True)))


def move(picture: Array, pose: Pose, interpolation: int, outside: float | None = None) -> Array:
    """Warp a picture. What comes into view is `outside`, or else repeats the border."""
    return cv2.warpAffine(
        picture,
        pose.matrix(picture.shape),
        picture.shape[::-1],
        flags=interpolation,
        borderMode=cv2.BORDER_REPLICATE if outside is None else cv2.BORDER_CONSTANT,
        borderValue=(outside or 0,),
    )


class Landmarks:
    """The scene's steadiest strong edges. It reads the scene's arrays, which may go on learning."""

    def __init__(self, grey: Array, spread: Array, itemsize: int) -> None:
        self._grey, self._spread = grey, spread
        self._unit = grey_unit(np.sort(grey[::16, ::16], axis=None), itemsize)
        self._edges = _Edges(grey, spread, self._unit)

    def displaced_share(self, frame: Array, lighting: Lighting) -> float:
        """The share of the landmarks that the frame does not show in their places."""
        edges = self._edges
        seen = read_smoothed(frame, edges.rows, edges.columns)
        strong = self._strong(lighting)
        if np.count_nonzero(strong) < _FEWEST_LANDMARKS:
            return 0.0
        errors = seen - lighting.apply_tone(read_smoothed(self._grey, edges.rows, edges.columns))
        return float(self._displaced(errors, lighting.gain)[strong].mean())

    def find_nudge(self, frame: Array, lighting: Lighting) -> Pose | None:
        """Return the scene's pose in the frame; None if it has not moved, or cannot be found."""
        before = self.displaced_share(frame, lighting)
        if before < _DISPLACED_SHARE:
            return None
        coarse, levels = self._pyramid
        pictures = [frame]
        for _ in levels[1:]:
            pictures.append(cv2.pyrDown(pictures[-1]))
        small = pictures[-1].astype(np.float32)
        window = cv2.createHanningWindow(small.shape[::-1], cv2.CV_32F)
        shift, _ = cv2.phaseCorrelate(
            (coarse - coarse.mean()) * window, (small - small.mean()) * window
        )
        # Objects can mislead the correlation, so a start from rest competes with it.
        tries = [levels[-1].match(pictures[-1], start) for start in (Pose(), Pose(*shift))]
        pose, errors, gain = min(tries, key=lambda found: float(np.abs(found[1]).mean()))
        for edges, picture in zip(levels[-2::-1], pictures[-2::-1], strict=True):
            pose, errors, gain = edges.match(picture, Pose(*(2 * part for part in pose)))
        strong = self._edges.slope > 4 * self._unit
        agree = strong & ~self._displaced(errors, gain, 2)
        settled = strong & ~self._displaced(errors, gain)
        better = 1 - settled.sum() / strong.sum() < 0.7 * before and max(map(abs, pose)) > 0.2
        most = agree.sum() > 0.6 * strong.sum() and gain > 0.2
        return pose if better and most and self._span_the_picture(agree) else None

    def _strong(self, lighting: Lighting) -> Mask:
        strong: Mask = self._edges.slope > 4 * self._unit
        return strong

    def _displaced(self, errors: Array, gain: float, leeway: float = 1) -> Mask:
        edges = self._edges
        usual = 3 * self._spread[edges.rows, edges.columns]
        displaced: Mask = np.abs(errors) > leeway * np.maximum(0.35 * gain * edges.slope, usual)
        return displaced

    def _span_the_picture(self, chosen: Mask) -> bool:
        """Edges that move together in one part of the picture are an object."""
        if np.count_nonzero(chosen) < _FEWEST_LANDMARKS:
            return False
        places = np.column_stack([self._edges.rows, self._edges.columns])[chosen]
        spans = np.ptp(np.percentile(places, (5, 95), axis=0), axis=0) / self._grey.shape
        return bool(spans.max() > 0.6 and spans.min() > 0.3)

    @cached_property
    def _pyramid(self) -> tuple[Array, list["_Edges"]]:
        """The smallest copy of the scene, and the edges of every copy from the largest down."""
        grey, levels = self._grey, [self._edges]
        while max(grey.shape) > _COARSEST_SIDE and min(grey.shape) > 2 * _CELL_ROWS:
            grey = cv2.pyrDown(grey)
            levels.append(_Edges(grey, np.zeros_like(grey), self._unit))
        return grey.copy(), levels


class _Edges:
    """The best edge of each cell of a picture: its place, its grey and its gradient."""

    def __init__(self, grey: Array, spread: Array, unit: float) -> None:
        self._shape, self._unit = grey.shape, unit
        self.rows, self.columns = _best_edges(grey, spread, unit)
        self._greys = read_smoothed(grey, self.rows, self.columns)
        across, down = (
            read_smoothed(grey, self.rows + dy, self.columns + dx) / 2
            - read_smoothed(grey, self.rows - dy, self.columns - dx) / 2
            for dy, dx in ((0, 1), (1, 0))
        )
        self.slope = np.hypot(across, down)
        x = (self.columns - (grey.shape[1] - 1) / 2) / _reach(grey.shape)
        y = (self.rows - (grey.shape[0] - 1) / 2) / _reach(grey.shape)
        # How each grey responds to each part of a pose.
        self._responses = np.stack([across, down, down * x - across * y, across * x + down * y])

    def match(self, picture: Array, pose: Pose) -> tuple[Pose, Array, float]:
        """Improve a pose by Gauss-Newton steps; return it, the errors left and the gain."""
        smooth = cv2.GaussianBlur(picture, (3, 3), 0)
        places = np.stack([self.columns, self.rows, np.ones_like(self.rows)])
        level = self._greys.mean()
        terms = np.vstack([self._responses, (self._greys - level), np.ones_like(self._greys)])
        # Errors count in pixels rather than greys, so that a few strong edges do not decide.
        softness = self.slope + 4 * self._unit
        gain, offset = 1.0, None
        for _ in range(_STEPS):
            x, y = (pose.matrix(self._shape) @ places).astype(np.float32)[:, None]
            seen = cv2.remap(smooth, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)[0]
            if offset is None:
                gain = float(np.clip((seen.mean() + self._unit) / (level + self._unit), 0.2, 5))
                offset = float(np.median(seen - gain * terms[4]))
            errors = seen - gain * terms[4] - offset
            misses = np.abs(errors) / softness
            typical = np.partition(misses, len(misses) // 2)[len(misses) // 2] + 0.02
            weighted = terms / (softness**2 * (1 + (misses / (2 * typical)) ** 2))
            normal = weighted @ terms.T
            # Edges that all run one way say nothing of a shift along them.
            normal += np.diag([1e-3 * normal[:2, :2].trace() + 1e-6] * 4 + [1e-6] * 2)
            step = np.linalg.solve(normal, weighted @ errors)
            pose = Pose(*(np.array(pose) - step[:4] / gain).tolist())
            gain, offset = max(gain + float(step[4]), 0.1), offset + float(step[5])
            if np.abs(step[:4]).max() < 0.02:
                break
        return pose, errors, gain


def _best_edges(grey: Array, spread: Array, unit: float) -> tuple[Array, Array]:
    height, width = grey.shape
    if min(height, width) < 8:
        return np.zeros(1, np.intp) + height // 2, np.zeros(1, np.intp) + width // 2
    step = 1 + int((grey.size / _MOST_CANDIDATES) ** 0.5)
    y, x = slice(2, -2, step), slice(2, -2, step)
    steps = np.abs(grey[y, 3:-1:step] - grey[y, 1:-3:step])
    steps += np.abs(grey[3:-1:step, x] - grey[1:-3:step, x])
    merit = steps / (spread[y, x] + 4 * unit)
    tall, wide = -(-len(merit) // _CELL_ROWS), -(-merit.shape[1] // _CELL_COLUMNS)
    merit = np.pad(merit, ((0, -len(merit) % tall), (0, -merit.shape[1] % wide)))
    cells = merit.reshape(len(merit) // tall, tall, -1, wide).swapaxes(1, 2)
    down, across = np.divmod(cells.reshape(*cells.shape[:2], -1).argmax(axis=2), wide)
    cell_rows, cell_columns = np.indices(down.shape)
    rows, columns = cell_rows * tall + down, cell_columns * wide + across
    return 2 + step * rows.ravel(), 2 + step * columns.ravel()


def _reach(shape: tuple[int, ...]) -> float:
    """The distance from the centre to a corner."""
    return float(np.hypot(*shape)) / 2
