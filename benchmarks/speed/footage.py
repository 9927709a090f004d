"""Frames to time: samples of the given files, and generated ones of extreme content."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import skimage.data

import kohler_video as kv
from kohler_video.io.opening import looks_like_media
from kohler_video.kernels.arrays import Array
from kohler_video.pipeline.bench.run import sample_footage

Size = tuple[int, int]  # width, height

SIZES = {"480p": (640, 480), "720p": (1280, 720), "1080p": (1920, 1080), "4K": (3840, 2160)}
CONTENTS = ("flat", "smooth", "textured", "noise")
_READING_SECONDS = 2.0


@dataclass(frozen=True)
class Clip:
    path: Path
    frames: list[Array]
    frame_count: int

    @property
    def pixels(self) -> int:
        return self.frames[0].size

    @property
    def is_deep(self) -> bool:
        return self.frames[0].itemsize > 1

    @property
    def label(self) -> str:
        height, width = self.frames[0].shape
        return f"{self.path.name}, {width}x{height}"

    def as_bytes(self, size: Size) -> list[Array]:
        return [fitted(frame, size) for frame in self.frames]

    def label_at(self, size: Size) -> str:
        return self.path.name + ("" if self.frames[0].shape == size[::-1] else ", resized")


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
    return min(clips, key=lambda clip: (abs(math.log(clip.pixels / math.prod(size))), clip.is_deep))


def top_bits(frame: Array) -> Array:
    return (frame >> 8 * (frame.itemsize - 1)).astype(np.uint8)


def fitted(frame: Array, size: Size) -> Array:
    return cv2.resize(top_bits(frame), size, interpolation=cv2.INTER_AREA)


def generated(content: str, size: Size, dtype: type[np.unsignedinteger] = np.uint8) -> list[Array]:
    """Several frames, so that neither the cache nor the branch predictor can learn one."""
    random, top = np.random.default_rng(0), np.iinfo(dtype).max
    return [(top * _greys(content, size, random)).round().astype(dtype) for _ in range(3)]


def _greys(content: str, size: Size, random: np.random.Generator) -> Array:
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
