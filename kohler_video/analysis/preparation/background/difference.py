"""Draws the difference picture, shaped so that one threshold outlines every object.

In a plain difference the strongest boundaries lie inside objects, and an object in the shade is
fainter than the shadow of one in the light. Here whatever is not an object is zero, an object is
evenly light, and its edge passes through half of that where its contrast has fallen by half.
"""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.holes import without_holes
from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.scene import Comparison
from kohler_video.kernels.background.drawing import draw_edges, draw_insides, paint_runs

# A patch is white once its strength is this share of the scene's grey, kept within these units.
_WHITE_SHARE, _WHITE_UNITS = 0.3, (16, 36)
_SHADOW_SLOPE = 8  # deviations of the noise over two pixels, up to which a part is smooth
_NOISY = 2  # units of noise, above which outlines are taken from smoothed pictures
_BRIDGE_ROWS = 240  # gaps are bridged on a copy of about this height, so alike at every size
_BRIDGE_RADIUS = 3
_TILE = 8  # pixels of that copy
_MOST_PARTS = 40


class _Part(NamedTuple):
    """A rectangle of the picture, and the runs that it holds."""

    rows: slice
    columns: slice
    runs: Array

    @property
    def corner(self) -> tuple[int, int]:
        return self.rows.start, self.columns.start

    def of(self, picture: Array) -> Array:
        return picture[self.rows, self.columns]


