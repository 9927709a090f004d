"""The steps that every decoded image takes: to grey, and upright."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from kohler_video._frame import Frame, Image


class Orientation(NamedTuple):
    """What turns a stored image upright: transpose it first, then reverse its axes."""

    transpose: bool = False
    reverse_x: bool = False
    reverse_y: bool = False

    def apply(self, image: Image) -> Image:
        if image.dtype == np.bool_:
            return self.apply(image.view(np.uint8)).view(np.bool_)
        if self.transpose:
            image = cv2.transpose(image)
        if self.reverse_x and self.reverse_y:
            return cv2.flip(image, -1)
        if self.reverse_x or self.reverse_y:
            return cv2.flip(image, int(self.reverse_x))
        return image


UPRIGHT = Orientation()

_EXIF_ORIENTATIONS = {
    2: Orientation(reverse_x=True),
    3: Orientation(reverse_x=True, reverse_y=True),
    4: Orientation(reverse_y=True),
    5: Orientation(transpose=True),
    6: Orientation(transpose=True, reverse_x=True),
    7: Orientation(transpose=True, reverse_x=True, reverse_y=True),
    8: Orientation(transpose=True, reverse_y=True),
}


def exif_orientation(tag: object) -> Orientation:
    """Interpret the orientation tag of EXIF and TIFF."""
    return _EXIF_ORIENTATIONS.get(tag, UPRIGHT) if isinstance(tag, int) else UPRIGHT


class Planes(NamedTuple):
    """The arrays of a frame, still as they were stored."""

    grey: Image
    colour: Image | None = None
    mask: NDArray[np.bool_] | None = None
    chroma: Callable[[], list[Image]] | None = None

    def to_frame(
        self, index: int, time: float, orientation: Orientation = UPRIGHT, *, chroma: bool = False
    ) -> Frame:
        colour = None if self.colour is None else orientation.apply(self.colour)
        mask = None if self.mask is None or self.mask.all() else orientation.apply(self.mask)
        upright = None
        if chroma and self.chroma:
            blue, red = map(orientation.apply, self.chroma())
            upright = blue, red
        return Frame(index, time, orientation.apply(self.grey), colour, mask, _chroma=upright)


def opaque_pixels(alpha: Image) -> NDArray[np.bool_] | None:
    """Return where alpha is not 0. Alpha that is 0 everywhere is padding, and gives None."""
    return alpha != 0 if alpha.any() else None


def planes_of(samples: Image, colour: bool, mask: NDArray[np.bool_] | None = None) -> Planes:
    """Make planes from uint8 or uint16 samples: 2-D grey, or RGB."""
    samples = np.require(samples, requirements=["C_CONTIGUOUS", "WRITEABLE"])
    if samples.ndim == 2:
        return Planes(samples, cv2.cvtColor(samples, cv2.COLOR_GRAY2RGB) if colour else None, mask)
    return Planes(cv2.cvtColor(samples, cv2.COLOR_RGB2GRAY), samples if colour else None, mask)
