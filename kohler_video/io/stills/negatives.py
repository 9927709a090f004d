"""Tells the masks whose foreground pixels are shown as black."""

import warnings
from pathlib import Path

import numpy as np
from PIL import Image
from tifffile import PHOTOMETRIC

from kohler_video.io.decoder_logging import quiet_logger
from kohler_video.io.kinds import is_ome_companion, still_format
from kohler_video.io.stills.tiff_pixels import palette_of, stated_model
from kohler_video.io.stills.tiff_sets import open_tiff
from kohler_video.io.stills.tiff_stack import is_scientific

_INVERTED_TABLE = np.arange(255, -1, -1).repeat(3)


def is_read_as_negative(path: Path) -> bool:
    """Whether a readable image's grey levels are the opposite of the values that its author set.

    ImageJ shows a mask's 255 as black, and tifffile stores an array of booleans so that True is.
    Other black-and-white files are drawn or scanned, and mean what they show.
    """
    form = still_format(path)
    if form == "TIFF" and not is_ome_companion(path):
        with quiet_logger("tifffile"), open_tiff(path) as file:
            page = file.pages.first
            if stated_model(page) == PHOTOMETRIC.PALETTE and page.colormap is not None:
                is_inverted = np.array_equal(palette_of(page).ravel(), _INVERTED_TABLE)
                return is_inverted and not is_scientific(file)  # its stored values are read anyway
            is_array = file.is_shaped or file.is_ome or page.software == "tifffile.py"
            is_boolean = page.bitspersample == 1 and stated_model(page) == PHOTOMETRIC.MINISWHITE
            return bool(is_array and is_boolean and not file.is_imagej)
    if form in ("PNG", "GIF", "BMP"):
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            return image.mode == "P" and np.array_equal(image.getpalette() or (), _INVERTED_TABLE)
    return False
