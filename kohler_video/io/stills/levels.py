"""Finds the samples that count, and brings signed, 32-bit and floating-point ones into uint16.

One rule serves a whole source, so that its thresholds compare between frames.
"""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kohler_video._frame import Image
from kohler_video.io.images import opaque_pixels
from kohler_video.io.stills.pages import Raster

_TOP = 65535
_FLOAT_FILLER = 3.4e38  # programs mark missing data with the largest float32, often undeclared


def valid_pixels(raster: Raster) -> NDArray[np.bool_] | None:
    """Return False where a pixel is transparent, not a number or marked as no data."""
    samples = np.atleast_3d(raster.samples)
    masks = []
    if raster.alpha is not None and (opaque := opaque_pixels(raster.alpha)) is not None:
        masks.append(opaque)
    if samples.dtype.kind == "f":
        masks.append((np.abs(samples) < np.float32(_FLOAT_FILLER)).all(axis=2))
    if raster.no_data is not None:
        with np.errstate(over="ignore"):  # it is compared in the samples' own precision
            masks.append((samples != raster.no_data).any(axis=2))
    return functools.reduce(np.logical_and, masks) if masks else None


def needs_scale(samples: Image) -> bool:
    return samples.dtype not in (np.uint8, np.uint16)


class SampleScale(NamedTuple):
    """A stored value is `offset + grey * step`."""

    offset: float
    step: float

    def apply(self, samples: Image) -> Image:
        """Return uint16, with 0 for what is not a finite number."""
        known = np.where(np.isfinite(samples), samples.astype(np.float64), self.offset)
        with np.errstate(over="ignore"):  # in pixels that hold no data
            levels: Image = np.rint((known - self.offset) / self.step).clip(0, _TOP)
        return levels.astype(np.uint16)

    def __str__(self) -> str:
        return f"value = {self.offset:.9g} + grey x {self.step:.9g}"


UNCHANGED = SampleScale(0, 1)


def fit_scale(rasters: Iterable[Raster]) -> SampleScale:
    """Keep whole numbers where they fit, shifted if need be; stretch others over all 16 bits."""
    low, high, whole = math.inf, -math.inf, True
    for raster in rasters:
        valid = valid_pixels(raster)
        values = raster.samples if valid is None else raster.samples[valid]
        if values.size:
            low, high = min(low, float(values.min())), max(high, float(values.max()))
            whole = whole and (values.dtype.kind != "f" or bool((np.rint(values) == values).all()))
    if low > high or (whole and low >= 0 and high <= _TOP):
        return UNCHANGED
    if low == high or (whole and high - low <= _TOP):
        return SampleScale(low, 1)
    return SampleScale(low, (high - low) / _TOP)