def draw_difference(seen: Comparison, change: str, *, with_ghosts: bool = False) -> Array:
    """Return a picture of the frame's type in which the objects are light."""
    patches, picture = seen.patches, np.zeros(seen.frame.shape, np.uint8)
    shown = patches.distinct if with_ghosts else patches.distinct & ~patches.ghost
    if change != "any":
        shown = shown & (patches.lighter == (change == "lighter"))
    if shown.any():
        low, high = (seen.lighting.unit * units for units in _WHITE_UNITS)
        white = np.clip(_WHITE_SHARE * patches.scene_grey, low, high)
        greys = (shown * np.minimum(patches.strength / white, 1) * 255).astype(np.uint8)
        # Beside objects of twice their grey, faint patches are mostly reflections.
        runs = patches.runs[(greys > greys.max() // 2)[patches.runs[:, 3]]]
        reduction = max(1, round(min(picture.shape) / _BRIDGE_ROWS))
        for part in _parts(runs, picture.shape, _TILE * reduction):
            drawn = _draw_outlines(seen, greys, part, 1 if reduction < 3 else 2)
            _bridge_patterns(drawn, patches.lighter, part, reduction)
            np.maximum(part.of(picture), drawn, out=part.of(picture))
    return picture if seen.frame.itemsize == 1 else np.multiply(picture, 257, dtype=np.uint16)


def _parts(runs: Array, shape: tuple[int, ...], tile: int) -> Iterator[_Part]:
    """Group neighbouring runs into rectangles with a margin, as most of a frame is empty."""
    used: Array = np.zeros((-(-shape[0] // tile), -(-shape[1] // tile)), np.uint8)
    paint_runs(runs, np.ones(runs[-1, 3] + 1, np.uint8), 0, 0, tile, used)
    used = cv2.dilate(used, _square(1))
    count, groups, boxes, _ = cv2.connectedComponentsWithStats(used)
    if count > _MOST_PARTS:
        groups, boxes = used, np.array([(0, 0, 0, 0), cv2.boundingRect(used)])
    owners = groups[runs[:, 0] // tile, runs[:, 1] // tile]
    for group, (x, y, width, height) in enumerate((boxes[1:, :4] * tile).tolist(), 1):
        yield _Part(slice(y, y + height), slice(x, x + width), runs[owners == group])


def _draw_outlines(seen: Comparison, greys: Array, part: _Part, step: int) -> Array:
    """Draw each patch in its grey, without its shadow and without the blur around it."""
    frame, expected, lighting = part.of(seen.frame), part.of(seen.expected), seen.lighting
    if lighting.noise > _NOISY * lighting.unit:
        frame, expected = _smoothed(frame), _smoothed(expected)
    change = cv2.absdiff(frame, expected)
    body = _find_body(change, seen, part, step)
    nearby, drawn = cv2.dilate(change, _square(2)), np.zeros(change.shape, np.uint8)
    draw_edges(part.runs, greys, seen.patches.peak, *part.corner, change, nearby, body, drawn)
    # Beside a strong part of an object, a faint part has been taken for its edge.
    closed = np.ascontiguousarray(_closed(drawn, _square(2)))
    noise = min(int(3 * lighting.deviation), 65535)
    draw_insides(part.runs, greys, *part.corner, change, noise, closed, body, drawn)
    return drawn


def _find_body(change: Array, seen: Comparison, part: _Part, step: int) -> Array:
    """Return 1 for a patch without its shadow or glow, and 2 for what lies deep inside that.

    A shadow is smooth, has under three eighths of the patch's peak, and reaches its outline.
    It is found on a copy that is `step` times smaller.
    """
    size = (-(-change.shape[1] // step), -(-change.shape[0] // step))
    smooth = (
        _smoothed(change) if step == 1 else cv2.resize(change, size, None, 0, 0, cv2.INTER_AREA)
    )
    peak: Array = np.zeros_like(smooth)
    paint_runs(part.runs, seen.patches.peak.astype(peak.dtype), *part.corner, step, peak)
    eighth, slope = peak >> 3, cv2.morphologyEx(smooth, cv2.MORPH_GRADIENT, _square(1))
    steep = (slope > eighth) | (slope > int(_SHADOW_SLOPE * step * seen.lighting.deviation))
    body: Array = without_holes((peak > 0) & (steep | (smooth >= 3 * eighth))).view(np.uint8)
    body = cv2.add(body, cv2.erode(body, _square(2 + 2 // step), borderValue=(0,)))
    return body if step == 1 else cv2.resize(body, None, None, step, step, cv2.INTER_NEAREST)


def _bridge_patterns(drawn: Array, lighter: Mask, part: _Part, reduction: int) -> None:
    """Fill gaps where lighter and darker parts meet, as between them an object matches the scene.

    Animals of one shade that come close to each other stay apart.
    """
    sides = lighter[part.runs[:, 3]]
    if sides.all() or not sides.any():
        return
    small = np.ascontiguousarray(drawn[reduction // 2 :: reduction, reduction // 2 :: reduction])
    light = np.zeros_like(small)
    paint_runs(part.runs, lighter.astype(np.uint8), *part.corner, reduction, light)
    light *= small
    reach = _square(4 * _BRIDGE_RADIUS)
    near_both = cv2.min(cv2.dilate(light, reach), cv2.dilate(small - light, reach))
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * _BRIDGE_RADIUS + 1,) * 2)
    bridges = np.minimum(_closed(small, disc), near_both)
    if reduction > 1:
        # The coarse outlines must not replace the fine ones, so keep the gaps and the inside.
        gaps = cv2.dilate(cv2.subtract(bridges, small), _square(1))
        bridges = np.minimum(bridges, np.maximum(gaps, cv2.erode(bridges, _square(1))))
        bridges = cv2.resize(bridges, None, fx=reduction, fy=reduction)
    rows, columns = np.minimum(drawn.shape, bridges.shape)
    np.maximum(drawn[:rows, :columns], bridges[:rows, :columns], out=drawn[:rows, :columns])


def _closed(picture: Array, shape: Array) -> Array:
    """Fill gaps narrower than `shape`, but not those between an object and the picture's edge."""
    margin = len(shape) // 2
    framed = cv2.copyMakeBorder(picture, margin, margin, margin, margin, cv2.BORDER_CONSTANT)
    return cv2.morphologyEx(framed, cv2.MORPH_CLOSE, shape)[margin:-margin, margin:-margin]


def _smoothed(picture: Array) -> Array:
    return cv2.GaussianBlur(picture, (3, 3), 0)


def _square(radius: int) -> Array:
    return np.ones((2 * radius + 1,) * 2, np.uint8)
