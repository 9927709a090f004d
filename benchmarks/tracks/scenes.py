"""Generated clips with their true tracks, of kinds that the real clips lack."""

from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from benchmarks.tracks.scores import Array


class Thing(NamedTuple):
    """An ellipse, by its half axes and the angle of the first in radians."""

    id: int
    x: float
    y: float
    length: float
    width: float
    angle: float = 0.0
    grey: float = 200.0


class Scene(NamedTuple):
    """`truth` has the columns frame, id, x and y."""

    frames: Array
    truth: Array


def drawn(clip: Iterable[Iterable[Thing]], size: tuple[int, int], noise: float = 3.0) -> Scene:
    """Later things hide earlier ones."""
    random, frames, truth = np.random.default_rng(0), [], []
    for index, things in enumerate(clip):
        image = np.full(size, 40, np.uint8)
        for one in things:
            box = (one.x, one.y), (2 * one.length, 2 * one.width), float(np.degrees(one.angle))
            cv2.ellipse(image, box, (one.grey,), -1, cv2.LINE_AA)
            if 0 <= one.x < size[1] and 0 <= one.y < size[0]:
                truth.append((index, one.id, one.x, one.y))
        frames.append((image + noise * random.standard_normal(size, np.float32)).clip(0, 255))
    return Scene(np.array(frames, np.uint8), np.array(truth))


def dividing_cells(seed: int, frames: int = 60, parting: float = 1.2) -> Scene:
    """Each of nine cells divides once. Its daughters part by so many pixels a frame."""
    random = np.random.default_rng(seed)
    places = 50 + 75 * np.mgrid[:3, :3].reshape(2, -1).T + random.uniform(-5, 5, (9, 2))
    radii, angles = random.uniform(10, 13, 9), random.uniform(0, np.pi, 9)
    begins, clip = random.integers(8, frames - 20, 9), []
    for index in range(frames):
        places = places + random.normal(0, 0.7, places.shape)
        things = []
        for n, ((x, y), radius, angle) in enumerate(zip(places, radii, angles, strict=True)):
            apart = np.clip(parting * (index - begins[n]), 0, 1.1 * radius)
            own = radius * max(1 - 0.5 * apart / radius, 0.71)
            if apart < 0.8 * own:  # still one cell, with a waist at most
                things.append(Thing(n, x, y, own + apart, own, angle))
                continue
            dx, dy = apart * np.cos(angle), apart * np.sin(angle)
            things += [Thing(20 + 10 * s + n, x + s * dx, y + s * dy, own, own) for s in (-1, 1)]
        clip.append(things)
    return drawn(clip, (250, 250))


def particles(seed: int, frames: int = 9, speed: float = 7.0, jitter: float = 0.7) -> Scene:
    """Small spots, each going its own way, that come and go."""
    random, count = np.random.default_rng(seed), 50
    places, angles = random.uniform(0, 320, (count, 2)), random.uniform(0, 2 * np.pi, count)
    steps = speed * random.uniform(0.5, 1.2, (count, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    firsts = random.integers(-frames, frames - 2, count)
    lasts, clip = np.maximum(firsts, 0) + random.integers(3, 2 * frames, count), []
    for index in range(frames):
        places = places + steps + random.normal(0, jitter, places.shape)
        shown = np.flatnonzero((firsts <= index) & (index < lasts)).tolist()
        clip.append([Thing(n, places[n, 0], places[n, 1], 2.5, 2.5) for n in shown])
    return drawn(clip, (320, 320))


def fish(seed: int, frames: int = 150, count: int = 8) -> Scene:
    """Long and alike, they dart and glide over each other, and turn away from the walls."""
    random, size = np.random.default_rng(seed), np.array([260, 180])
    places = 30 + np.c_[np.arange(count) % 4 * 60, np.arange(count) // 4 * 45].astype(float)
    angles, speeds, clip = random.uniform(0, 2 * np.pi, count), np.ones(count), []
    for _ in range(frames):
        darts = random.random(count) < 0.08
        speeds = np.where(darts, random.uniform(3, 7, count), 0.88 * speeds)
        inwards = np.arctan2(*(size / 2 - places).T[::-1]) - angles
        at_wall = (np.minimum(places, size - places) < 30).any(axis=1)
        turns = np.clip((inwards + np.pi) % (2 * np.pi) - np.pi, -0.35, 0.35)
        angles = angles + darts * random.normal(0, 0.4, count) + at_wall * turns
        places = (places + speeds[:, None] * np.c_[np.cos(angles), np.sin(angles)]).clip(
            8, size - 8
        )
        clip.append([Thing(n, x, y, 14, 3, angles[n]) for n, (x, y) in enumerate(places)])
    return drawn(clip, (180, 260))


def crowd(seed: int, frames: int = 200, count: int = 12) -> Scene:
    """People seen from the side, walking both ways. The nearer hide the farther."""
    random = np.random.default_rng(seed)
    depths, greys = np.sort(random.uniform(0, 1, count)), random.uniform(130, 240, count)
    speeds = random.uniform(2, 3.5, count) * random.choice([-1, 1], count)
    entries, clip = random.permutation(count) * (frames - 70) / count, []
    for index in range(frames):
        xs = np.where(speeds > 0, -12, 332) + speeds * (index - entries)
        heights, swing = 20 + 10 * depths, 1 + 0.15 * np.sin(0.6 * index + entries)
        ys = 45 + 40 * depths + np.sin(1.2 * index + entries)
        widths = 0.3 * heights * swing
        clip.append(
            [Thing(n, xs[n], ys[n], widths[n], heights[n], 0, greys[n]) for n in range(count)]
        )
    return drawn(clip, (130, 320))
