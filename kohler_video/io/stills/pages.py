"""A picture file as a list of pages: one for a still, several for a stack or an animation."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from kohler_video.io.pictures import UPRIGHT, Orientation
from kohler_video.io.source import Picture


class Unreadable(Exception):
    """A page or a whole file cannot be read; the message is the cause."""


class Raster(NamedTuple):
    """A page's samples, in the number type that the file stores."""

    samples: Picture  # 2-D grey, or RGB
    alpha: Picture | None = None
    orientation: Orientation = UPRIGHT
    luma: Picture | None = None  # the file's own grey, where `samples` are derived from it
    time: float | None = None  # in an animation


class Pages(ABC):
    """An open picture file.

    Attributes:
        form: The name of its format.
        count: The number of pages.
        cut_off: Whether pages are missing at the end.
        rate: Frames per second, for an animation.
    """

    form: str
    count: int
    cut_off = False
    rate: float | None = None

    @abstractmethod
    def read(self, page: int, colour: bool) -> Raster:
        """Decode a page. Without `colour`, grey samples are enough."""

    @abstractmethod
    def close(self) -> None: ...
