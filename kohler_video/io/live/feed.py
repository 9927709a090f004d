"""What a connection to a camera or a server gives to `LiveSource`."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, Protocol

from kohler_video.io.images import UPRIGHT, Orientation, Planes


class RawFrame(NamedTuple):
    """A frame as it arrives. It is converted only if someone gets to see it.

    Attributes:
        planes: Converts it, given whether colour is wanted.
        stamp: Seconds on the sender's clock, if it has one.
        orientation: What turns it upright.
        age: Seconds since it was captured, where a driver tells.
        period: The measured seconds between frames, where a driver tells.
        lost: How many frames never arrived since the last raw frame.
        damaged: How many arrived since the last raw frame, but were dropped as damaged.
    """

    planes: Callable[[bool], Planes]
    stamp: float | None = None
    orientation: Orientation = UPRIGHT
    age: float = 0.0
    period: float = 0.0
    lost: int = 0
    damaged: int = 0


class Feed(Protocol):
    """One connection to a camera or a server. The attributes hold after the first read."""

    description: str
    rate: float | None
    pixel_aspect: Fraction
    is_grey: bool
    notes: list[str]

    def read(self) -> RawFrame | None:
        """Wait for the next frame; None once the connection is lost."""

    def abandon(self) -> None:
        """From another thread, ask `read` to return as soon as it can."""

    def close(self) -> None: ...
