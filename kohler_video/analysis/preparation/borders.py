"""Finds uniform bars along a picture's edges, such as a letterbox.

A dark scene is uniform too. What marks a bar is its end: a straight step to the scene, along most
of the picture's side. Subtitles inside a bar and a codec's ringing beside the step are allowed.
"""

from typing import NamedTuple

import numpy as np

from kohler_video.analysis.levels import Array

# Greys are compared in 255ths of the range, which is the type's for 8 bits and the picture's else.
_FLAT = 3  # the most that a bar's typical pixel differs from its grey
_LEAST_STEP = 5
_RINGING_LINES = 8  # a codec's block
_SAMPLES = 96  # of each line
_MOST_MARKED = 0.15  # the share of a bar, or of its last line, that may stand out
_LEAST_SCENE = 0.2  # of the picture's side; a portrait clip in a wide frame has 0.32


class Bars(NamedTuple):
    """The thickness of the bar on each side, in pixels."""

    top: int = 0
    bottom: int = 0
    left: int = 0
    right: int = 0

    def between(self, height: int, width: int) -> tuple[slice, slice]:
        """Return the rows and columns of the scene."""
        return slice(self.top, height - self.bottom), slice(self.left, width - self.right)

    def widened(self, pixels: int) -> "Bars":
        return Bars(*(side and side + pixels for side in self))


def find_bars(grey: Array) -> Bars:
    """Return the bars of a 2-D picture; all 0 if it has none."""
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
    sample = grey[:, :: -(-grey.shape[1] // _SAMPLES)]
    if len(sample) < 2 * _RINGING_LINES or not unit:
        return 0, 0
    ends = [_deviations(lines, unit) for lines in (sample, sample[::-1])]
    first, last = (0 if lines is None else _bar_thickness(lines) for lines in ends)
    if len(sample) - first - last < _LEAST_SCENE * len(sample):
        return 0, 0
    # Where the scene is as dark as its bar there is no step, but bars come in equal pairs.
    thickness = max(first, last)
    if 2 * thickness <= (1 - _LEAST_SCENE) * len(sample):
        first, last = (
            found or (thickness if lines is not None and _is_flat(lines[:thickness]) else 0)
            for found, lines in zip((first, last), ends, strict=True)
        )
    return first, last


def _deviations(lines: Array, unit: float) -> Array | None:
    """How far each pixel is from the grey of the first line; None if that is no bar's line."""
    outermost = lines[0].astype(np.float32)
    level = np.sort(outermost)[len(outermost) // 2]
    with np.errstate(invalid="ignore"):  # infinities
        if not _is_flat(np.abs(outermost - level) / unit):
            return None
        deviations: Array = np.abs(lines.astype(np.float32) - level) / np.float32(unit)
    return deviations


def _is_flat(deviations: Array) -> bool:
    flat = np.count_nonzero(deviations <= _FLAT)
    return deviations.size > 0 and bool(flat >= (1 - _MOST_MARKED) * deviations.size)


def _bar_thickness(deviations: Array) -> int:
    is_scene = 2 * np.count_nonzero(deviations > _FLAT, axis=1) > deviations.shape[1]
    # A line of subtitles or a ruled line may pass for the scene, but does not last.
    length = max(_RINGING_LINES, round(_LEAST_SCENE * len(deviations) / 2))
    lasting = np.convolve(is_scene, np.ones(length), "valid") >= 0.75 * length
    starts = np.flatnonzero(lasting & is_scene[: len(lasting)])
    if not starts.size or starts[0] == 0:
        return 0
    start = int(starts[0])
    typical = np.median(deviations[start - 1 : start + _RINGING_LINES + 2], axis=1)
    # Scaling spreads the step over two lines or three.
    steps = typical[2:] - typical[:-2]
    if not steps.max() >= max(_LEAST_STEP, typical.max() / 2):
        return 0
    step = int((steps >= steps.max() / 2).argmax())
    height = typical[step + 2 :][:2].max()
    last_line = deviations[max(start + step - 2, 0)]
    is_straight = np.mean(last_line > max(_FLAT, height / 2)) <= _MOST_MARKED
    if not (is_straight and _is_flat(deviations[: max(start - _RINGING_LINES, 1)])):
        return 0
    return start - 1 + step + int((typical[step:] >= 0.85 * height).argmax())
