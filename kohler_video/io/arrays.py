"""Frames that a program already holds, or makes one by one, as a source."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from kohler_video._errors import SourceError
from kohler_video._frame import Frame
from kohler_video.io.images import planes_of
from kohler_video.io.rates import ASSUMED_RATE, Rate, assumed_rate_note, nothing_recorded
from kohler_video.io.source import Source, describe
from kohler_video.io.stills.levels import UNCHANGED, fit_scale, needs_scale, valid_pixels
from kohler_video.io.stills.pages import Raster, split_alpha

_SHAPES = "(rows, columns), with a last axis of 3 for RGB"
_PARTS = (1,), (3,), (4,)  # of a pixel
_END = object()  # None would hide a frame that could not be read
_ASSUMED = Fraction(ASSUMED_RATE)


class ArraySource(Source):
    """An array, a list or a tuple seeks as a file does. Any other iterable is read as a pipe is."""

    def __init__(self, frames: Iterable[Any], rate: Rate | None, *, colour: bool) -> None:
        is_array = isinstance(frames, np.ndarray)
        super().__init__("the array" if is_array else "the frames", colour=colour)
        if isinstance(rate, str):
            raise nothing_recorded(self.name)
        if isinstance(frames, np.ndarray) and frames.ndim - (frames.shape[-1:] in _PARTS) < 3:
            frames = frames[None]  # one image
        self._held: Any = frames
        self._is_pipe = not isinstance(frames, np.ndarray | Sequence)
        self._next, self._period = 0, 1 / (rate or _ASSUMED)
        self._coming: Iterator[Any] = iter(frames)
        if (first := next(self._coming, _END)) is _END:
            raise SourceError(f"{self.name}: there is no frame")
        self._coming, self._kind = itertools.chain([first], self._coming), ""
        samples = self._raster(first, 0).samples
        self.frame_count = None if self._is_pipe else sum(1 for _ in frames)
        self.still = self.frame_count == 1
        self.rate = None if self.still else float(1 / self._period)
        self.description = describe(samples.shape[1], len(samples), self.rate, str(samples.dtype))
        self.notes += [assumed_rate_note()] * (rate is None and not self.still)
        self._scale = UNCHANGED
        if needs_scale(samples) and not self._is_pipe:
            self._scale = fit_scale(map(self._raster, self._held, itertools.count()))
        if self._scale != UNCHANGED:
            self._note(f"its values were scaled to 16-bit grey levels: {self._scale}")

    def _read(self) -> Frame | None:
        index, image = self._next, _END
        if self._is_pipe:
            image = _END if self._interrupted else next(self._coming, _END)
        elif index < len(self._held):
            image = self._held[index]
        if image is _END:
            return None
        self._next += 1
        raster = self._raster(image, index)
        samples = raster.samples
        if needs_scale(samples):
            if self._is_pipe and fit_scale([raster]) != UNCHANGED:
                raise SourceError(
                    f"{self.name}: frame {index} is {samples.dtype}, and the range of the later "
                    "ones is not known: give uint8 or uint16, or a list of all frames"
                )
            samples = self._scale.apply(samples)
        planes = planes_of(samples, self._colour, valid_pixels(raster))
        return planes.to_frame(index, float(index * self._period))

    def _raster(self, image: Any, index: int) -> Raster:
        if hasattr(image, "getbands") and image.mode not in ("L", "I;16", "I", "F"):
            image = image.convert("RGBA")  # Pillow's palettes and inks are no grey levels
        if isinstance(image, Frame):
            image = image.grey if image.colour is None else image.colour
        given, where = np.asarray(image), f"{self.name}: frame {index}"
        if given.dtype.kind not in "buif":
            raise SourceError(f"{where} is a {type(image).__name__}, not an array of numbers")
        if not (given.size and given.ndim >= 2 and given.shape[2:] in ((), *_PARTS)):
            raise SourceError(f"{where} has the shape {given.shape}, not {_SHAPES}")
        kind = f"{given.shape[1]}x{given.shape[0]} {given.dtype.name}"
        self._kind = self._kind or kind
        if kind != self._kind:
            raise SourceError(f"{where} is {kind}, but the first is {self._kind}")
        # A copy, since the caller may fill the same buffer again.
        pixels = given.astype(given.dtype.newbyteorder("="))
        samples, alpha = split_alpha(pixels * np.uint8(255) if pixels.dtype == bool else pixels)
        if np.ma.is_masked(image):
            alpha = np.asarray(~np.atleast_3d(np.ma.getmaskarray(image)).any(axis=2))
        return Raster(samples, alpha)

    def _seek(self, index: int) -> None:
        if self._is_pipe:
            if index < self._next:
                raise SourceError(f"{self.name}: an iterable cannot go back; give a list")
            for _ in itertools.islice(self._coming, index - self._next):
                pass
        self._next = index

    def _seek_time(self, seconds: float) -> None:
        self._seek(math.ceil(min(max(0, seconds / self._period), 2**62)))

    def _release(self) -> None:
        self._held, self._coming = (), iter(())
