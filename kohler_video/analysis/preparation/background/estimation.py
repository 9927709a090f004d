"""Estimates the background model of one shot from its samples.

Each pixel is the median of the samples with the least motion energy near it, as in LaBGen-P.

References
----------
Laugraud, Piérard and Van Droogenbroeck (2016), "LaBGen-P: a pixel-level stationary background
generation method based on LaBGen", ICPR, 107-113.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.camera_motion import Transform, warp
from kohler_video.analysis.preparation.background.comparison import compare
from kohler_video.analysis.preparation.background.illumination import with_gain
from kohler_video.analysis.preparation.background.model import BackgroundModel
from kohler_video.analysis.preparation.background.planes import AROUND, Planes, quantile
from kohler_video.analysis.preparation.background.shots import Sample
from kohler_video.kernels.background.learning import gather

_QUIETEST = 7  # samples of which a pixel is the median
_MOTION_REACH = 1 / 5  # of the image's shorter side
_UNUSUAL, _UNUSUAL_ENERGY = 16, 1  # units of grey
_UNUSABLE = 1e6
_GHOST_VOTES = 2
_MOST_MOVING = 0.1  # the share of a blob's pixels that may move while it rests
_DEVIATION_GAIN, _MOST_STRAYED = 2, 6  # the second is in levels of a blob


class _Ghosts(NamedTuple):
    """The pixels of a sample's ghosts, as flat indices, each with the area of its ghost."""

    number: int
    places: Array
    areas: Array


def estimate_model(first: BackgroundModel, samples: Sequence[Sample]) -> BackgroundModel:
    """Return the model, aligned with the `first` image and lit as that is."""
    images, size = [_aligned(sample, first) for sample in samples], first.deviation.shape[::-1]
    energy = _motion_energy(samples, images, first)
    order = np.argsort(energy, kind="stable")[..., :_QUIETEST].astype(np.uint8)
    ranks = range(order.shape[2])
    choices = [cv2.resize(order[..., n], size, interpolation=cv2.INTER_NEAREST) for n in ranks]
    model = BackgroundModel(_median(images, choices))
    strayed, counted = np.zeros((2, *first.deviation.shape), np.float32)
    ghosts: list[_Ghosts] = []
    for number, (sample, image) in enumerate(zip(samples, images, strict=True)):
        if (comparison := compare(image, model, Transform())) is None:
            continue
        blobs, motion = comparison.blobs, cv2.blur(sample.motion, (3, 3))
        moves = cv2.resize(motion, size) > quantile(motion[::4, ::4], 0.25) + comparison.level / 2
        moving = np.bincount(blobs.labels[moves], minlength=len(blobs) + 1)[1:]
        rests = moving < _MOST_MOVING * blobs.areas
        background = (~blobs.only(comparison.solid | (comparison.real & rests)).mask).view(np.uint8)
        most = min(int(_MOST_STRAYED * comparison.level), model.top)
        cv2.accumulate(comparison.changes.clip(0, most), strayed, background)
        cv2.accumulate(background, counted)
        # An animal at rest is quiet too. Frames without it show its place as a ghost.
        if (comparison.doubtful & rests).any():
            sizes = np.append(0, blobs.areas * (comparison.doubtful & rests)).astype(np.float32)
            areas = cv2.dilate(blobs.painted(sizes), AROUND, iterations=2)
            usable = cv2.resize(energy[..., number], size) < _UNUSABLE / 100
            places = np.flatnonzero((areas > 0) & usable)
            ghosts.append(_Ghosts(number, places, areas.flat[places]))
    better = _without_ghosts(np.array(choices), ghosts) if ghosts else None
    planes = model.planes if better is None else _median(images, list(better))
    deviation = model.deviation + _DEVIATION_GAIN * cv2.blur(strayed, (5, 5)) / (
        cv2.blur(counted, (5, 5)) + 1
    )
    return BackgroundModel(planes, deviation.clip(0, model.top).astype(planes.grey.dtype))


def _without_ghosts(choices: Array, ghosts: list[_Ghosts]) -> Array | None:
    """Choose the samples that show a ghost, where enough of them do. None if that is nowhere."""
    largest, votes = np.zeros((2, choices[0].size), np.int32)
    for _, places, areas in ghosts:
        largest[places] = np.maximum(largest[places], areas)
    voters = choices.reshape(len(choices), -1).copy()
    for number, places, areas in ghosts:
        # A sample with only a small part of the ghost may still show the rest of the animal.
        places = places[2 * areas >= largest[places]]
        votes[places] += 1
        for rank, row in enumerate(voters, 1):  # the voters share the ranks among them
            row[places[rank % votes[places] == 0]] = number
    agreed = (votes >= _GHOST_VOTES).reshape(choices[0].shape)
    return np.where(agreed, voters.reshape(choices.shape), choices) if agreed.any() else None


def _aligned(sample: Sample, first: BackgroundModel) -> Planes:
    planes, transform, illumination = sample.planes, sample.transform, sample.illumination
    if any(transform):
        planes = planes.changed(
            lambda plane: warp(plane, transform, first.scale_of(plane), back=True)
        )
    if illumination is None or abs(illumination.gain - 1) < 0.02:
        return planes
    return with_gain(planes, 1 / illumination.gain, illumination.grid[1])


def _motion_energy(
    samples: Sequence[Sample], images: Sequence[Planes], first: BackgroundModel
) -> Array:
    """How much moves near each pixel of the small copy, with the samples along the last axis."""
    usual = first.planes.small[0]
    energy = np.empty((*usual.shape, len(samples)), np.float32)
    side = int(min(usual.shape) * _MOTION_REACH) | 1
    for number, sample in enumerate(samples):
        small, scale = sample.planes.small
        nearby = cv2.boxFilter(sample.motion, cv2.CV_32F, (side, side))
        if sample.illumination is not None and sample.illumination.gain > 1.05:
            nearby[small >= 0.98 * first.top] = _UNUSABLE  # burnt out, and so lost
        if any(sample.transform):
            nearby = warp(nearby, sample.transform, 2 / scale, back=True, fill=_UNUSABLE)
        # Of equally quiet samples, those like the first win, or the model would be a patchwork.
        unusual = cv2.absdiff(images[number].small[0], usual) > _UNUSUAL * first.unit
        share = cv2.boxFilter(unusual.view(np.uint8), cv2.CV_32F, (side, side))
        energy[..., number] = nearby + share * (_UNUSUAL_ENERGY * first.unit)
    return energy


def _median(samples: Sequence[Planes], choices: Sequence[Array]) -> Planes:
    """Return each pixel's median over the samples that `choices`, at half size, name for it."""

    def of(images: Sequence[Array], scale: int) -> Array:
        stack, chosen = np.array(images), [np.empty_like(images[0]) for _ in choices]
        for choice, out in zip(choices, chosen, strict=True):
            gather(stack, choice, scale, out)
        # Sorting whole images against each other is many times quicker than `np.median`.
        for turn in range(len(chosen)):
            for n in range(turn % 2, len(chosen) - 1, 2):
                pair = chosen[n], chosen[n + 1]
                chosen[n], chosen[n + 1] = np.minimum(*pair), np.maximum(*pair)
        return chosen[len(chosen) // 2]

    grey, colours = of([s.grey for s in samples], 2), [s.chroma for s in samples if s.chroma]
    if len(colours) < len(samples):
        return Planes(grey)
    blues, reds = zip(*colours, strict=True)
    return Planes(grey, (of(blues, 1), of(reds, 1)))
