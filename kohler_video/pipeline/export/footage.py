"""The rendering "original": footage that gives the same result when it is analysed again.

A lossless file holds RGB, and a reader computes the grey levels from that. But the grey levels of
most video are its own luma, which differs by rounding, clipping and the weights of the three
colours.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import cv2
import numpy as np

from kohler_video.io.source import is_pipe

if TYPE_CHECKING:
    from kohler_video._frame import Frame, Image
    from kohler_video.io.source import Source
    from kohler_video.pipeline.range_reader import RangeReader


def is_in_colour(source: Source, reader: RangeReader) -> bool:
    """Whether to record RGB. A file is read up to its first colour, as it may open on black."""
    if source.live:
        from kohler_video.io.live.source import sends_colour

        return sends_colour(source)
    if is_pipe(source):  # it cannot be read twice, but its description names its pixel format
        return " gray" not in source.description
    source.set_colour(True)
    with reader.frames() as frames:
        colours = (frame.colour for frame in frames if frame.colour is not None)
        found = any(not np.array_equal(rgb[..., 1:], rgb[..., :2]) for rgb in colours)
    reader.reached_end = False
    return found


def with_grey_of_its_colour(frame: Frame) -> Frame:
    """The frame as a lossless recording of its colour will give it back."""
    return frame if frame.colour is None else replace(frame, grey=_intensities_of(frame.colour))


def colour_with_its_grey(colour: Image, grey: Image) -> Image:
    """Lighten or darken each pixel until the grey of its colour is exactly `grey`."""
    read_back = _intensities_of(colour)
    if np.array_equal(read_back, grey):
        return colour
    top = np.iinfo(colour.dtype).max
    lacking = grey.astype(np.int32) - read_back
    result: Image = np.clip(colour + lacking[..., None], 0, top).astype(colour.dtype)
    # A channel at its limit cannot follow, so the others go further. No step overshoots.
    pixels, wanted = result.reshape(-1, 3), grey.ravel()
    short = np.flatnonzero(_intensities_of(result) != grey)
    while short.size:
        lacking = wanted[short].astype(np.int32) - _intensities_of(pixels[None, short])[0]
        pixels[short] = np.clip(pixels[short] + lacking[:, None], 0, top)
        short = short[lacking != 0]
    return result


def _intensities_of(colour: Image) -> Image:
    return cv2.cvtColor(colour, cv2.COLOR_RGB2GRAY)
