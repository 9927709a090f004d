"""Sorts the sampled frames of a clip into shots, each of which shows one scene."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.camera_motion import Transform, warp
from kohler_video.analysis.preparation.background.fitting import Fit, fit_model
from kohler_video.analysis.preparation.background.illumination import Illumination
from kohler_video.analysis.preparation.background.model import BackgroundModel
from kohler_video.analysis.preparation.background.planes import Planes

_MOST_SHOTS = 8
_SHORTEST_SHOT = 3  # samples
_ALIKE = 0.4  # the share of its texture that a typical sample has in common with its shot
_OUTLIER = 16  # units
_WORTH_ALIGNING = 0.9  # the share of the outliers that may remain, if most samples are unalike


class Sample(NamedTuple):
    """A frame, and how much each pixel of its small copy differs from a neighbouring frame's.

    The last three fields are relative to its shot's typical image, if they fit it.
    """

    number: int
    motion: Array
    planes: Planes
    transform: Transform = Transform()
    illumination: Illumination | None = None
    blur: float = 0.0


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
            members = _fitting(left, candidate, model) or [candidate]
            alike = sum(s.illumination.match > _ALIKE for s in members if s.illumination)
            if alike > most:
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


def _fitting(samples: list[Sample], typical: Sample, model: BackgroundModel) -> list[Sample]:
    """Return the samples that show the scene of the `typical` one, which is the `model`."""
    drift = math.inf if model.edges.may_drift(typical.planes.small[0], typical.motion) else 0
    later = [sample for sample in samples if sample.number >= typical.number]
    members = []
    # A drift is followed from each sample to the next, away from the typical one.
    for side in (later, samples[: len(samples) - len(later)][::-1]):
        usual = Transform()
        for sample in side:
            if fit := fit_model(sample.planes, model, usual, drift):
                members.append(_fitted(sample, fit))
                if drift and fit.in_place > _ALIKE:
                    usual = fit.transform
    if any(any(sample.transform) for sample in members) and not _aligning_helps(members, model):
        fits = [(s, fit_model(s.planes, model, Transform(), None)) for s in samples]
        members = [_fitted(sample, fit) for sample, fit in fits if fit]
    return sorted(members, key=lambda sample: sample.number)


def _fitted(sample: Sample, fit: Fit) -> Sample:
    return Sample(*sample[:2], fit.frame, fit.transform, fit.illumination, fit.blur)


def _aligning_helps(samples: list[Sample], model: BackgroundModel) -> bool:
    """Whether the transforms bring the samples nearer to the median of all.

    They do not if they have followed objects that move alike, as the parts on a belt do.
    """
    step = max(model.planes.small[1] // 2, 1)

    def outliers(images: Iterable[Array]) -> int:
        intensities = np.stack([image[::step, ::step] for image in images], axis=2)
        middle = np.sort(intensities, kind="stable")[..., len(samples) // 2, None].astype(
            np.float32
        )
        return int(np.count_nonzero(np.abs(intensities - middle) > _OUTLIER * model.unit))

    aligned = (
        warp(s.planes.half, s.transform, 1, back=True) if any(s.transform) else s.planes.half
        for s in samples
    )
    alike = sum(s.illumination.match > _ALIKE for s in samples if s.illumination)
    share = 1 if 2 * alike > len(samples) else _WORTH_ALIGNING
    return outliers(aligned) < share * outliers(s.planes.half for s in samples)
