"""Draws the difference picture, shaped so that one threshold outlines every object.

In a plain difference the strongest boundaries lie inside objects, and an object in the shade is
fainter than the shadow of one in the light. Here whatever is not an object is zero, an object is
evenly light, and its edge passes through half of that where its contrast has fallen by half.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.patches import Patches
from kohler_video.analysis.preparation.background.scene import Comparison

# A patch is white once its strength is this share of the scene's grey, kept within these units.
_WHITE_SHARE, _WHITE_UNITS = 0.3, (16, 40)
_SHADOW_SLOPE = 8  # deviations of the noise over two pixels, up to which a part is smooth
_NOISY = 2  # units of noise, above which outlines are taken from smoothed pictures
_BRIDGE_ROWS = 240  # gaps are bridged on a copy of about this height, so alike at every size
_BRIDGE_RADIUS = 3
# An edge goes from black to white while the contrast rises from 30% to 70% of that nearby.
_RAMP = np.interp(np.arange(256), (0.3 * 255, 0.7 * 255), (0, 255)).round().astype(np.uint8)
_TILE, _MOST_BOXES = 16, 24


def draw_difference(seen: Comparison, change: str, *, with_ghosts: bool = False) -> Array:
    """Return a picture of the frame's type in which the objects are light."""
    patches, picture = seen.patches, np.zeros(seen.frame.shape, np.uint8)
    shown = patches.distinct if with_ghosts else patches.distinct & ~patches.ghost
    if change != "any":
        shown = shown & (patches.lighter == (change == "lighter"))
    if shown.any():
        low, high = (seen.lighting.unit * units for units in _WHITE_UNITS)
        white = np.clip(_WHITE_SHARE * patches.scene_grey, low, high)
        greys = np.where(shown, np.minimum(patches.strength / white, 1) * 255, 0)
        reduction = max(1, round(min(picture.shape) / _BRIDGE_ROWS))
        for box in _boxes(patches, shown, picture.shape, reduction):
            part = _draw_outlines(seen, greys, box)
            _bridge_patterns(part, patches, box, reduction)
            np.maximum(picture[box], part, out=picture[box])
    return picture if seen.frame.itemsize == 1 else np.multiply(picture, 257, dtype=np.uint16)


Box = tuple[slice, slice]


def _boxes(patches: Patches, shown: Mask, shape: tuple[int, ...], reduction: int) -> Iterator[Box]:
    """Rectangles that hold the shown patches with a margin, as most of a frame is empty."""
    tile = _TILE * reduction // 2
    rows, starts, stops = patches.runs[shown[patches.runs[:, 3]], :3].T
    ends = np.zeros((shape[0] // tile + 1, shape[1] // tile + 2), np.int32)
    for columns, sign in ((starts // tile, 1), ((stops - 1) // tile + 1, -1)):
        counts = np.bincount(rows // tile * ends.shape[1] + columns, minlength=ends.size)
        ends += sign * counts.reshape(ends.shape)
    used = cv2.dilate((ends.cumsum(axis=1) > 0).view(np.uint8), _square(1))
    boxes = cv2.connectedComponentsWithStats(used)[2][1:, :4]
    crowded = len(boxes) > _MOST_BOXES + used.size // 100 or boxes[:, 2] @ boxes[:, 3] > used.size
    for x, y, width, height in [cv2.boundingRect(used)] if crowded else boxes.tolist():
        yield slice(y * tile, (y + height) * tile), slice(x * tile, (x + width) * tile)


def _draw_outlines(seen: Comparison, greys: Array, box: Box) -> Array:
    """Draw each patch in its grey, without its shadow and without the blur around it."""
    frame, expected, lighting = seen.frame[box], seen.expected[box], seen.lighting
    patches, corner = seen.patches, (box[0].start, box[1].start)
    if lighting.noise > _NOISY * lighting.unit:
        change = smooth = cv2.absdiff(_smoothed(frame), _smoothed(expected))
    else:
        change = cv2.absdiff(frame, expected)
        smooth = _smoothed(change)
    half_peak = patches.paint(patches.peak / 2, np.zeros_like(frame), *corner)
    # A shadow or a glow is smooth, and has less than three eighths of its patch's peak.
    eighth = half_peak >> 2
    slope = cv2.morphologyEx(smooth, cv2.MORPH_GRADIENT, _square(1))
    steep = (slope > eighth) | (slope > int(_SHADOW_SLOPE * lighting.deviation))
    body = _with_holes_filled((half_peak > 0) & (steep | (smooth >= half_peak - eighth)))
    ceiling = patches.paint(greys, np.zeros(frame.shape, np.uint8), *corner)
    ceiling *= body

    nearby = cv2.max(cv2.dilate(change, _square(2)), half_peak | 1)
    share = cv2.LUT(cv2.divide(change, nearby, scale=255, dtype=cv2.CV_8U), _RAMP)
    share = cv2.multiply(share, ceiling, scale=1 / 255)
    # Beside a strong part, a faint part of the same object has a low share too.
    beside = _closed(share, _square(2))
    deep_inside = cv2.erode(ceiling, _square(4), borderValue=(0,))
    changed = change > int(3 * lighting.deviation)
    return cv2.max(share, cv2.max(cv2.min(beside, ceiling), deep_inside) * changed)


def _bridge_patterns(part: Array, patches: Patches, box: Box, reduction: int) -> None:
    """Fill gaps where lighter and darker parts meet, as between them an object matches the scene.

    Animals of one shade that come close to each other stay apart.
    """
    lighter = patches.paint(patches.lighter, np.zeros_like(part), box[0].start, box[1].start)
    small = np.ascontiguousarray(part[::reduction, ::reduction])
    light = small * lighter[::reduction, ::reduction]
    dark = small - light
    if min(light.max(), dark.max()) < 128:
        return
    near_both = cv2.min(*(cv2.dilate(side, _square(4 * _BRIDGE_RADIUS)) for side in (light, dark)))
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * _BRIDGE_RADIUS + 1,) * 2)
    bridges = cv2.min(_closed(small, disc), near_both)
    if reduction > 1:
        # The copy's pixels are each block's first, and its outlines must not replace the fine ones.
        bridges = cv2.dilate(cv2.subtract(bridges, small), _square(1)).clip(max=bridges)
        bridges = cv2.resize(bridges, None, fx=reduction, fy=reduction)
        bridges = np.pad(bridges[reduction // 2 :, reduction // 2 :], (0, reduction), "edge")
    np.maximum(part, bridges[: part.shape[0], : part.shape[1]], out=part)


def _closed(picture: Array, shape: Array) -> Array:
    """Fill gaps narrower than `shape`, but not those between an object and the picture's edge."""
    margin = len(shape) // 2
    framed = cv2.copyMakeBorder(picture, margin, margin, margin, margin, cv2.BORDER_CONSTANT)
    return cv2.morphologyEx(framed, cv2.MORPH_CLOSE, shape)[margin:-margin, margin:-margin]


def _with_holes_filled(mask: Mask) -> Mask:
    framed = cv2.copyMakeBorder(mask.view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    cv2.floodFill(framed, None, (0, 0), (2,))
    filled: Mask = framed[1:-1, 1:-1] != 2
    return filled


def _smoothed(picture: Array) -> Array:
    return cv2.GaussianBlur(picture, (3, 3), 0)


def _square(radius: int) -> Array:
    return np.ones((2 * radius + 1,) * 2, np.uint8)
