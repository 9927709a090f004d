"""What every writer of pictures looks like, and the changes of shape that formats force."""

from abc import ABC, abstractmethod
from fractions import Fraction

import cv2
import numpy as np

from kohler_video.io.frame import Frame, Picture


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


class PictureWriter(StagedOutput):
    """Takes grey or RGB pictures, uint8 or uint16.

    `notes` says, one line each, where the format could not keep the pictures as they were.
    `has_reader` turns false when they go to a pipe whose reader has left.
    """

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.has_reader = True

    @abstractmethod
    def write(self, picture: Picture, frame: Frame) -> None:
        """Add the picture that was made from `frame`."""

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def _with_square_pixels(self, picture: Picture, aspect: Fraction) -> Picture:
        """Put a picture in proportion by repeating rows or columns, so that no pixel is lost."""
        if aspect == 1:
            return picture
        self._note(f"the source's pixels are {aspect} as wide as high, and were made square")
        height, width = picture.shape[:2]
        if aspect > 1:
            return resized(picture, round(width * aspect), height)
        return resized(picture, width, round(height / aspect))


class ClipWriter(PictureWriter):
    """For a format in which the first picture fixes the size, the depth and grey or colour."""

    def __init__(self) -> None:
        super().__init__()
        self._layout: tuple[tuple[int, ...], int] | None = None  # shape, and bytes a sample

    def _like_the_first(self, picture: Picture) -> Picture:
        shape, depth = self._layout = self._layout or (picture.shape, picture.itemsize)
        height, width = shape[:2]
        if picture.shape[:2] != shape[:2]:
            self._note(
                f"the size changes: later frames were scaled to the first one's {width}x{height} "
                "(a folder keeps each frame's size)"
            )
        if picture.itemsize != depth:
            self._note(
                f"the depth changes: later frames were scaled to the first one's {8 * depth} "
                "bits (a folder keeps each frame's depth)"
            )
            picture = to_8_bits(picture) if depth == 1 else picture * np.uint16(257)
        if picture.ndim < len(shape):
            picture = cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB)
        elif picture.ndim > len(shape):
            self._note("later frames have colour, and were made grey like the first one")
            picture = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
        return resized(picture, width, height)


def to_8_bits(picture: Picture) -> Picture:
    return cv2.convertScaleAbs(picture, alpha=1 / 257)


def resized(picture: Picture, width: int, height: int) -> Picture:
    """Scale without blending: a value between two classes would belong to neither."""
    if picture.shape[:2] == (height, width):
        return picture
    return cv2.resize(picture, (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
