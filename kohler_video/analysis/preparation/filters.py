"""Filters that run before the curve. Each gives a grey image of the same depth and size."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Array, Mask, looks_like_colour
from kohler_video.analysis.preparation.flatten import FlattenMemory, flatten
from kohler_video.settings.choices import CHANNELS, COLOUR_FILTERS, Filter, parse_filter

_MORPHOLOGY = {
    "opening": cv2.MORPH_OPEN,
    "closing": cv2.MORPH_CLOSE,
    "top-hat": cv2.MORPH_TOPHAT,
    "black-hat": cv2.MORPH_BLACKHAT,
}
_SWAP_DARK_AND_LIGHT = ("invert", "black-hat")
_WIDEST_16_BIT_MEDIAN = 5  # OpenCV's limit


class Filtered(NamedTuple):
    """A filtered image, and the width that its last `flatten` used, if it had one."""

    image: Array
    flatten_width: int | None


def apply_filters(
    image: Array,
    filters: Sequence[str],
    *,
    objects: str = "light",
    mask: Mask | None = None,
    memory: FlattenMemory | None = None,
) -> Filtered:
    """Filter a grey image, or an RGB one if the first filter reads colour.

    The keywords are for `flatten`. `objects` says whether objects are light or dark after all the
    filters, `mask` marks the pixels that count, and `memory` holds the width steady over a clip.
    """
    steps = [parse_filter(text) for text in filters]
    width = None
    for position, step in enumerate(steps):
        _check(image, step)
        if step.name == "flatten":
            swaps = sum(later.name in _SWAP_DARK_AND_LIGHT for later in steps[position:])
            dark = (objects == "dark") != (swaps % 2 == 1)
            given = int(step.argument) if step.argument else None
            image, width = flatten(image, given, dark, mask, memory)
        else:
            image = _apply(image, step)
    return Filtered(image, width)


def _check(image: Array, step: Filter) -> None:
    if image.dtype not in (np.uint8, np.uint16):
        raise SettingsError(f"filter {step.name} needs uint8 or uint16, not {image.dtype}")
    if step.name in COLOUR_FILTERS:
        if not looks_like_colour(image):
            raise SettingsError(f"filter {step.name} needs an RGB image, not shape {image.shape}")
    elif image.ndim != 2:
        raise SettingsError(
            f"filter {step.name} needs a 2-D grey image, not shape {image.shape}; "
            "for colour, put a channel or distance filter first"
        )
    if step.name == "median" and image.itemsize > 1 and int(step.argument) > _WIDEST_16_BIT_MEDIAN:
        raise SettingsError(f"filter {step} needs 8 bits: a 16-bit image takes median:3 or 5")


def _apply(image: Array, step: Filter) -> Array:
    match step.name:
        case "gaussian":
            return cv2.GaussianBlur(image, (0, 0), float(step.argument))
        case "median":
            return cv2.medianBlur(image, int(step.argument))
        case "invert":
            return np.invert(image)
        case "channel":
            return cv2.extractChannel(image, CHANNELS.index(step.argument))
        case "distance":
            return _distance(image, bytes.fromhex(step.argument[1:]))
    # A square is separable, so its cost grows with its width and not, as a disc's, with its area.
    square = np.ones((int(step.argument),) * 2, np.uint8)
    return cv2.morphologyEx(image, _MORPHOLOGY[step.name], square)


def _distance(image: Array, colour: bytes) -> Array:
    """Euclidean distance in RGB, scaled so that black to white is the full range."""
    to_depth = np.iinfo(image.dtype).max // 255
    # Single precision holds 8-bit squares exactly, and is faster.
    squares = np.zeros(image.shape[:2], np.float32 if image.itemsize == 1 else np.float64)
    for channel, level in enumerate(colour):
        difference = cv2.extractChannel(image, channel).astype(squares.dtype)
        difference -= level * to_depth
        squares += np.square(difference, out=difference)
    np.sqrt(squares, out=squares)
    squares *= 1 / math.sqrt(3)
    distances: Array = np.rint(squares, out=squares).astype(image.dtype)
    return distances
