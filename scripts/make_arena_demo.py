"""Draw media/arena.mp4: four beetles in an unevenly lit round arena, in a seamless loop.

    python scripts/make_arena_demo.py [OUTPUT]

A beetle under the lamp is lighter than the floor on the far side, so no threshold of the plain
image finds them all. `positions` gives their true centres. They never touch, and one rests.
"""

from collections.abc import Iterator
from math import tau
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

WIDTH, HEIGHT, RATE, FRAMES = 720, 540, 30, 450
CENTRE, RADIUS = (360, 270), 245
_LAMP = (250, 170)
_TABLE, _WALL, _FLOOR, _SHELL = np.array(
    [(84, 92, 104), (150, 156, 160), (244, 236, 214), (112, 82, 58)], np.float32
)
_FINE = 4  # beetles are drawn this much larger and then shrunk, which smooths their edges
_ROWS, _COLUMNS = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)


class Beetle(NamedTuple):
    """It walks a closed path: a sum of circles, each with a radius, turns a loop and a phase."""

    length: int
    circles: tuple[tuple[float, int, float], ...]
    rest: float = 0.0  # the share of the loop for which it stands still


BEETLES = (
    Beetle(44, ((200, 1, 0.10), (12, -4, 0.30))),
    Beetle(38, ((128, -1, 0.55), (20, 3, 0.00)), rest=0.25),
    Beetle(34, ((45, 1, 0.80), (30, -2, 0.45))),
    Beetle(30, ((178, 1, 0.58), (26, -3, 0.15), (5, 6, 0.60))),
)


def pose(beetle: Beetle, index: int) -> tuple[complex, float]:
    """Its centre, as x + iy, and its heading in radians."""
    from_rest = np.abs(np.arange(FRAMES) / FRAMES - 0.5) - beetle.rest / 2
    speed = np.clip(from_rest * 30, 0, 1) if beetle.rest else np.ones(FRAMES)
    walked = speed[:index].sum() / speed.sum()
    radii, turns, phases = np.array(beetle.circles).T
    arms = radii * np.exp(1j * tau * (turns * walked + phases))
    return complex(*CENTRE) + arms.sum(), float(np.angle((1j * turns * arms).sum()))


def positions(index: int) -> Array:
    """The true centre (x, y) of each beetle in a frame, in pixels from 0."""
    centres = np.array([pose(beetle, index)[0] for beetle in BEETLES])
    places: Array = np.column_stack([centres.real, centres.imag])
    return places


def silhouette(length: int) -> Array:
    """How much of each pixel a beetle that faces right hides."""
    size = length * _FINE
    y, x = np.mgrid[-0.6 : 0.6 : 1 / size, -0.6 : 0.6 : 1 / size]
    parts = ((-0.15, 0.35, 0.25), (0.22, 0.16, 0.19), (0.39, 0.11, 0.11))  # body, chest, head
    inside = [np.hypot((x - at) / along, y / across) < 1 for at, along, across in parts]
    fine = np.any(inside, axis=0).astype(np.float32)
    hidden: Array = cv2.resize(fine, None, fx=1 / _FINE, fy=1 / _FINE, interpolation=cv2.INTER_AREA)
    return hidden


def cover(index: int) -> Array:
    """How much of each pixel of a frame the beetles hide."""
    hidden = np.zeros((HEIGHT, WIDTH), np.float32)
    for beetle in BEETLES:
        shape, (centre, heading) = silhouette(beetle.length), pose(beetle, index)
        moments = cv2.moments(shape)
        x, y = moments["m10"] / moments["m00"], moments["m01"] / moments["m00"]
        placing: Array = cv2.getRotationMatrix2D((x, y), -np.degrees(heading), 1)
        placing[:, 2] += (centre.real - x, centre.imag - y)
        hidden += cv2.warpAffine(shape, placing, (WIDTH, HEIGHT))
    return hidden


def empty_arena(random: np.random.Generator) -> Array:
    """The surfaces' colours, as under even light."""
    distance = np.hypot(_COLUMNS - CENTRE[0], _ROWS - CENTRE[1])[..., None]
    image = _TABLE + (_WALL - _TABLE) * np.clip(RADIUS + 13 - distance, 0, 1)
    image += (_FLOOR - image) * np.clip(RADIUS - distance, 0, 1)
    image *= 1 - 0.3 * np.exp(-(((distance - RADIUS) / 3) ** 2))  # the foot of the wall
    sand = cv2.GaussianBlur(random.normal(0, 0.09, (HEIGHT, WIDTH)), (0, 0), 1.2)
    for x, y in random.normal(CENTRE, RADIUS / 2.6, (14, 2)):  # stains
        sand -= 0.22 * np.exp(-((_COLUMNS - x) ** 2 + (_ROWS - y) ** 2) / random.uniform(8, 60))
    textured: Array = image * (1 + sand[..., None]).astype(np.float32)
    return textured


def frames() -> Iterator[Array]:
    random = np.random.default_rng(1981)
    arena = empty_arena(random)
    from_lamp = np.hypot(_COLUMNS - _LAMP[0], _ROWS - _LAMP[1])[..., None]
    light = 0.2 + 0.8 * np.exp(-((from_lamp / 270) ** 2))
    for index in range(FRAMES):
        image = (arena + (_SHELL - arena) * cover(index)[..., None]) * light
        image += 1.5 * random.standard_normal((HEIGHT, WIDTH, 1), np.float32)
        yield np.rint(image).clip(0, 255).astype(np.uint8)


if __name__ == "__main__":
    from demo_file import write_demo  # found only when this runs as a script

    # A keyframe every three seconds keeps seeking quick.
    options = {"crf": "24", "preset": "medium", "g": str(3 * RATE)}
    write_demo("arena.mp4", frames(), (WIDTH, HEIGHT), RATE, options)
