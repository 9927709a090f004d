"""What every writer of pictures looks like, and the changes of shape that formats force."""

from abc import ABC, abstractmethod
from fractions import Fraction

import cv2

from kohler_video.io.source import Frame, Picture


class StagedOutput(ABC):
    """Something that is written bit by bit, and has no final name before `commit`."""

    @abstractmethod
    def finish(self, *, complete: bool) -> None:
        """Write whatever is still to be written. `complete`: the source was read to its end."""

    @abstractmethod
    def commit(self) -> None:
        """Give the finished output its final name, or keep it under another and raise."""

    @abstractmethod
    def discard(self) -> None:
        """Delete whatever was not committed or kept."""


class PictureWriter(StagedOutput):
    """Takes grey or RGB pictures, uint8 or uint16.

    `notes` says, one line each, where the format could not keep the pictures as they were.
    """

    def __init__(self) -> None:
        self.notes: list[str] = []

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


def resized(picture: Picture, width: int, height: int) -> Picture:
    """Scale without blending: a value between two classes would belong to neither."""
    if picture.shape[:2] == (height, width):
        return picture
    return cv2.resize(picture, (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
