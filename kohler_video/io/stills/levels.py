"""Brings signed, 32-bit and floating-point samples into uint16, by one rule for a whole source."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kohler_video.io.source import Picture

_TOP = 65535


def needs_scale(samples: Picture) -> bool:
    return samples.dtype not in (np.uint8, np.uint16)


class Scale(NamedTuple):
    """A stored value is `offset + grey * step`."""

    offset: float
    step: float

    def apply(self, samples: Picture) -> Picture:
        """Return uint16, with 0 for what is not a finite number."""
        known = np.where(np.isfinite(samples), samples.astype(np.float64), self.offset)
        levels: Picture = np.rint((known - self.offset) / self.step).clip(0, _TOP)
        return levels.astype(np.uint16)

    def __str__(self) -> str:
        return f"value = {self.offset:.9g} + grey x {self.step:.9g}"


def fit_scale(pages: Iterable[Picture]) -> Scale:
    """Keep whole numbers where they fit, shifted if need be; stretch others over all 16 bits."""
    low, high, whole = math.inf, -math.inf, True
    for samples in pages:
        values = samples[np.isfinite(samples)]
        if values.size:
            low, high = min(low, float(values.min())), max(high, float(values.max()))
            whole = whole and (values.dtype.kind != "f" or bool((np.rint(values) == values).all()))
    if low > high or (whole and low >= 0 and high <= _TOP):
        return Scale(0, 1)
    if low == high or (whole and high - low <= _TOP):
        return Scale(low, 1)
    return Scale(low, (high - low) / _TOP)
