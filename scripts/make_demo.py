"""Draw media/demo.mp4: a flight past balloons at dusk, which loops without a seam.

    python scripts/make_demo.py [OUTPUT]

Every surface takes one of seven tones with gaps between their grey levels, so that the contrast
curve has six clear humps.
"""

from collections.abc import Iterator
from math import cos, pi, sin, tau
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

WIDTH, HEIGHT, RATE, FRAMES = 960, 540, 30, 360
NIGHT, PLUM, WINE, ROSE, CORAL, PEACH, CREAM = np.array(
    [
        (16, 14, 38),
        (60, 37, 86),
        (118, 60, 106),
        (206, 106, 122),
        (240, 145, 124),
        (252, 196, 146),
        (255, 250, 226),
    ],
    np.float32,
)
SUN = (610, 215)
_FINE = 3  # shapes are drawn this much larger and then shrunk, which smooths their edges
_ROWS, _COLUMNS = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)

random = np.random.default_rng(1981)


class Layer(NamedTuple):
    """A strip of scenery that passes once in a loop, so the wider it is, the nearer it looks."""

    colour: Array
    cover: Array
    moves: bool = True


def cover_of(polygons: list[ArrayLike], width: int, softness: float) -> Array:
    """How much of each pixel the polygons hide, on a strip whose ends are joined."""
    fine = np.zeros((HEIGHT * _FINE, width * _FINE), np.uint8)
    for polygon in polygons:
        for lap in (-width, 0, width):
            cv2.fillPoly(fine, [np.rint(np.add(polygon, (lap, 0)) * _FINE).astype(np.int32)], 255)
    cover = cv2.resize(fine, (width, HEIGHT), interpolation=cv2.INTER_AREA) / np.float32(255)
    joined = np.pad(cover, ((0, 0), (8, 8)), "wrap")
    return cv2.GaussianBlur(joined, (0, 0), softness)[:, 8:-8, None]


def grain(height: int, width: int) -> Array:
    """Noise that travels with a surface: unlike fresh noise, it survives compression."""
    return random.normal(0, 2.2, (height, width, 1)).astype(np.float32)


def skyline(width: int, level: float, relief: float, roughness: float) -> Array:
    """The row of a ridge in each column: random waves that all fit the strip."""
    waves = np.arange(2, 60)[:, None]
    angles = tau * (waves * np.arange(width + 1) / width + random.random(waves.shape))
    heights = (np.sin(angles) * waves ** (roughness - 2.5)).sum(axis=0)
    rows: Array = level + relief * heights / np.abs(heights).max()
    return rows


def pine(x: float, foot: float, height: float) -> Array:
    tiers = np.linspace(0, 1, 15)
    reach = tiers * np.where(np.arange(15) % 2, 0.10, 0.21) * random.uniform(0.85, 1.15, 15)
    right = np.column_stack([reach, np.repeat(tiers[::2], 2)[:15] * 0.9 - 1])
    right = np.vstack([right, (0.02, -0.1), (0.02, 0.1)])
    outline: Array = np.vstack([right, right[::-1] * (-1, 1)]) * height + (x, foot)
    return outline


def ridge(
    tone: Array, rows: Array, *, softness: float, pines: int = 0, tallest: float = 0
) -> tuple[Array, Array]:
    width = len(rows) - 1
    shapes: list[ArrayLike] = [[*enumerate(rows), (width, HEIGHT), (0, HEIGHT)]]
    groves = random.uniform(0, width, 5)
    for x in random.normal(random.choice(groves, pines), tallest * 0.7) % width:
        shapes.append(pine(x, rows[int(x)], tallest * random.uniform(0.4, 1)))
    mist = np.clip((np.arange(HEIGHT) - rows.mean()) / 8, -6, 7).astype(np.float32)
    return tone + mist[:, None, None] + grain(HEIGHT, width), cover_of(shapes, width, softness)


def sky() -> Array:
    distance = np.hypot(_COLUMNS - SUN[0], _ROWS - SUN[1])[..., None]
    glow = PEACH + (22 * np.exp(-distance / 260) - 10) * np.array([0.2, 1.3, 1], np.float32)
    disc = np.clip((92 - distance) / 3, 0, 1)
    image: Array = glow + (CREAM - glow) * disc + grain(HEIGHT, WIDTH)
    return image


def clouds(tone: Array, width: int, places: list[tuple[int, int, int]]) -> Layer:
    arc = np.linspace(0, pi, 40)
    puffs: list[ArrayLike] = []
    for x, y, span in places:
        for along in np.linspace(-1, 1, 7):
            radius = span * (0.34 - 0.2 * abs(along)) * random.uniform(0.75, 1.15)
            outline = np.column_stack([1.7 * np.cos(arc), -np.sin(arc)])
            puffs.append(outline * radius + (x + along * span, y))
    return Layer(tone + grain(HEIGHT, width), cover_of(puffs, width, 1.2))


