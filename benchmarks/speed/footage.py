"""Frames to time: samples of the given files, and generated ones of extreme content."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import cv2
import numpy as np
import skimage.data

import kohler_video as kv
from kohler_video.io.opening import looks_like_media
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.pipeline.bench.run import sample_footage

Size = tuple[int, int]  # width, height

SIZES = {"480p": (640, 480), "720p": (1280, 720), "1080p": (1920, 1080), "4K": (3840, 2160)}
CONTENTS = ("flat", "smooth", "textured", "noise")
_READING_SECONDS = 1.0
_SMALL_SIZES = (640, 480), (768, 576)
_SENSOR_NOISE = 2.0  # the standard deviation, in grey levels, of a webcam's uncompressed frames


@dataclass(frozen=True)
class Clip:
    path: Path
    frames: list[Array]
    frame_count: int

    @property
    def pixels(self) -> int:
        return self.frames[0].size

    @property
    def is_16_bit(self) -> bool:
        return self.frames[0].itemsize > 1

    @property
    def label(self) -> str:
        height, width = self.frames[0].shape
        return f"{self.path.name}, {width}x{height}"

    def as_bytes(self, size: Size) -> list[Array]:
        return [fitted(frame, self._turned(size)) for frame in self.frames]

    def successive(self, size: Size, how_many: int) -> list[Array]:
        """The first frames of the file, with none left out."""
        with kv.open_source(self.path) as source:
            return [fitted(frame.grey, self._turned(size)) for frame in islice(source, how_many)]

    def has_pixels_of(self, size: Size) -> bool:
        return self.pixels == math.prod(size)

    def _turned(self, size: Size) -> Size:
        """`size`, upright if the clip is."""
        height, width = self.frames[0].shape
        return (min(size), max(size)) if height > width else size

    def label_at(self, size: Size) -> str:
        return self.path.name + ("" if self.has_pixels_of(size) else ", resized")


def read_clips(inputs: Sequence[Path]) -> list[Clip]:
    """Samples of every file, the smallest frames first."""
    clips = []
    for path in _files(inputs):
        with kv.open_source(path) as source:
            footage = sample_footage(source, kv.Settings(), _READING_SECONDS)
        frames = [np.ascontiguousarray(sample.image) for sample in footage.samples]
        clips.append(Clip(path, frames, source.frame_count or footage.frames_read))
    if not clips:
        sys.exit("the inputs hold no video and no still")
    return sorted(clips, key=lambda clip: clip.pixels)


def _files(inputs: Sequence[Path]) -> Iterator[Path]:
    for path in inputs:
        yield from filter(looks_like_media, sorted(path.rglob("*"))) if path.is_dir() else [path]


def nearest(clips: Sequence[Clip], size: Size) -> Clip:
    """The clip that needs the least resizing; of 8 bits if there is a choice."""
    return min(
        clips, key=lambda clip: (abs(math.log(clip.pixels / math.prod(size))), clip.is_16_bit)
    )


def headline_set(clips: Sequence[Clip]) -> dict[str, list[Array]]:
    """Every 8-bit input and every video as it is, and copies that are like a webcam's frames.

    The videos above 720p are also reduced to 480p or 576p. Two copies get sensor noise: the video
    nearest to 480p, and the most detailed of the large ones at 1080p.
    """
    videos = [clip for clip in clips if clip.frame_count > 1]
    cases = {
        clip.label + (", top 8 bits" if clip.is_16_bit else ""): list(map(top_bits, clip.frames))
        for clip in clips
        if clip.frame_count > 1 or not clip.is_16_bit
    }
    large = sorted((clip for clip in videos if clip.pixels > math.prod(SIZES["720p"])), key=_detail)
    for clip, size in zip(reversed(large), cycle(_SMALL_SIZES)):
        cases[f"{clip.path.name}, reduced to {size[1]}p"] = clip.as_bytes(size)
    if videos:
        for clip, name in (
            (nearest(videos, SIZES["480p"]), "480p"),
            ((large or videos)[-1], "1080p"),
        ):
            cases[f"{clip.path.name}, {name} with noise"] = _noisy(clip.as_bytes(SIZES[name])[:8])
    return dict(sorted(cases.items(), key=lambda case: case[1][0].size))


def _detail(clip: Clip) -> float:
    return float(np.abs(np.diff(top_bits(clip.frames[0]).astype(int))).mean())


def _noisy(frames: list[Array]) -> list[Array]:
    random = np.random.default_rng(0)
    noisy = (frame + random.normal(0, _SENSOR_NOISE, frame.shape) for frame in frames)
    return [frame.round().clip(0, 255).astype(np.uint8) for frame in noisy]


def top_bits(frame: Array) -> Array:
    return (frame >> 8 * (frame.itemsize - 1)).astype(np.uint8)


def fitted(frame: Array, size: Size) -> Array:
    return cv2.resize(top_bits(frame), size, interpolation=cv2.INTER_AREA)


def generated(content: str, size: Size, dtype: type[np.unsignedinteger] = np.uint8) -> list[Array]:
    """Several frames, so that neither the cache nor the branch predictor can learn one."""
    random, top = np.random.default_rng(0), np.iinfo(dtype).max
    return [(top * _intensities(content, size, random)).round().astype(dtype) for _ in range(3)]


def _intensities(content: str, size: Size, random: np.random.Generator) -> Array:
    """From 0 to 1."""
    width, height = size
    if content == "flat":
        return np.full((height, width), random.random())
    if content == "smooth":
        return cv2.resize(random.random((6, 8)), size, interpolation=cv2.INTER_CUBIC).clip(0, 1)
    if content == "textured":
        grass = np.roll(skimage.data.grass() / 255, random.integers(512), axis=0)
        return np.pad(grass, ((0, height), (0, width)), "symmetric")[:height, :width]
    return random.random((height, width))
