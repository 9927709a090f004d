"""Finds uniform bars along an image's edges, such as a letterbox.

A dark scene is uniform too. What marks a bar is its end: a straight step to the scene, along most
of the image's side. Subtitles inside a bar and a codec's ringing beside the step are allowed.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.settings.choices import parse_filter

# Grey levels are compared in 255ths of the range: the type's for 8 bits, and otherwise the image's.
_FLAT = 3  # a pixel this near to a bar's grey could be part of it
_LEAST_STEP = 5
_RINGING = 0.3  # of the step: how far compression disturbs the lines just before it
_RINGING_LINES = 10
_MOST_MARKED = 0.2  # the share of a bar's last line that may stand out; twice that of all of it
_LEAST_SCENE = 0.2  # of the image's side; a portrait clip in a wide frame has 0.32
_THICKEST_DATA_BAR = 0.3  # of that side
_SAMPLES = 96  # of each line


class Bars(NamedTuple):
    """The thickness of the bar on each side, in pixels."""

    top: int = 0
    bottom: int = 0
    left: int = 0
    right: int = 0

    def between(self, height: int, width: int) -> tuple[slice, slice]:
        """Return the rows and columns of the scene."""
        return slice(self.top, height - self.bottom), slice(self.left, width - self.right)

    def after(self, filters: Sequence[str]) -> "Bars":
        """Return the bars with the pixels of the scene that these filters smear them into."""
        steps = map(parse_filter, filters)
        sigmas = (float(step.argument) for step in steps if step.name == "gaussian")
        reach = math.ceil(2.5 * math.hypot(*sigmas))
        return Bars(*(side and side + reach for side in self))


def find_bars(grey: Array) -> Bars:
    """Return the bars of a 2-D image; all 0 if it has none."""
    height, width = grey.shape
    unit = _unit(grey)
    top, bottom = _opposite_bars(grey, unit)
    left, right = _opposite_bars(grey[top : height - bottom].T, unit)
    if (left or right) and not (top and bottom):
        # Wide bars at the sides hide most of the step above and below.
        top, bottom = _opposite_bars(grey[:, left : width - right], unit)
    return Bars(top, bottom, left, right)


def _unit(grey: Array) -> float:
    if grey.dtype == np.uint8:
        return 1.0
    sample = grey[:: -(-len(grey) // _SAMPLES), :: -(-grey.shape[1] // _SAMPLES)].astype(np.float64)
    sample = sample[np.isfinite(sample)]
    return float(np.ptp(sample)) / 255 if sample.size else 0.0


def _opposite_bars(grey: Array, unit: float) -> tuple[int, int]:
    """Return how many of the first rows, and of the last, are bars."""
    if len(grey) < 20 or not unit:
        return 0, 0
    sample = np.ascontiguousarray(grey[:, :: -(-grey.shape[1] // _SAMPLES)], np.float32)
    with np.errstate(invalid="ignore"):  # infinities
        ends = [np.abs(lines - _middle(lines[0])) / unit for lines in (sample, sample[::-1])]
        first, last = map(_bar_thickness, ends)
        first = max(first, _data_bar_thickness(sample, unit))
        last = max(last, _data_bar_thickness(sample[::-1], unit))
        # Where the scene is nearly as dark as a bar there is no step, but bars come in pairs.
        if first and not last and _ends_faintly(ends[1], first):
            last = first
        elif last and not first and _ends_faintly(ends[0], last):
            first = last
    if first + last <= (1 - _LEAST_SCENE) * len(grey):
        return first, last
    # Beside a single bar, a plain scene looks like a second and thicker one.
    return (first, 0) if first < last else (0, last) if last < first else (0, 0)


def _middle(values: Array) -> Array:
    """The median along the last axis. For short lines, sorting is quicker than `np.median`."""
    middle: Array = np.sort(values, axis=-1)[..., values.shape[-1] // 2]
    return middle


def _bar_thickness(deviations: Array) -> int:
    """`deviations` says how far each pixel is from the typical grey of the first line."""
    if not _middle(deviations[0]) <= _FLAT:
        return 0
    typical = _middle(deviations)
    scene = round(_LEAST_SCENE * len(typical))
    # Scaling spreads a step over two lines or three.
    before, after = typical[:-scene], typical[2 : 2 - scene or None]
    steps = np.flatnonzero((after - before >= _LEAST_STEP) & (before <= _RINGING * after))
    for line in steps.tolist():
        height = typical[line + 2 :][:_RINGING_LINES].max()
        # A line of subtitles is a step too, but the bar goes on behind it.
        lasts = np.mean(typical[line + 2 :][:scene] <= min(_FLAT, height / 4)) < 0.1
        if not (lasts and after[line] >= height / 2):
            continue
        # Hard compression shifts a bar's grey a little, and all of a thin bar rings.
        allowed = max(_FLAT / 2, height * max(0.04, _RINGING / (line + 1)))
        marked = deviations[: line + 1] > max(_FLAT, _RINGING * height)
        is_straight = marked[max(line - 1, 0)].mean() <= _MOST_MARKED
        if not (_middle(typical[: line + 1]) <= allowed and marked.mean() <= 2 * _MOST_MARKED):
            break
        # A plain background with sensor noise goes on beside a wide object. A bar ends all along.
        is_noisy = typical[0] >= 1
        if is_straight and not (is_noisy and _shows_background(deviations[line + 3], typical[0])):
            whole = 0.85 * typical[line + 2 : line + 4].max()
            return int(line + (typical[line:] >= whole).argmax())
    return 0


def _data_bar_thickness(lines: Array, unit: float) -> int:
    """An instrument's bar has a frame and text, but is nearly all black, white or one grey."""
    near = lines[: round(_THICKEST_DATA_BAR * len(lines)) + 4]
    intensities = lines.min(), lines.max(), _middle(near[:8].ravel())
    drawn = np.logical_or.reduce(
        [np.abs(near - grey) <= _FLAT * unit for grey in intensities]
    ).mean(axis=1)
    ends = np.flatnonzero((drawn[:-3] > 0.9) & (np.maximum(drawn[2:-1], drawn[3:]) < _MOST_MARKED))
    if not len(ends) or ends[0] < 8 or drawn[: ends[0]].mean() < 1 - _MOST_MARKED:
        return 0
    end = int(ends[0]) + 1
    return end + int(drawn[end] > _MOST_MARKED) if np.ptp(near[:end]) > 128 * unit else 0


def _shows_background(deviations: Array, noise: float) -> bool:
    return bool(np.mean(deviations <= 3 * noise) > _MOST_MARKED / 2)


def _ends_faintly(deviations: Array, thickness: int) -> bool:
    """Whether the first lines are flat, and those after them clearly less so."""
    inner, outer = deviations[thickness:][:4], deviations[: max(thickness - 2, 1)]
    is_flat = np.mean(outer > _FLAT) <= _MOST_MARKED
    return bool(is_flat and inner.mean() > 2 * outer[-4:].mean() + 0.5)
