"""Tells an image's palette from a look-up table that only says how to display measurements."""

import numpy as np

from kohler_video._frame import Image

DISPLAY_TABLE_NOTE = "its look-up table is for display only; the stored values are read"

_SHARPEST_BEND = 2  # of a gradient from entry to entry, as a median, out of 255
_BUSY_SHARE = 0.25  # of neighbours that differ: a photograph has more, an image of labels fewer
_ROWS_TO_SAMPLE = 512


def is_tint(palette: Image) -> bool:
    """Whether 256 RGB entries run from black to one pure colour, like a microscope's channel."""
    if palette.shape != (256, 3):
        return False
    rising = (palette == np.arange(256)[:, None]).all(axis=0)
    return bool(0 < rising.sum() < 3 and not palette[:, ~rising].any())


def is_quantised_colour(indices: Image, palette: Image) -> bool:
    """Whether this is a colour image reduced to a palette, as ImageJ's "8-bit Color" is.

    Its palette is no gradient, and neighbouring pixels differ more by index than by colour.
    """
    colours = palette[: int(indices.max()) + 1].astype(np.float32)
    if len(colours) < 3 or np.median(np.abs(np.diff(colours, 2, axis=0)).max(1)) <= _SHARPEST_BEND:
        return False
    rows = indices[:: max(1, len(indices) // _ROWS_TO_SAMPLE)].astype(np.intp)
    if np.count_nonzero(np.diff(rows)) < _BUSY_SHARE * rows.size:
        return False
    return _roughness(rows[..., None].astype(np.float32)) > 1.1 * _roughness(colours[rows])


def _roughness(pixels: Image) -> float:
    """The squared step between neighbours, as a share of the variance."""
    steps = np.square(np.diff(pixels, axis=1)).sum()
    spread = np.square(pixels - pixels.mean(axis=(0, 1))).sum()
    return float(steps / spread) if spread else 0.0
