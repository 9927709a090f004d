"""Chooses the width of `flatten`, in the manner of the stroke width transform.

Objects have edges, and uneven light has none. So rays are sent uphill from a sample of the edges,
and each ends where the grey level falls back to that of its start. Its length is the width of
whatever it crossed. See Epshtein, Ofek and Wexler, "Detecting text in natural scenes with stroke
width transform", CVPR 2010.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.flatten.pyramid import Pyramid
from kohler_video.settings.choices import MAX_FLATTEN_WIDTH

_MOST_CELLS = 250_000  # of the copy that is searched, which also averages the noise away
_MOST_EDGES = 3000  # that are sampled
# Points inside a round object, ahead of a ray's start and to its side, in lengths of the ray.
_AHEAD = np.repeat(np.array([0.25, 0.45, 0.65], np.float32), 4)[:, None]
_ASIDE = np.tile(np.array([-0.3, -0.12, 0.12, 0.3], np.float32), 3)[:, None]
_SIDES = np.array([[-1], [1]], np.float32)
_TIMES_NOISE = 3  # an edge is this much steeper than the flatter part of the image
_STEPS = np.unique(np.rint(2 ** (np.arange(48) / 4))).astype(np.float32)  # along a ray, in cells
_USUAL_SHARE = 0.8  # of the edges, weighted by height, belong to usual objects
_MARGIN = 1.5  # the width over that of the objects
_LEAST_WIDTH = 25  # light hardly changes over less, and strokes are wider where they cross
_STRONG = 0.5  # of the typical height of an edge
_OUTLINE = 1.5  # an object's strong edges are this many widths long; a shadow's are shorter
_SOLID_SHARE = 1 / 3  # of the rays of one length cross a solid object; else they follow strokes
_MOSTLY = 0.8  # of the edges, weighted by height
_OUTSIDE = -1.0  # read beyond the image or the mask


class _Rays(NamedTuple):
    steps: Array  # the index in `_STEPS` at which each ends
    heights: Array  # of the edges, above the noise
    leaves: Array  # whether it ends at the border of the image or of the mask
    is_solid: Array  # whether it crossed something broad, and did not run along a stroke
    spacing: float  # the length of outline that each stands for, in cells


def widest(image: Array) -> int:
    """Return the width from which `flatten` leaves this image as it is."""
    return min(max(*image.shape, 3) | 1, MAX_FLATTEN_WIDTH)


def width_without_objects(image: Array) -> int:
    return max(widest(image) // 8, 3) | 1


def choose_width(pyramid: Pyramid) -> int:
    """Return the width for one image."""
    return needed_width(pyramid) or width_without_objects(pyramid.image)


def needed_width(pyramid: Pyramid) -> int | None:
    """Return an odd width that keeps the objects whole; None if the image has no edges."""
    image, halvings = pyramid.image, 0
    # OpenCV's remap takes no side of 2 ** 15 or more.
    while image.size >> 2 * halvings > _MOST_CELLS or max(image.shape) >> halvings > 30_000:
        halvings += 1
    rays = _send_rays(pyramid.intensities(halvings), pyramid.inside(halvings))
    if rays is None:
        return None
    heights = rays.heights * ~rays.leaves
    if heights.sum() <= (1 - _MOSTLY) * rays.heights.sum():
        # The main object is cut by the border, so there is no telling it from the background.
        return widest(image)
    cumulative = np.bincount(rays.steps, heights, len(_STEPS)).cumsum()
    usual = np.interp(_USUAL_SHARE * cumulative[-1], cumulative, _STEPS)
    cells = _MARGIN * max(usual, _largest_object(rays))
    return min(max(round(cells * 2**halvings) | 1, _LEAST_WIDTH), widest(image))


def _largest_object(rays: _Rays) -> float:
    """Return the width of the largest thing with a whole outline of strong edges, or 0.

    Many small objects would otherwise outvote a single large one.
    """
    heights = rays.heights[~rays.leaves]
    typical_height = np.average(heights, weights=heights * heights)
    strong = ~rays.leaves & (rays.heights > _STRONG * typical_height)
    every, solid = (
        np.bincount(rays.steps, chosen, len(_STEPS)) for chosen in (strong, strong & rays.is_solid)
    )
    # The rays across one object end at any of a few steps. Those near its corners are not solid.
    every_near, solid_near = (np.convolve(count, np.ones(3), "same") for count in (every, solid))
    whole = (solid > 0) & (every_near * rays.spacing >= _OUTLINE * _STEPS)
    whole &= solid_near >= _SOLID_SHARE * every_near
    return float(_STEPS[whole].max(initial=0))


def _send_rays(copy: Array, inside: Array | None) -> _Rays | None:
    intensities = copy.astype(np.float32)
    across, down = (
        cv2.Sobel(intensities, -1, 1, 0, scale=0.25),
        cv2.Sobel(intensities, -1, 0, 1, scale=0.25),
    )
    heights = cv2.magnitude(across, down).ravel()
    counted = heights
    if inside is not None:
        intensities[inside == 0] = _OUTSIDE
        well_inside = cv2.erode(inside, np.ones((3, 3), np.uint8)).ravel().view(np.bool_)
        heights *= well_inside
        counted = heights[well_inside]
        if counted.size == 0:
            return None
    sample = np.sort(counted[:: counted.size // 2000 | 1])
    noise = _TIMES_NOISE * sample[int(0.4 * len(sample))] + 1
    edges = np.flatnonzero(heights > noise)
    if edges.size == 0:
        return None
    stride = edges.size // _MOST_EDGES | 1
    edges = edges[::stride]
    y, x = np.divmod(edges, intensities.shape[1])
    found = np.array([x, y, across.take(edges), down.take(edges), heights[edges]], np.float32)
    found[2:4] /= found[4]
    x, y, dx, dy, own = found
    # Rays start half-way up an edge, where it is steepest.
    flanks = _read(heights.reshape(intensities.shape), x + dx * _SIDES, y + dy * _SIDES)
    x, y, dx, dy, own = found.compress(flanks.max(axis=0) <= own, axis=1)
    if own.size == 0:
        return None
    starts = _read(intensities, x + dx * _SIDES, y + dy * _SIDES).sum(axis=0).clip(0) / 2

    distances = _STEPS[: _STEPS.searchsorted(math.hypot(*intensities.shape)) + 1, None]
    along = _read(intensities, x + dx * distances, y + dy * distances)
    fallen = along < starts
    fallen[-1] = True
    steps = fallen.argmax(axis=0)
    leaves = along[steps, np.arange(len(steps))] == _OUTSIDE

    dx, dy = dx * _STEPS[steps], dy * _STEPS[steps]
    interior = _read(intensities, x + dx * _AHEAD - dy * _ASIDE, y + dy * _AHEAD + dx * _ASIDE)
    return _Rays(steps, own - noise, leaves, interior.min(axis=0) >= starts, stride)


def _read(intensities: Array, x: Array, y: Array) -> Array:
    return cv2.remap(intensities, x, y, cv2.INTER_NEAREST, borderValue=[_OUTSIDE])
