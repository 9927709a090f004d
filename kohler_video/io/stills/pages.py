"""An image file as a list of pages: one for a still, several for a stack or an animation."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kohler_video._frame import Image
from kohler_video.io.images import UPRIGHT, Orientation
from kohler_video.io.stills.density import Density
from kohler_video.io.stills.exif import Exif


class Unreadable(Exception):
    """A page or a whole file cannot be read; the message is the cause."""


class NoSuchChannel(Unreadable):
    """The file is sound, but lacks the channel that was asked for."""

    def __init__(self, channel: int, names: Sequence[str]) -> None:
        choice = f"it has {list_channels(names)}" if names else "it is no hyperstack"
        super().__init__(f"there is no channel {channel}: {choice}")


class Raster(NamedTuple):
    """A page's samples, in the number type that the file stores."""

    samples: Image  # 2-D grey, or RGB
    alpha: Image | None = None
    orientation: Orientation = UPRIGHT
    luma: Image | None = None  # the file's own grey, where `samples` are derived from it
    time: float | None = None  # in an animation
    density: Density | None = None
    no_data: float | None = None  # the value that marks a pixel as not measured


class Pages(ABC):
    """An open image file.

    Attributes:
        form: The name of its format.
        count: The number of pages.
        fault: Why pages are missing, if they are.
        rate: Pages per second, for an animation.
        times: Each page's seconds since the first, for a stack that has times.
        times_note: Why they are in doubt, or why it has none although the file holds some.
        time_points: Each page's number in time, where several pages share one.
        channels: The names of its channels, if it has several. It has then chosen among them.
        other_files: Those that hold some of its pages, or were opened to find them.
        notes: One line for each thing to know about how it is read.
    """

    form: str
    count: int
    fault: str | None = None
    rate: float | None = None
    times: Sequence[float] | None = None
    times_note: str | None = None
    time_points: Sequence[int] | None = None
    channels: tuple[str, ...] = ()
    other_files: Sequence[Path] = ()
    notes: tuple[str, ...] = ()

    @abstractmethod
    def read(self, page: int, colour: bool) -> Raster:
        """Decode a page. Without `colour`, grey samples are enough."""

    def exif(self, page: int) -> Exif:
        """Read a page's tags, without decoding it."""
        return Exif({}, {})

    def file_of(self, page: int) -> Path | None:
        """Return the file that holds a page, where they are spread over a set."""
        return None

    def close(self) -> None:  # noqa: B027, as some formats keep no file open
        """Let go of the file."""

    def _note(self, line: str) -> None:
        if line not in self.notes:
            self.notes += (line,)


def numbered_channels(count: int) -> tuple[str, ...]:
    """Name channels that the file does not name."""
    return tuple(f"channel {number}" for number in range(count))


def list_channels(names: Sequence[str]) -> str:
    """Return, for example, 'channels 0 (DAPI), 1 (GFP)' or 'channels 0 to 3'."""
    if tuple(names) == numbered_channels(len(names)):
        return f"channels 0 {'and' if len(names) == 2 else 'to'} {len(names) - 1}"
    return "channels " + ", ".join(f"{number} ({name})" for number, name in enumerate(names))


def mixed_channels_note(names: Sequence[str]) -> str:
    """Say that frames of several channels follow each other."""
    return f"{list_channels(names)} are mixed as frames; choose one with --channel"


def split_alpha(stored: Image) -> tuple[Image, Image | None]:
    """Return the grey or RGB samples, and the alpha, of pixels that have up to four parts."""
    stored = np.atleast_3d(stored)
    parts = stored.shape[2]
    alpha = stored[..., -1] if parts in (2, 4) else None
    return stored[..., 0] if parts <= 2 else stored[..., :3], alpha
