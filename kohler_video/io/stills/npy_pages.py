"""Reads a NumPy array file as an image or a stack. No code in it is ever unpickled."""

import math
from pathlib import Path

import numpy as np

from kohler_video.io.source import CUT_OFF, check_size
from kohler_video.io.stills.pages import (
    NoSuchChannel,
    Pages,
    Raster,
    Unreadable,
    mixed_channels_note,
    numbered_channels,
    split_alpha,
)

_MOST_PARTS = 4  # a last axis up to this long holds the parts of a pixel
_SHAPES = "save it as (rows, columns) or (frames, rows, columns), with a last axis of 3 for RGB"


class NpyPages(Pages):
    form = "NumPy"

    def __init__(self, path: Path, name: str, channel: int | None) -> None:
        self._path = path
        with path.open("rb") as file:
            is_first_version = np.lib.format.read_magic(file) == (1, 0)
            shape, self._is_fortran, self._kind = (
                np.lib.format.read_array_header_1_0(file)
                if is_first_version
                else np.lib.format.read_array_header_2_0(file)
            )
            self._start = file.tell()
        if self._kind.kind not in "buif":
            raise Unreadable(f"the array holds {self._kind.name}, and not real numbers")
        self._shape = _frames_rows_columns_parts(shape)
        frames, rows, columns, parts = self._shape
        check_size(name, columns, rows)
        present = (path.stat().st_size - self._start) // self._frame_bytes
        if present < (frames if self._is_fortran else 1):
            raise Unreadable("the array is cut off")
        self.fault = CUT_OFF if present < frames else None
        if frames in (3, 4) and len(shape) == 3:
            self._note(f"its first axis is read as {frames} frames; for RGB, put the colours last")
        self._chosen: list[int | slice] = [slice(None)]
        if parts == 2:  # an array does not say that the second is alpha
            self._choose(channel)
        self.count = min(present, frames) * len(self._chosen)
        if self._chosen[1:]:
            self.time_points = [page // len(self._chosen) for page in range(self.count)]

    def read(self, page: int, colour: bool) -> Raster:
        frame, place = divmod(page, len(self._chosen))
        stored = np.memmap(
            self._path,
            self._kind,
            "r",
            self._start if self._is_fortran else self._start + frame * self._frame_bytes,
            self._shape if self._is_fortran else (1, *self._shape[1:]),
            "F" if self._is_fortran else "C",
        )[frame if self._is_fortran else 0, ..., self._chosen[place]]
        pixels = np.array(stored, self._kind.newbyteorder("="))
        return Raster(*split_alpha(pixels * np.uint8(255) if pixels.dtype == bool else pixels))

    @property
    def _frame_bytes(self) -> int:
        return math.prod(self._shape[1:]) * self._kind.itemsize

    def _choose(self, channel: int | None) -> None:
        self.channels = numbered_channels(2)
        if channel is None:
            self._note(mixed_channels_note(self.channels))
        elif channel >= len(self.channels):
            raise NoSuchChannel(channel, self.channels)
        self._chosen = [0, 1] if channel is None else [channel]


def _frames_rows_columns_parts(shape: tuple[int, ...]) -> tuple[int, ...]:
    has_parts = len(shape) > 2 and shape[-1] <= _MOST_PARTS
    full = shape if has_parts else (*shape, 1)
    while len(full) > 4 and 1 in full[:-3]:  # as in (frames, 1, rows, columns)
        full = full[: full.index(1)] + full[full.index(1) + 1 :]
    if len(full) not in (3, 4) or 0 in full:
        raise Unreadable(f"an array of shape {shape} is no image; {_SHAPES}")
    return full if len(full) == 4 else (1, *full)
