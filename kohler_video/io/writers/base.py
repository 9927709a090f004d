"""What every writer of images looks like, and the changes of shape that formats force."""

from abc import ABC, abstractmethod
from fractions import Fraction

import cv2
import numpy as np

from kohler_video._frame import Frame, Image


class StagedOutput(ABC):
    """Something that is written bit by bit, and has no final name before `commit`."""

    @abstractmethod
    def finish(self, *, complete: bool) -> None:
        """Write whatever is still to be written. `complete`: the source was read to its end."""

    def cut_back(self) -> None:  # noqa: B027 - a stream has nothing to cut
        """After an error in a live recording, keep its whole frames in place of finishing it."""

    @abstractmethod
    def commit(self) -> None:
        """Give the finished output its final name, or keep it under another and raise."""

    @abstractmethod
    def discard(self) -> None:
        """Delete whatever was not committed or kept. A live recording's frames are kept."""


class ImageWriter(StagedOutput):
    """Takes grey or RGB images, uint8 or uint16.

    `notes` says, one line each, where the format could not keep the images as they were.
    `has_reader` turns false when they go to a pipe whose reader has left.
    """

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.has_reader = True

    @abstractmethod
    def write(self, image: Image, frame: Frame) -> None:
        """Add the image that was made from `frame`."""

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def _with_square_pixels(self, image: Image, aspect: Fraction) -> Image:
        """Put an image in proportion by repeating rows or columns, so that no pixel is lost."""
        if aspect == 1:
            return image
        self._note(f"the source's pixels are {aspect} as wide as high, and were made square")
        height, width = image.shape[:2]
        if aspect > 1:
            return resized(image, round(width * aspect), height)
        return resized(image, width, round(height / aspect))


class ClipWriter(ImageWriter):
    """For a format in which the first image fixes the size, the depth and grey or colour."""

    def __init__(self) -> None:
        super().__init__()
        self._layout: tuple[tuple[int, ...], int] | None = None  # shape, and bytes a sample

    def _like_the_first(self, image: Image) -> Image:
        shape, depth = self._layout = self._layout or (image.shape, image.itemsize)
        height, width = shape[:2]
        if image.shape[:2] != shape[:2]:
            self._note(
                f"the size changes: later frames were scaled to the first one's {width}x{height} "
                "(a folder keeps each frame's size)"
            )
        if image.itemsize != depth:
            self._note(
                f"the depth changes: later frames were scaled to the first one's {8 * depth} "
                "bits (a folder keeps each frame's depth)"
            )
            image = to_8_bits(image) if depth == 1 else image * np.uint16(257)
        if image.ndim < len(shape):
            image = cv2.cvtColor(image, cv2.COLOR_GRAY2RGB)
        elif image.ndim > len(shape):
            self._note("later frames have colour, and were made grey like the first one")
            image = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
        return resized(image, width, height)


def to_8_bits(image: Image) -> Image:
    return cv2.convertScaleAbs(image, alpha=1 / 257)


def resized(image: Image, width: int, height: int) -> Image:
    """Scale without blending: a value between two classes would belong to neither."""
    if image.shape[:2] == (height, width):
        return image
    return cv2.resize(image, (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