def scenery() -> list[Layer]:
    """From far to near."""
    return [
        Layer(*ridge(CORAL, skyline(WIDTH, 285, 62, 1.0), softness=1.0), moves=False),
        clouds(CREAM, 1080, [(170, 95, 75), (760, 70, 55)]),
        Layer(*ridge(ROSE, skyline(720, 350, 42, 0.8), softness=1.0, pines=90, tallest=17)),
        Layer(*ridge(WINE, skyline(1080, 398, 38, 0.5), softness=0.8, pines=60, tallest=30)),
        Layer(*ridge(PLUM, skyline(1440, 455, 30, 0.2), softness=0.7, pines=45, tallest=80)),
        Layer(*ridge(NIGHT, skyline(2160, 515, 20, 0), softness=0.7, pines=22, tallest=250)),
    ]


def balloon(radius: int, stripes: list[Array]) -> Array:
    """A sprite: colour already multiplied by its cover, and the cover."""
    size = radius * _FINE
    y, x = np.mgrid[-1.2 : 1.9 : 1 / size, -1.2 : 1.2 : 1 / size]
    half_width = np.where(y < 0.5, np.sqrt(np.clip(1 - y**2, 1e-6, 1)), 0.866 - (y - 0.5) * 0.78)
    envelope = (np.abs(x) < half_width) & (y > -1) & (y < 1.33)
    longitude = np.arcsin(np.clip(x / half_width.clip(1e-6), -1, 1)) / pi + 0.5
    colour = np.array(stripes)[(longitude * 9).astype(int) % len(stripes)]
    ropes = (np.abs(np.abs(x) - (0.2 - (y - 1.33) * 0.4)) < 0.016) & (y > 1.3) & (y < 1.56)
    basket = (np.abs(x) < 0.13) & (y > 1.55) & (y < 1.74)
    colour[~envelope | (np.abs(x) > half_width - 0.035) | (y > 1.2)] = NIGHT
    cover = (envelope | ropes | basket)[..., None]
    fine = np.dstack([colour * cover, cover]).astype(np.float32)
    return cv2.resize(fine, None, fx=1 / _FINE, fy=1 / _FINE, interpolation=cv2.INTER_AREA)


def paste(image: Array, sprite: Array, x: float, y: float) -> None:
    moved = cv2.warpAffine(sprite, np.array([[1, 0, x], [0, 1, y]]), (WIDTH, HEIGHT))
    image *= 1 - moved[..., 3:]
    image += moved[..., :3]


def birds(phase: float) -> Array:
    """The cover of a skein that crosses the sky once in a loop."""
    wings: list[ArrayLike] = []
    for place in range(-3, 4):
        x = -20 + (WIDTH + 160) * phase - 30 * abs(place)
        y = 165 + 15 * place + 22 * sin(tau * phase + 0.3 * place)
        beat = sin(tau * 18 * phase + place)
        wing = np.array([(0, -1), (6, -4 - 2 * beat), (14, -8 * beat), (6, -1 - beat), (0, 3)])
        if -15 < x < WIDTH + 15:
            wings += [np.add(wing, (x, y)), np.add(wing * (-1, 1), (x, y))]
    return cover_of(wings, WIDTH + 40, 0.5)[:, :WIDTH]


def frames() -> Iterator[Array]:
    backdrop, layers = sky(), scenery()
    fleet = [  # the sprite, its usual place, and the layer that it flies behind
        (balloon(24, [PLUM, CORAL]), 430, 150, 2),
        (balloon(42, [NIGHT, ROSE, NIGHT, CREAM]), 770, 110, 3),
        (balloon(78, [PLUM, CREAM, NIGHT, CORAL]), 150, 60, 5),
    ]
    for index in range(FRAMES):
        phase, image = index / FRAMES, backdrop.copy()
        image += (NIGHT - image) * birds(phase)
        for depth, layer in enumerate(layers):
            for sprite, x, y, behind in fleet:
                if behind == depth:
                    angle, sway = tau * phase + 2 * depth, 14 * depth
                    paste(image, sprite, x + sway * cos(angle), y + 0.5 * sway * sin(2 * angle))
            width = layer.cover.shape[1]
            seen = (np.arange(WIDTH) + layer.moves * index * width // FRAMES) % width
            image += (layer.colour[:, seen] - image) * layer.cover[:, seen]
        image += 0.5 * grain(HEIGHT, WIDTH)
        yield np.rint(image).clip(0, 255).astype(np.uint8)


if __name__ == "__main__":
    from demo_file import write_demo  # found only when this runs as a script

    # A keyframe every two seconds keeps seeking quick.
    options = {"crf": "25", "preset": "slow", "tune": "film", "g": str(2 * RATE)}
    write_demo("demo.mp4", frames(), (WIDTH, HEIGHT), RATE, options)
