"""Sorts the sampled frames of a clip by the scene that they show."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.comparison import recognise
from kohler_video.analysis.preparation.background.light import Light
from kohler_video.analysis.preparation.background.nudge import Pose
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.analysis.preparation.background.scene import Scene

_MOST_SHOTS = 8
_SHORTEST_SHOT = 3  # samples
_ALIKE = 0.4  # the share of its texture that a sample has in common with its shot


class Sample(NamedTuple):
    """A frame, and how much each pixel of its small copy differs from a neighbouring frame's.

    Its pose and its light are relative to its shot's first image, if it shows that.
    """

    number: int
    motion: Array
    planes: Planes
    pose: Pose = Pose()
    light: Light | None = None


def sample_of(number: int, frame: Planes, neighbour: Planes) -> Sample:
    small, fits = frame.small[0], frame.fits(neighbour)
    motion = cv2.absdiff(small, neighbour.small[0]) if fits else np.full_like(small, 255)
    return Sample(number, motion, frame)


def sort_into_shots(samples: Sequence[Sample]) -> list[tuple[Scene, list[Sample]]]:
    """Return each shot's most typical image, and its samples."""
    shots: list[tuple[Scene, list[Sample]]] = []
    left = list(samples)
    while left and len(shots) < _MOST_SHOTS:
        most = -1
        for candidate in left[:: -(-len(left) // _MOST_SHOTS)]:
            scene = Scene(candidate.planes)
            fits = [(s, recognise(s.planes, scene, Pose())) for s in left]
            members = [Sample(s.number, s.motion, *fit) for s, fit in fits if fit] or [candidate]
            if (alike := sum(s.light.match > _ALIKE for s in members if s.light)) > most:
                most, shot = alike, (scene, members)
            if 2 * most > len(left):
                break
        if shots and most < _SHORTEST_SHOT:
            break
        shots.append(shot)
        taken = {sample.number for sample in shot[1]}
        left = [sample for sample in left if sample.number not in taken]
    # Objects may hide nearly all of a scene, and yet leave a part free that no other sample shows.
    for sample in left:
        distances = [min(abs(s.number - sample.number) for s in shot[1]) for shot in shots]
        scene, members = shots[int(np.argmin(distances))]
        if sample.planes.fits(scene.planes):
            members.append(sample)
    return shots
