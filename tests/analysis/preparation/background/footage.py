"""Generated footage of a fixed camera, with its true masks, and the three models to run on it."""

from dataclasses import dataclass, field

import cv2
import numpy as np

import kohler_video as kv
from kohler_video.analysis.preparation.background.fixed import ClipBackground, FixedBackground
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.analysis.preparation.background.running import RunningBackground
from kohler_video.analysis.preparation.background.shots import sample_of

HEIGHT, WIDTH = 150, 200
ROWS, COLUMNS = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)
MODELS = ("clip", "running", "image")


def texture(seed=0, grain=2.0, depth=25, level=140):
    noise = np.random.default_rng(seed).standard_normal((HEIGHT, WIDTH), np.float32)
    smooth = cv2.GaussianBlur(noise, (0, 0), grain)
    return level + depth * smooth / smooth.std()


def arena():
    """A plain round floor under a lamp, on a dark table."""
    floor = np.clip(70 - np.hypot(COLUMNS - 100, ROWS - 75), 0, 1)
    return cv2.GaussianBlur((50 + 130 * floor) * (1 - COLUMNS / 800), (0, 0), 0.7)


def blank():
    return np.full((HEIGHT, WIDTH), 140, np.float32)


def circling(index):
    return 100 + 45 * np.cos(index / 9), 75 + 45 * np.sin(index / 9)


def disc(centre, radius):
    return np.clip(radius + 0.5 - np.hypot(COLUMNS - centre[0], ROWS - centre[1]), 0, 1)


@dataclass
class Footage:
    """A round animal on some background. The functions take a frame's index."""

    floor: np.ndarray = field(default_factory=texture)
    count: int = 40
    rate: float = 10
    place: object = circling  # the animal's centre, or None while there is none
    radius: float = 9
    shade: float = 40
    exposure: object = lambda index, image: image
    camera: object = lambda index: (0, 0, 0)  # pixels across and down, and degrees
    noise: float = 2
    depth: tuple = (np.uint8, 0, 1)  # the type, and the black and the step of its grey levels

    def cover(self, index):
        centre = self.place(index)
        return np.zeros_like(ROWS) if centre is None else disc(centre, self.radius)

    def truth(self, index):
        return self._moved(self.cover(index), index) > 0.5

    def frame(self, index):
        image = self.floor + (self.shade - self.floor) * self.cover(index)
        return self._record(self.exposure(index, self._moved(image, index)), index)

    def model(self, kind):
        if kind == "image":
            return FixedBackground(Planes(self._record(self.floor, self.count)))
        if kind == "running":
            return RunningBackground()
        indices = np.linspace(0, self.count - 2, 20).astype(int).tolist()
        return ClipBackground(
            [sample_of(i, Planes(self.frame(i)), Planes(self.frame(i + 1))) for i in indices]
        )

    def masks(self, kind, indices, change="any"):
        """Yield the index and the objects of each of these frames."""
        model = self.model(kind)
        for index in range(max(indices) + 1) if kind == "running" else indices:
            frame = self.frame(index)
            difference = subtract(model, frame, index, index / self.rate, change)
            assert (difference.shape, difference.dtype) == (frame.shape, frame.dtype)
            if index in indices:
                yield index, kv.segment(difference).mask

    def worst_overlap(self, kind, indices):
        """The least intersection over union with the truth, with no clean-up to help."""
        return min(overlap(mask, self.truth(index)) for index, mask in self.masks(kind, indices))

    def _moved(self, image, index):
        x, y, degrees = self.camera(index)
        if not (x or y or degrees):
            return image
        matrix = cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), degrees, 1)
        matrix[:, 2] += (x, y)
        return cv2.warpAffine(image, matrix, (WIDTH, HEIGHT), borderMode=cv2.BORDER_REFLECT)

    def _record(self, image, seed):
        dtype, black, step = self.depth
        noise = np.random.default_rng(seed + 99).standard_normal(image.shape, np.float32)
        intensities = black + step * (image + self.noise * noise)
        return np.rint(intensities).clip(0, np.iinfo(dtype).max).astype(dtype)


def subtract(model, frame, index=0, time=0, change="any"):
    comparison = model.compare(Planes(frame), index, time)
    return np.zeros_like(frame) if comparison is None else comparison.difference(change)


def overlap(found, truth):
    union = np.count_nonzero(found | truth)
    return np.count_nonzero(found & truth) / union if union else 1.0
