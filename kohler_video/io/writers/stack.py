"""Write a clip as one TIFF stack that ImageJ opens, with its frame interval and its scale."""

import io
import warnings
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import tifffile

from kohler_video._frame import Frame, Image, Length, origin_of
from kohler_video.io.source import Source
from kohler_video.io.writers.base import ClipWriter
from kohler_video.io.writers.encoding import can_store
from kohler_video.io.writers.images import StillWriter
from kohler_video.io.writers.staging import writing
from kohler_video.io.writers.times import FrameTimes

# The final description must fit where the first one was: an offset past 4 GB cannot be stored.
_ROOM_FOR_DESCRIPTION = {"spare": " " * 200}


class _PlainFile(io.BufferedRandom):
    """Given a descriptor, NumPy would write to it directly, and not say why that failed."""

    def fileno(self) -> int:
        raise io.UnsupportedOperation("fileno")


class TiffWriter(ClipWriter):
    """Uncompressed pages, one after another, as ImageJ needs. A single frame is a plain still."""

    def __init__(
        self, path: Path, source: Source, pixel_height: Length | None, *, overwrite: bool
    ) -> None:
        super().__init__()
        self._source, self._given_height = source, pixel_height
        self._still = StillWriter(path, source, pixel_height, overwrite=overwrite)
        self._still.notes = self.notes
        self._file = self._still.file
        self._first: tuple[Image, Frame] | None = None
        self._stack: tifffile.TiffWriter | None = None
        self._open_files = ExitStack()
        self._times = FrameTimes()

    def write(self, image: Image, frame: Frame) -> None:
        image = self._like_the_first(image)
        self._times.append(frame.time)
        if self._first is None:
            self._first = image, frame
            return
        with writing(self._file.name):
            if self._stack is None:
                self._begin(*self._first)
            self._add(image, frame)

    def finish(self, *, complete: bool) -> None:
        assert self._first is not None, "a stack needs a frame"
        if self._stack is None and self._given_height is None:
            self._still.write(*self._first)
            return
        # Past 4 GB tifffile warns, and leaves the pages without their headers, as ImageJ does.
        with writing(self._file.name), warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            stack = self._stack or self._begin(*self._first)
            stack.overwrite_description(self._description())
            self._open_files.close()
        if any("truncating" in str(warning.message) for warning in warned):
            self._note(
                "the stack is over 4 GB, which only ImageJ's own layout holds: a program that does "
                "not know it sees the first frame alone"
            )

    def commit(self) -> None:
        self._file.commit()

    def discard(self) -> None:
        with suppress(OSError), warnings.catch_warnings(action="ignore"):
            self._open_files.close()
        self._file.discard()

    def _begin(self, image: Image, frame: Frame) -> tifffile.TiffWriter:
        self._scale = self._scale_of(frame)
        height, aspect = self._scale
        down = 1 / height.value if height else 1.0
        self._resolution, self._unit = (down / aspect, down), height and height.unit
        if not can_store(self._resolution, ".tif"):
            self._note("the scale is beyond what .tif can hold, and was left out")
            self._resolution, self._unit = (1 / aspect, 1.0), None
        # ImageJ's RGB has 8 bits. It holds 16-bit colour as three channels.
        self._has_channels = image.ndim == 3 and image.itemsize == 2
        if self._has_channels:
            self._note("ImageJ keeps 16-bit colour as three channels, so each frame is three pages")
        file = self._open_files.enter_context(_PlainFile(io.FileIO(self._file.part, "r+")))
        self._stack = self._open_files.enter_context(tifffile.TiffWriter(file, imagej=True))
        self._add(image, frame)
        return self._stack

    def _add(self, image: Image, frame: Frame) -> None:
        assert self._stack is not None
        if self._scale_of(frame) != self._scale:
            self._note("the scale changes, but a stack has only one: that of the first frame")
        for page in np.moveaxis(image, 2, 0) if self._has_channels else [image]:
            self._stack.write(
                page,
                photometric="rgb" if page.ndim == 3 else "minisblack",
                resolution=self._resolution,
                contiguous=True,
                metadata=_ROOM_FOR_DESCRIPTION,
            )

    def _scale_of(self, frame: Frame) -> tuple[Length | None, float]:
        height = self._given_height or origin_of(frame).pixel_height
        return height, float(origin_of(frame).pixel_aspect)

    def _description(self) -> str:
        """What ImageJ reads from the first page. The frames are counted only now."""
        frames = len(self._times)
        fields: dict[str, object] = {"ImageJ": "1.11a", "images": frames, "frames": frames}
        if self._has_channels:
            fields |= {
                "images": 3 * frames,
                "channels": 3,
                "hyperstack": "true",
                "mode": "composite",
            }
        if self._unit:
            fields["unit"] = self._unit
        if frames > 1:
            interval = self._times.interval(self._source.rate)
            fields |= {"finterval": repr(interval)} if interval else {}
            if error := self._times.error_with(interval):
                self._note(
                    f"the frames' times are uneven, but a stack has one interval: {interval:.6g} s "
                    f"puts them up to {error:.3g} s out; the tables and .mkv keep the times"
                )
        return "".join(f"{name}={value}\n" for name, value in fields.items())
