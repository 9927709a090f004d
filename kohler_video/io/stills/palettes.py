"""Tells a picture's palette from a look-up table that only says how to display measurements."""

import numpy as np

from kohler_video.io.source import Picture

DISPLAY_TABLE_NOTE = "its look-up table is for display only; the stored values are read"

_LARGEST_SMOOTH_STEP = 12  # between a gradient's neighbouring entries, on average, out of 255
_SIDE_TO_SAMPLE = 512


def is_tint(palette: Picture) -> bool:
    """Whether 256 RGB entries run from black to one pure colour, like a microscope's channel."""
    if palette.shape != (256, 3):
        return False
    rising = (palette == np.arange(256)[:, None]).all(axis=0)
    return bool(0 < rising.sum() < 3 and not palette[:, ~rising].any())


def is_quantised_colour(indices: Picture, palette: Picture) -> bool:
    """Whether this is a colour picture reduced to a palette, as ImageJ's "8-bit Color" is.

    Its entries are in no order, so neighbouring pixels differ far more by index than by colour.
    """
    colours = palette[: int(indices.max()) + 1].astype(np.float32)
    if len(colours) < 2 or np.abs(np.diff(colours, axis=0)).mean() <= _LARGEST_SMOOTH_STEP:
        return False
    rows = indices[:: max(1, len(indices) // _SIDE_TO_SAMPLE)].astype(np.intp)
    return _roughness(rows[..., None].astype(np.float32)) > 1.5 * _roughness(colours[rows])


def _roughness(pixels: Picture) -> float:
    """The squared step between neighbours, as a share of the variance."""
    steps = np.square(np.diff(pixels, axis=1)).sum()
    spread = np.square(pixels - pixels.mean(axis=(0, 1))).sum()
    return float(steps / spread) if spread else 0.0
