"""Write the files that the guide's commands read: generated scenes, whose answers are known.

python scripts/make_examples.py FOLDER
"""

import argparse
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

MEDIA = Path(__file__).resolve().parents[1] / "media"
RATE = 25

# The first frame, the row of the feet, and pixels a frame to the right.
WALKERS = (
    (0, 120, 6.0),
    (8, 250, -6.5),
    (20, 185, 7.0),
    (34, 120, 6.5),
    (42, 250, -7.0),
    (55, 185, 6.0),
    (70, 250, -7.5),
    (72, 120, 7.5),
)
EMPTY_WELL = 16
PARTICLES = {"a.png": 30, "b.png": 45, "c.png": 60}
PARTICLE_RADII = 8, 13
_TEXT = (
    "A threshold splits an image into a",
    "darker part and a lighter one. When",
    "the lamp stands to one side, paper in",
    "the shade is darker than ink under",
    "the lamp, and no one level will do.",
)


def lamp(shape: tuple[int, int], darkest: float) -> Array:
    """Light that falls off from 1 at the top left."""
    y, x = np.mgrid[: shape[0], : shape[1]] / shape[1]
    light: Array = darkest + (1 - darkest) * np.exp(-3 * (x**2 + y**2))
    return light


def noisy(image: Array, rng: np.random.Generator) -> Array:
    grain = 2 * rng.standard_normal(image.shape[:2], np.float32)
    result: Array = (image.T + grain.T).T.round().clip(0, 255).astype(np.uint8)
    return result


def street() -> Iterator[Array]:
    rng = np.random.default_rng(1)
    slabs = np.kron(rng.uniform(0.92, 1.05, (9, 16)), np.ones((30, 30)))
    slabs[::30] = slabs[:, ::30] = 0.8
    pavement = ((slabs * lamp((270, 480), 0.75))[..., None] * (205, 198, 186)).astype(np.uint8)
    coats = rng.integers(20, 130, (len(WALKERS), 3)).tolist()
    for index in range(150):
        image = pavement.copy()
        for (first, y, speed), coat in zip(WALKERS, coats, strict=True):
            x = round((-15 if speed > 0 else 495) + speed * (index - first))
            stride = round(9 * np.sin(0.6 * (index - first)))
            for foot in x - stride, x + stride:
                cv2.line(image, (x, y - 22), (foot, y), (40, 45, 70), 6, cv2.LINE_AA)
            cv2.ellipse(image, (x, y - 32), (9, 16), 0, 0, 360, coat, -1, cv2.LINE_AA)
            cv2.circle(image, (x, y - 51), 6, (95, 65, 45), -1, cv2.LINE_AA)
        yield noisy(image, rng)


def plate() -> Iterator[Array]:
    """A larva circles in each well but one, at a radius of 20 pixels."""
    rng = np.random.default_rng(2)
    centres = [(60 + 80 * column, 60 + 80 * row) for row, column in np.ndindex(4, 6)]
    empty = np.full((360, 520, 3), (150, 160, 170), np.uint8)
    for centre in centres:
        cv2.circle(empty, centre, 37, (225, 228, 220), -1, cv2.LINE_AA)
        cv2.circle(empty, centre, 37, (100, 110, 120), 2, cv2.LINE_AA)
    starts = rng.uniform(0, 2 * np.pi, 24)
    for index in range(75):
        image = empty.copy()
        for well, (x, y) in enumerate(centres, 1):
            angle = starts[well - 1] + larva_speed(well) / 20 * index / RATE
            # In sixteenths of a pixel, so that a slow larva moves evenly.
            place = round(16 * (x + 20 * np.cos(angle))), round(16 * (y + 20 * np.sin(angle)))
            if well != EMPTY_WELL:
                body = place, (56, 128), np.degrees(angle), 0, 360
                cv2.ellipse(image, *body, (70, 55, 40), -1, cv2.LINE_AA, 4)
        yield noisy(image, rng)


def larva_speed(well: int) -> int:
    """In pixels a second. Each column is faster than the one before, as with a rising dose."""
    return 20 + 8 * ((well - 1) % 6)


def particles(count: int) -> Array:
    """Light discs, some of which touch, and none of which the edge cuts."""
    rng = np.random.default_rng(count)
    discs: list[tuple[int, int, int]] = []
    while len(discs) < count:
        x, y, radius = rng.integers((20, 20, PARTICLE_RADII[0]), (460, 300, PARTICLE_RADII[1] + 1))
        if all(np.hypot(x - a, y - b) > radius + r - 2 for a, b, r in discs):
            discs.append((int(x), int(y), int(radius)))
    image = np.full((320, 480), 70, np.uint8)
    for a, b, r in discs:
        cv2.circle(image, (a, b), r, int(rng.integers(190, 240)), -1)
    return noisy(cv2.GaussianBlur(image, (0, 0), 1) * lamp((320, 480), 0.5), rng)


def page() -> tuple[Array, Array]:
    """Return a stained page under a lamp, and which pixels are ink."""
    ink = np.zeros((260, 560), np.uint8)
    for number, line in enumerate(_TEXT):
        cv2.putText(ink, line, (18, 45 + 46 * number), 0, 0.85, 255, 2, cv2.LINE_AA)
    y, x = np.mgrid[:260, :560]
    stain = 1 - 0.25 * np.exp(-((x - 170) ** 2 + (y - 170) ** 2) / 4000)
    image = 240 * lamp((260, 560), 0.3) * stain * (1 - 0.6 * ink / 255)
    return noisy(image, np.random.default_rng(3)), ink > 127


def seeds_on_a_shaded_background() -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Return an image of small dark objects under a lamp, and which pixels are theirs."""
    rng = np.random.default_rng(7)
    y, x = np.mgrid[:360, :480]
    light = 120 + 110 * np.exp(-((x - 150) ** 2 + (y - 120) ** 2) / (2 * 190**2))
    cover = np.zeros(light.shape, np.uint8)
    for row, column in np.ndindex(4, 6):
        centre = np.array([40 + 80 * column, 45 + 90 * row]) + rng.integers(-26, 27, 2)
        axes = int(rng.integers(6, 11)), int(rng.integers(3, 6))
        cv2.ellipse(cover, centre.tolist(), axes, rng.uniform(0, 180), 0, 360, 255, -1, cv2.LINE_AA)
    image = light * (1 - 0.7 * cover / 255) + rng.normal(0, 3, light.shape)
    return image.round().clip(0, 255).astype(np.uint8), cover > 127


def write_clip(path: Path, frames: Iterable[Array]) -> None:
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", RATE, {"crf": "20", "preset": "ultrafast"})
        for index, image in enumerate(frames):
            if index == 0:
                stream.height, stream.width = image.shape[:2]
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "rgb24")))
        container.mux(stream.encode())


def write_examples(folder: Path) -> None:
    (folder / "photos").mkdir(parents=True)
    for name in "arena.mp4", "demo.mp4":
        shutil.copy(MEDIA / name, folder)
    write_clip(folder / "street.mp4", street())
    write_clip(folder / "plate.mp4", plate())
    stills = {f"photos/{name}": particles(count) for name, count in PARTICLES.items()}
    for name, image in (stills | {"page.png": page()[0]}).items():
        (folder / name).write_bytes(cv2.imencode(".png", image)[1].tobytes())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="a new folder")
    if (target := parser.parse_args().folder).exists():
        parser.error(f"{target} exists: name a new folder")
    write_examples(target)
