"""Reads HEIC with libheif, which turns the image upright itself."""

from pathlib import Path

import numpy as np
import pillow_heif

from kohler_video.io.source import check_size
from kohler_video.io.stills.density import density_of_tags
from kohler_video.io.stills.exif import Exif, read_exif
from kohler_video.io.stills.pages import Pages, Raster, split_alpha


class HeicPages(Pages):
    """The primary image, as a photo viewer shows it."""

    form = "HEIC"
    count = 1

    def __init__(self, path: Path, name: str) -> None:
        self._file = pillow_heif.open_heif(path, convert_hdr_to_8bit=False, hdr_to_16bit=False)
        check_size(name, *self._file.size)
        if len(self._file) > 1:
            self._note(f"it holds {len(self._file)} images, and only the primary one is read")

    def read(self, page: int, colour: bool) -> Raster:
        samples, alpha = split_alpha(np.array(self._file))
        return Raster(samples, alpha, density=density_of_tags(self.exif(page)))

    def exif(self, page: int) -> Exif:
        return read_exif(self._file.info.get("exif"))
