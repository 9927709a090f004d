"""Small images of text on a plate. Copying one is far quicker than drawing its text."""

from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from kohler_video.analysis.levels import Array

Colour = tuple[int, int, int]
_OPACITY = 215  # of the plate, out of 255


class Label(NamedTuple):
    colours: Array  # already multiplied by the opacity
    transparency: Array

    @property
    def size(self) -> tuple[int, int]:
        return self.colours.shape[1], self.colours.shape[0]

    def paste(self, pixels: Array) -> None:
        """Lay it over the top left corner of `pixels`."""
        under = pixels[: self.size[1], : self.size[0]]
        box = np.s_[: under.shape[0], : under.shape[1]]
        dimmed = cv2.multiply(under, self.transparency[box], scale=1 / 255)
        under[:] = cv2.add(dimmed, self.colours[box])


@lru_cache(maxsize=4096)
def make_label(text: str, size: int, plate: Colour, ink: Colour, channels: int) -> Label:
    """Return a label in RGB or, with four `channels`, in BGRA."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    font = _font(font_file_for(text), size)
    width, height = label_size(text, size)
    image = Image.new("RGBA", (width, height), (*plate, _OPACITY))
    ImageDraw.Draw(image).text((width / 2, height - size // 4), text, ink, font, anchor="ms")
    pixels = np.asarray(image.convert("RGBa"))
    order = [2, 1, 0, 3] if channels == 4 else [0, 1, 2]
    return Label(pixels.take(order, axis=2), 255 - pixels.take([3] * channels, axis=2))


@lru_cache(maxsize=256)
def label_size(text: str, size: int) -> tuple[int, int]:
    return round(_font(font_file_for(text), size).getlength(text) + size / 3), round(size * 1.15)


def font_file_for(text: str) -> str:
    """Return the DejaVu Sans that matplotlib ships, or for other scripts a font of the system's."""
    rare = frozenset(letter for letter in text if letter > "\u024f" and letter not in "←↑→↓")
    return _font_with(rare)


@lru_cache(maxsize=256)
def _font_with(letters: frozenset[str]) -> str:
    package = find_spec("matplotlib")  # importing it would take a third of a second
    assert package is not None and package.origin is not None
    usual = str(Path(package.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf")
    if not letters:
        return usual
    from matplotlib import font_manager

    installed = (font.fname for font in font_manager.fontManager.ttflist)
    for path in (usual, *sorted(name for name in installed if "LastResort" not in name)):
        try:
            face = font_manager.get_font(path)
        except (OSError, RuntimeError):  # removed since matplotlib listed it
            continue
        if all(face.get_char_index(ord(letter)) for letter in letters):
            return path
    return usual


@cache
def _font(path: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, size)
