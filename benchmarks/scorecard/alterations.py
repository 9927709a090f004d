"""Altered copies of an image and its ground truth, to see whether a rule is only tuned to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property  # noqa: TID251 - this also runs on the last release
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

import kohler_video as kv

Array = NDArray[Any]
Generator = np.random.Generator


@dataclass(frozen=True)
class Sample:
    image: Array
    truth: Array  # True on objects

    @cached_property
    def background(self) -> float:
        return float(np.median(self.image[~self.truth]))

    @cached_property
    def contrast(self) -> float:
        """From the background to the objects: negative where they are dark."""
        return float(np.median(self.image[self.truth])) - self.background

    @property
    def objects(self) -> str:
        return "light" if self.contrast > 0 else "dark"

    def showing(self, intensities: Array) -> "Sample":
        top = np.iinfo(self.image.dtype).max
        return replace(self, image=np.clip(np.rint(intensities), 0, top).astype(self.image.dtype))


Alteration = Callable[[Sample, Generator], Sample]


def _emptied(sample: Sample, random: Generator) -> Array:
    """The image with its objects covered by patches of its own background."""
    near_object = cv2.dilate(sample.truth.astype(np.uint8), np.ones((9, 9), np.uint8)) > 0
    empty, uncovered = sample.image.copy(), near_object.copy()
    for reach in range(8, 200, 4):  # the nearest patches first, to keep the shading
        shift = random.integers(-reach, reach + 1, 2)
        usable = uncovered & ~np.roll(near_object, shift, (0, 1))
        empty[usable] = np.roll(sample.image, shift, (0, 1))[usable]
        uncovered &= ~usable
    empty[uncovered] = sample.background
    return empty


def more_margin(sample: Sample, random: Generator) -> Sample:
    """Three times as much empty background again."""
    empty, nothing = _emptied(sample, random), np.zeros_like(sample.truth)
    image = np.vstack([sample.image, empty[::-1], empty, empty[::-1]])
    return Sample(image, np.vstack([sample.truth, nothing, nothing, nothing]))


def fewer_objects(sample: Sample, random: Generator) -> Sample:
    """Only the leftmost fifth of the objects' pixels."""
    edge = np.quantile(np.nonzero(sample.truth)[1], 0.2)
    kept = np.arange(sample.image.shape[1]) <= edge
    return Sample(np.where(kept, sample.image, _emptied(sample, random)), sample.truth & kept)


def stains(sample: Sample, random: Generator) -> Sample:
    """Smooth blotches of up to half the objects' contrast."""
    coarse = random.normal(size=(5, 7))
    blotches = cv2.resize(coarse, sample.image.shape[::-1], interpolation=cv2.INTER_CUBIC)
    return sample.showing(sample.image + 0.5 * sample.contrast * np.clip(blotches - 0.3, 0, 1))


def noise(sample: Sample, random: Generator) -> Sample:
    """Gaussian, with a deviation of 15% of the objects' contrast."""
    deviation = 0.15 * abs(sample.contrast)
    return sample.showing(random.normal(sample.image, deviation))


def hot_pixels(sample: Sample, random: Generator) -> Sample:
    """One pixel in 10,000 is five times as far from the background as the objects."""
    hot = random.random(sample.image.shape) < 1e-4
    return sample.showing(np.where(hot, sample.background + 5 * sample.contrast, sample.image))


def video_range(sample: Sample, random: Generator) -> Sample:
    """Squeezed to 219 levels in 255 and stretched back, which leaves levels unused."""
    return sample.showing(np.rint(sample.image * (219 / 255)) * (255 / 219))


def _rescaled(factor: float) -> Alteration:
    interpolation = cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC

    def resize(image: Array) -> Array:
        return cv2.resize(image, None, fx=factor, fy=factor, interpolation=interpolation)

    return lambda sample, _: Sample(
        resize(sample.image), resize(sample.truth.astype(np.float32)) >= 0.5
    )


def _filtered(text: str) -> Alteration:
    return lambda sample, _: replace(
        sample, image=kv.segment(sample.image, filters=[text]).filtered
    )


def compressed(sample: Sample, random: Generator) -> Sample:
    """As a JPEG file of quality 50. JPEG holds 8 bits, so deeper images stay as they are."""
    if sample.image.dtype != np.uint8:
        return sample
    _, encoded = cv2.imencode(".jpg", sample.image, [cv2.IMWRITE_JPEG_QUALITY, 50])
    return replace(sample, image=np.asarray(cv2.imdecode(encoded, cv2.IMREAD_GRAYSCALE)))


SMOOTHINGS: dict[str, Alteration] = {
    **{text: _filtered(text) for text in ("gaussian:1", "gaussian:2", "median:5")},
    "JPEG": compressed,
}
ALTERATIONS: dict[str, Alteration] = {
    "more margin": more_margin,
    "fewer objects": fewer_objects,
    "stains": stains,
    "noise": noise,
    "hot pixels": hot_pixels,
    "video range": video_range,
    "half size": _rescaled(0.5),
    "double size": _rescaled(2),
}
