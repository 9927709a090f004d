"""What every file, folder, camera and stream looks like to the rest of the program."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Self

from kohler_video._errors import SourceError
from kohler_video._frame import Frame, Length, Origin

MAX_FRAME_PIXELS = 260_000_000  # just under the most that FFmpeg decodes
SIZE_LIMIT = f"the limit of {MAX_FRAME_PIXELS // 1_000_000} megapixels a frame"
CUT_OFF = "the file is cut off; it was read as far as it goes"

_TABLE_PRECISION_S = 1e-6  # a table's times have six decimals


class Source(ABC):
    """Frames in order, as `open_source` returns them. Iterating goes on from the current position.

    It is exported for annotations. Subclasses are not supported.

    Attributes
    ----------
    name : str
        Safe to show: it holds no password.
    path : Path or None
        The file or folder; None for a camera, a stream or standard input.
    live : bool
        Whether frames arrive in their own time, with no going back.
    rate : float or None
        Frames per second; only a hint.
    still : bool
        Whether it is one image, and not a clip.
    frame_count : int or None
        Only a hint; 1 for a still.
    pixel_aspect : Fraction
        Width over height of one pixel of the upright image.
    start_time : float
        The container's time of frame 0, in seconds.
    damage : list of str
        One line for each fault met so far.
    notes : list of str
        One line for each thing to know about how it is read; none is a fault.
    channels : tuple of str
        The names of a hyperstack's channels; empty for other sources.
    resolution : (float, float) or None
        Pixels per inch across and down the upright image, where a still states it.
    description : str
        One line with the size, rate and format.

    Examples
    --------
    >>> import kohler_video as kv
    >>> def length(source: kv.Source) -> int:
    ...     return sum(1 for frame in source)
    >>> with kv.open_source("clip.mkv") as source:
    ...     length(source)
    3
    """

    def __init__(self, name: str, path: Path | None = None, *, colour: bool = False) -> None:
        self.name = name
        self.path = path
        self.live = False
        self.still = False
        self.rate: float | None = None
        self.frame_count: int | None = None
        self.pixel_aspect = Fraction(1)
        self.start_time = 0.0
        self.damage: list[str] = []
        self.notes: list[str] = []
        self.channels: tuple[str, ...] = ()
        self.resolution: tuple[float, float] | None = None
        self.description = ""
        self._arrived_at = 0.0  # on `perf_counter`, of a live source's latest frame
        self._is_pipe = False
        self._only_samples = False
        self._is_retimed = False
        self._colour = colour
        self._chroma = False
        self._stores_chroma = False  # so that it need not be computed from RGB
        self._interrupted = False
        self._closed = False

    @abstractmethod
    def _read(self) -> Frame | None:
        """Return the next frame, or None at the end."""

    @abstractmethod
    def _release(self) -> None:
        """Let go of the file or device."""

    def _seek(self, index: int) -> None:
        raise SourceError(f"{self.name}: a live source cannot seek")

    def _seek_time(self, seconds: float) -> None:
        raise SourceError(f"{self.name}: a live source cannot seek")

    def _resolution_at(self, index: int) -> tuple[float, float] | None:
        return self.resolution

    def _pixel_aspect_at(self, index: int) -> Fraction:
        return self.pixel_aspect

    def _pixel_height_at(self, index: int) -> Length | None:
        return None

    def _file_name_at(self, index: int) -> str:
        return "" if self.path is None else self.path.name

    def _files(self) -> list[Path]:
        return [] if self.path is None else [self.path]

    def seek(self, index: int) -> None:
        """Make frame `index` the next one read. Past the end, nothing is left to read."""
        self._require_open()
        if index < 0:
            raise ValueError(f"frames are numbered from 0, so there is no frame {index}")
        self._seek(index)

    def set_colour(self, colour: bool) -> None:
        """Choose whether the following frames carry colour. Their grey is the same either way."""
        self._colour = colour

    def interrupt(self) -> None:
        """From any thread, stop a read that waits for a camera or works through a long seek.

        A live source gives no more frames after it. A file can be read on.
        """
        self._interrupted = True

    def close(self) -> None:
        """Let go of the file or device. Closing twice is harmless."""
        if not self._closed:
            self._closed = True
            self._release()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Frame:
        self._require_open()
        frame = self._read()
        if frame is None:
            raise StopIteration
        index = frame.index
        facts = (
            self._file_name_at(index),
            self._pixel_aspect_at(index),
            self._pixel_height_at(index),
        )
        object.__setattr__(frame, "_origin", Origin(*facts))
        return frame

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _require_open(self) -> None:
        if self._closed:
            raise SourceError(f"{self.name}: the source is closed")

    def _note(self, line: str) -> None:
        if line not in self.notes:
            self.notes.append(line)

    def _report(self, fault: str) -> None:
        # Looping and seeking meet the same fault again.
        if fault not in self.damage:
            self.damage.append(fault)


def arrival_time(source: Source) -> float:
    """Return when a live source's latest frame was captured, on `perf_counter`."""
    return source._arrived_at


def seek_to_time(source: Source, seconds: float) -> None:
    """Make the first frame at or after that time the next one read; past the end, none is left.

    Raises:
        SourceError: The source is live.
    """
    source._require_open()
    source._seek_time(seconds - time_tolerance(source))


def time_tolerance(source: Source) -> float:
    """Return the seconds within which a given time is a frame's: one copied from a table is."""
    period = 1 / (source.rate or 1)
    # A table cannot tell faster frames apart, so only floating-point error is allowed for.
    return min(_TABLE_PRECISION_S, period / 2) if period > _TABLE_PRECISION_S else period / 1000


@contextmanager
def sampling(source: Source) -> Iterator[None]:
    """Say that no frame which a seek passes over is wanted, so that it need not be decoded."""
    source._only_samples = True
    try:
        yield
    finally:
        source._only_samples = False


def resolution_of(source: Source, frame: Frame) -> tuple[float, float] | None:
    """Return the pixels per inch of a frame already read. Those of a folder may differ."""
    return source._resolution_at(frame.index)


def is_pipe(source: Source) -> bool:
    """Return whether the frames come from standard input, and so can be read only once."""
    return source._is_pipe


def is_retimed(source: Source) -> bool:
    """Return whether a rate has replaced the file's own times, so that its sound does not fit."""
    return source._is_retimed


def files_read(source: Source) -> list[Path]:
    """List every local file that a source reads or will read, so that none is overwritten."""
    return source._files()


def check_size(name: str, width: int, height: int) -> None:
    """Refuse a frame beyond the size limit; called with the header's figures, before decoding."""
    if width * height > MAX_FRAME_PIXELS:
        raise SourceError(f"{name}: {width}x{height} is beyond {SIZE_LIMIT}")


def describe(width: int, height: int, rate: float | None, form: str) -> str:
    """Return a source's one-line description, such as '640x480, 30 fps, MJPG'."""
    pace = f"{round(rate, 2):g} fps" if rate else ""
    if rate and rate < 1:
        pace = f"a frame every {1 / rate:.4g} s"
    parts = [f"{width}x{height}", pace, form]
    return ", ".join(part for part in parts if part)


def gives_colour(source: Source) -> bool:
    """Return whether the following frames carry colour."""
    return source._colour


def set_reading(source: Source, *, colour: bool, chroma: bool) -> None:
    """As `set_colour`. With `chroma`, frames have either `chroma_of` or colour, unless grey."""
    source._chroma = chroma
    source.set_colour(colour or (chroma and not source._stores_chroma))
