"""Sorts the sampled frames of a clip into shots, each of which shows one scene."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.camera_motion import Transform
from kohler_video.analysis.preparation.background.comparison import recognise
from kohler_video.analysis.preparation.background.illumination import Illumination
from kohler_video.analysis.preparation.background.model import BackgroundModel
from kohler_video.analysis.preparation.background.planes import Planes

_MOST_SHOTS = 8
_SHORTEST_SHOT = 3  # samples
_ALIKE = 0.4  # the share of its texture that a typical sample has in common with its shot


class Sample(NamedTuple):
    """A frame, and how much each pixel of its small copy differs from a neighbouring frame's.

    The transform and the illumination are relative to its shot's typical image, if they fit it.
    """

    number: int
    motion: Array
    planes: Planes
    transform: Transform = Transform()
    illumination: Illumination | None = None


def sample_of(number: int, frame: Planes, neighbour: Planes) -> Sample:
    small, fits = frame.small[0], frame.fits(neighbour)
    motion = cv2.absdiff(small, neighbour.small[0]) if fits else np.full_like(small, 255)
    return Sample(number, motion, frame)


def sort_into_shots(samples: Sequence[Sample]) -> list[tuple[BackgroundModel, list[Sample]]]:
    """Return each shot's most typical image, and its samples."""
    shots: list[tuple[BackgroundModel, list[Sample]]] = []
    left = list(samples)
    while left and len(shots) < _MOST_SHOTS:
        most = -1
        for candidate in left[:: -(-len(left) // _MOST_SHOTS)]:
            model = BackgroundModel(candidate.planes)
            fits = [(s, recognise(s.planes, model, Transform())) for s in left]
            members = [Sample(s.number, s.motion, *fit) for s, fit in fits if fit] or [candidate]
            if (
                alike := sum(s.illumination.match > _ALIKE for s in members if s.illumination)
            ) > most:
                most, shot = alike, (model, members)
            if 2 * most > len(left):
                break
        if shots and most < _SHORTEST_SHOT:
            break
        shots.append(shot)
        taken = {sample.number for sample in shot[1]}
        left = [sample for sample in left if sample.number not in taken]
    # A sample that objects nearly fill may still show a part that no other sample does.
    for sample in left:
        distances = [min(abs(s.number - sample.number) for s in shot[1]) for shot in shots]
        model, members = shots[int(np.argmin(distances))]
        if sample.planes.fits(model.planes):
            members.append(sample)
    return shots
