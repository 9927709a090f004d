"""One method's turn in a benchmark: timed, checked, and on part of the frame if it must be."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kohler_video.kernels.curve.boundaries import Boundaries, count_boundaries
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.settings.value import Settings

_LEAST_PIXELS = 1024
# Steps of these sizes, modulo 1, cover a square evenly however few are taken.
_SPREAD = (0.7548777, 0.5698403)


class Sample(NamedTuple):
    """A frame as the kernels receive it."""

    image: Array
    mask: Array | None = None


class CurveTrial:
    """Times the curve of each sample in turn. No run takes much more than `limit` seconds.

    Attributes:
        pixels: How many of a frame are timed. If not all, the time is scaled up by area.
        equal: Whether every curve so far was the same as that of `linear` on one thread.
    """

    def __init__(self, samples: Sequence[Sample], settings: Settings, limit: float) -> None:
        self._samples, self._settings = samples, settings
        self._checked: set[int] = set()
        self.equal = True
        self.pixels = self._affordable_pixels(limit)

    @property
    def share(self) -> float:
        """The part of a frame that is timed."""
        whole = self._samples[0].image
        return math.prod(_part_shape(whole.shape, self.pixels)) / whole.size

    def __call__(self, round_number: int) -> float:
        index = round_number % len(self._samples)
        whole = self._samples[index]
        sample = part_of(whole, self.pixels, round_number)
        seconds, curve = self._time(sample)
        if sample is not whole or index not in self._checked:
            self._checked.add(index)
            expected = self._count(sample, "linear", 1)
            self.equal &= all(map(np.array_equal, curve[:2], expected[:2]))
        return seconds * whole.image.size / sample.image.size

    def _affordable_pixels(self, limit: float) -> int:
        """Try ever larger parts, which is also the warm-up."""
        # `direct` makes a pass for each level in the frame's range, so the widest is the slowest.
        whole = max(self._samples, key=lambda sample: int(np.ptp(sample.image)))
        self._time(part_of(whole, 4))  # compiles the kernel
        pixels = _LEAST_PIXELS
        while True:
            part = part_of(whole, pixels)
            seconds, _ = self._time(part)
            if part is whole or seconds > limit / 8:
                break
            pixels *= 4
        # A part may have been slow only because the machine was busy.
        seconds = min(seconds, self._time(part)[0])
        return max(_LEAST_PIXELS, int(min(part.image.size * limit / seconds, whole.image.size)))

    def _time(self, sample: Sample) -> tuple[float, Boundaries]:
        start = time.perf_counter()
        curve = self._count(sample, self._settings.method, self._settings.threads)
        return time.perf_counter() - start, curve

    def _count(self, sample: Sample, method: str, threads: int | None) -> Boundaries:
        return count_boundaries(
            sample.image,
            method=method,
            threads=threads,
            mask=sample.mask,
            neighbourhood=self._settings.neighbourhood,
            contrast=self._settings.contrast,
        )


def part_of(whole: Sample, pixels: int, number: int = 0) -> Sample:
    """A window of about `pixels` pixels, in a different place for each `number`."""
    if pixels >= whole.image.size:
        return whole
    shape = _part_shape(whole.image.shape, pixels)
    starts = [
        round((length - kept) * ((0.5 + number * step) % 1))
        for length, kept, step in zip(whole.image.shape, shape, _SPREAD, strict=True)
    ]
    window = tuple(slice(start, start + kept) for start, kept in zip(starts, shape, strict=True))
    image = whole.image[window].copy()
    # With the frame's range of grey levels, `direct` makes as many passes as it would on the frame.
    image[0, 0], image[-1, -1] = whole.image.min(), whole.image.max()
    return Sample(image, None if whole.mask is None else whole.mask[window].copy())


def _part_shape(shape: tuple[int, ...], pixels: int) -> tuple[int, int]:
    """Rows stay as long as they can, since each one has a cost of its own."""
    height, width = shape
    rows = min(height, max(pixels // width, math.isqrt(pixels) // 4, 1))
    return rows, min(width, pixels // rows)
