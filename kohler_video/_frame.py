"""One image of a source, and what is known about it."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Image = NDArray[Any]


class Length(NamedTuple):
    """A length in the scene. Its unit is nm, um, mm, cm or m."""

    value: float
    unit: str


class Origin(NamedTuple):
    """The name of a frame's file, its pixels' width over their height, and that height."""

    file_name: str = ""
    pixel_aspect: Fraction = Fraction(1)
    pixel_height: Length | None = None


class Colours(NamedTuple):
    """Whether frames must have RGB, and whether they should have colour in any form."""

    rgb: bool = False
    chroma: bool = False


@dataclass(frozen=True, eq=False)
class Frame:
    """One upright, full-range image. Its arrays stay valid after the next read.

    Attributes
    ----------
    index : int
        Position in the source, from 0. A skipped, damaged frame leaves a gap.
    time : float
        Seconds since frame 0. The planes of one time point of a hyperstack share theirs.
    grey : ndarray
        2-D uint8, or uint16 where the source has more than 8 bits.
    colour : ndarray or None
        RGB of the same depth and size, or None unless colour was asked for.
    mask : ndarray of bool or None
        False where a pixel is transparent or holds no number; None if there is no such pixel.

    Examples
    --------
    >>> import kohler_video as kv
    >>> with kv.open_source("clip.mkv") as source:
    ...     frame = next(source)
    >>> frame.index, frame.time, frame.grey.shape
    (0, 0.0, (60, 90))
    """

    index: int
    time: float
    grey: Image
    colour: Image | None = None
    mask: NDArray[np.bool_] | None = None
    _chroma: tuple[Image, Image] | None = field(default=None, repr=False, kw_only=True)
    _origin: Origin = field(default=Origin(), repr=False, kw_only=True)


def chroma_of(frame: Frame) -> tuple[Image, Image] | None:
    """Return the blue and red difference planes that a video stores, as bytes, if it was asked."""
    return frame._chroma


def origin_of(frame: Frame) -> Origin:
    return frame._origin
