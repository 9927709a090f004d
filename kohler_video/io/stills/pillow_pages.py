"""Reads the common formats of stills and animations, other than TIFF.

Pillow reads headers and 8-bit pixels: unlike OpenCV it raises on a truncated JPEG, keeps grey
transparency, and prints nothing.
"""

import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
from PIL import ExifTags
from PIL.ImageFile import ImageFile

from kohler_video._frame import Image
from kohler_video.io.images import UPRIGHT, Orientation, exif_orientation
from kohler_video.io.source import CUT_OFF, check_size
from kohler_video.io.stills.density import Density, as_described, density_of_tags, print_density
from kohler_video.io.stills.exif import Exif, read_exif
from kohler_video.io.stills.pages import Pages, Raster, Unreadable
from kohler_video.io.stills.palettes import DISPLAY_TABLE_NOTE, is_tint
from kohler_video.io.stills.rare_codings import as_8_bit_jpeg, decode_in_full

_PLUGINS = {
    "JPEG": "Jpeg",
    "PNG": "Png",
    "GIF": "Gif",
    "WebP": "WebP",
    "BMP": "Bmp",
    "PNM": "Ppm",
    "JPEG 2000": "Jpeg2K",
    "AVIF": "Avif",
    "TGA": "Tga",
}
_CHANGED_BY_PILLOW = {"PNM", "JPEG 2000", "AVIF"}
_SHORTEST_DELAY_MS, _USUAL_DELAY_MS = 10, 100  # browsers play a GIF with no delay at 10 fps


class PillowPages(Pages):
    def __init__(self, path: Path, name: str, form: str) -> None:
        self.form = form
        self._path = path
        self._name = name
        self._needs_other_decoder = form in _CHANGED_BY_PILLOW
        self._image = self._open()
        self._colour_16_bit = form == "PNG" and _is_16_bit_colour(self._image)
        # An animated PNG may begin with a poster, for programs that cannot play it.
        self._posters = int(bool(self._image.info.get("default_image")))
        self._starts_ms = [0.0]
        try:
            self.count = self._count_pages()
        except BaseException:
            self.close()
            raise

    def read(self, page: int, colour: bool) -> Raster:
        if self.count > 1:
            return self._read_animation(page)
        if self.form == "JPEG" and self._image.mode == "RGB" and not self._needs_other_decoder:
            return self._read_jpeg(colour)
        if self._colour_16_bit:
            self._image.load()  # raises on damage, about which libpng would print
        if self._colour_16_bit or self._needs_other_decoder:
            samples, alpha = decode_in_full(self._path, self.form)
        else:
            samples, alpha = self._own_samples()
        return Raster(samples, alpha, _orientation(self._image), density=_density(self._image))

    def exif(self, page: int) -> Exif:
        return read_exif(self._image)

    def _own_samples(self) -> tuple[Image, Image | None]:
        image = self._image
        samples, alpha = _samples(image)
        if image.mode == "P" and is_tint(np.reshape(image.getpalette() or (), (-1, 3))):
            self._note(DISPLAY_TABLE_NOTE)
            samples = np.array(image)
        return samples, alpha

    def close(self) -> None:
        self._image.close()

    def _open(self) -> ImageFile:
        # Not Image.open, whose size limit is below ours and can only be raised for everyone.
        plugin = _PLUGINS[self.form]
        reader = getattr(import_module(f"PIL.{plugin}ImagePlugin"), f"{plugin}ImageFile")
        with warnings.catch_warnings(action="ignore"):
            try:
                image: ImageFile = reader(self._path)
            except SyntaxError:  # Pillow's word for what it cannot read
                if self.form != "JPEG" or (header := as_8_bit_jpeg(self._path)) is None:
                    raise
                image, self._needs_other_decoder = reader(header), True
        try:
            check_size(self._name, *image.size)
        except BaseException:
            image.close()
            raise
        return image

    def _count_pages(self) -> int:
        try:
            count: int = getattr(self._image, "n_frames", 1) - self._posters
        except Exception:  # a GIF that ends within a frame's header
            count, self.fault = self._image.tell() + 1, CUT_OFF
            self._rewind()
        if count > 1 and self._colour_16_bit:
            raise Unreadable("an animated PNG in 16-bit colour is not supported")
        if self.form == "GIF" and not _has_gif_trailer(self._path):
            self.fault = CUT_OFF
        return count

    def _read_jpeg(self, colour: bool) -> Raster:
        with self._open() as image:
            image.draft("L", None)  # the stored luma, as for video, in half the time of RGB
            luma = np.array(image.convert("L") if image.mode != "L" else image)
        samples = np.array(self._image) if colour else luma
        return Raster(samples, None, _orientation(self._image), luma, density=_density(self._image))

    def _read_animation(self, page: int) -> Raster:
        if page + self._posters < self._image.tell():
            self._rewind()
        # A frame's time is the sum of the delays before it.
        for passed in range(min(page, len(self._starts_ms) - 1), page + 1):
            self._image.seek(passed + self._posters)
            self._image.load()
            if passed == len(self._starts_ms) - 1:
                self._starts_ms.append(self._starts_ms[-1] + self._delay_ms())
        self.rate = 1000 / self._starts_ms[1]
        samples, alpha = _samples(self._image)
        return Raster(samples, alpha, _orientation(self._image), time=self._starts_ms[page] / 1000)

    def _delay_ms(self) -> float:
        delay = float(self._image.info.get("duration", 0))
        too_short = _SHORTEST_DELAY_MS if self.form == "GIF" else 0
        return delay if delay > too_short else _USUAL_DELAY_MS

    def _rewind(self) -> None:
        self._image.close()
        self._image = self._open()


def _is_16_bit_colour(png: ImageFile) -> bool:
    return not png.mode.startswith("I") and any(";16" in str(tile.args) for tile in png.tile)


def _has_gif_trailer(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 1024))
        return file.read().rstrip(b"\0\r\n").endswith(b";")


def _orientation(image: ImageFile) -> Orientation:
    try:
        with warnings.catch_warnings(action="ignore"):
            return exif_orientation(image.getexif().get(ExifTags.Base.Orientation))
    except Exception:  # broken metadata is common, and spoils no pixel
        return UPRIGHT


def _density(image: ImageFile) -> Density | None:
    said = image.info
    exif = read_exif(said.get("exif"))
    if image.format != "JPEG" and said.keys() & {"dpi", "Description"}:
        stated = print_density(said.get("dpi"), "inch", exif.is_photograph)
        if density := as_described(stated, said.get("Description")):
            return density
    # Not Pillow's "dpi" for JPEG, which is 72 where the file says nothing, and drops one axis.
    unit = {1: "inch", 2: "cm"}.get(said.get("jfif_unit", 0))
    own = print_density(said.get("jfif_density", said.get("aspect")), unit, exif.is_photograph)
    return own if own and own.unit else density_of_tags(exif) or own


def _samples(image: ImageFile) -> tuple[Image, Image | None]:
    """Return grey or RGB samples, and alpha if there is any."""
    image.load()
    if image.mode.startswith("I"):
        samples = np.array(image).astype(np.uint16, copy=False)
        key = image.info.get("transparency")
        return samples, None if key is None else samples != key
    if image.has_transparency_data:
        rgba = np.array(image.convert("RGBA"))
        return rgba[..., :3], rgba[..., 3]
    mode = "L" if image.mode in ("1", "L") else "RGB"
    return np.array(image if image.mode == mode else image.convert(mode)), None
