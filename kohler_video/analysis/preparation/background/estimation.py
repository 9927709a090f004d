"""Estimates the static scene of one shot from its samples.

As in LaBGen-P (Laugraud, Piérard and Van Droogenbroeck 2016), each pixel is learnt from the moments
when least moves near it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.comparison import compare
from kohler_video.analysis.preparation.background.light import relit
from kohler_video.analysis.preparation.background.nudge import Pose, move
from kohler_video.analysis.preparation.background.planes import AROUND, Planes, quantile
from kohler_video.analysis.preparation.background.scene import Scene
from kohler_video.analysis.preparation.background.shots import Sample
from kohler_video.kernels.background.learning import gather

_QUIETEST = 7  # samples of which a pixel is the median
_MOTION_REACH = 1 / 5  # of the image's shorter side
_UNUSUAL, _UNUSUAL_UNREST = 16, 1  # units of grey
_UNUSABLE = 1e6
_GHOST_VOTES = 2
_MOST_MOVING = 0.1  # the share of a patch's pixels that may move while it rests
_SPREAD_GAIN, _MOST_STRAYED = 2, 6  # the second is in levels of a patch


class _Ghosts(NamedTuple):
    """The pixels of a sample's ghosts, as flat indices, each with the area of its ghost."""

    number: int
    places: Array
    areas: Array


def estimate_scene(first: Scene, samples: Sequence[Sample]) -> Scene:
    """Return the scene in the pose and the light of the `first` image."""
    images, size = [_aligned(sample, first) for sample in samples], first.spread.shape[::-1]
    unrest = _unrest(samples, images, first)
    order = np.argsort(unrest, kind="stable")[..., :_QUIETEST].astype(np.uint8)
    ranks = range(order.shape[2])
    choices = [cv2.resize(order[..., n], size, interpolation=cv2.INTER_NEAREST) for n in ranks]
    scene = Scene(_median(images, choices))
    strayed, counted = np.zeros((2, *first.spread.shape), np.float32)
    ghosts: list[_Ghosts] = []
    for number, (sample, image) in enumerate(zip(samples, images, strict=True)):
        if (seen := compare(image, scene, Pose())) is None:
            continue
        patches, motion = seen.patches, cv2.blur(sample.motion, (3, 3))
        moves = cv2.resize(motion, size) > quantile(motion[::4, ::4], 0.25) + seen.level / 2
        moving = np.bincount(patches.labels[moves], minlength=len(patches) + 1)[1:]
        rests = moving < _MOST_MOVING * patches.areas
        ground = (~patches.only(seen.solid | (seen.real & rests)).mask).view(np.uint8)
        most = min(int(_MOST_STRAYED * seen.level), scene.top)
        cv2.accumulate(seen.changes.clip(0, most), strayed, ground)
        cv2.accumulate(ground, counted)
        # An animal at rest is quiet too. Frames without it show its place as a ghost.
        if (seen.doubtful & rests).any():
            sizes = np.append(0, patches.areas * (seen.doubtful & rests)).astype(np.float32)
            areas = cv2.dilate(patches.painted(sizes), AROUND, iterations=2)
            usable = cv2.resize(unrest[..., number], size) < _UNUSABLE / 100
            places = np.flatnonzero((areas > 0) & usable)
            ghosts.append(_Ghosts(number, places, areas.flat[places]))
    better = _without_ghosts(np.array(choices), ghosts) if ghosts else None
    planes = scene.planes if better is None else _median(images, list(better))
    spread = scene.spread + _SPREAD_GAIN * cv2.blur(strayed, (5, 5)) / (
        cv2.blur(counted, (5, 5)) + 1
    )
    return Scene(planes, spread.clip(0, scene.top).astype(planes.grey.dtype))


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


def _aligned(sample: Sample, first: Scene) -> Planes:
    planes, pose, light = sample.planes, sample.pose, sample.light
    if any(pose):
        planes = planes.changed(lambda plane: move(plane, pose, first.scale_of(plane), back=True))
    if light is None or abs(light.gain - 1) < 0.02:
        return planes
    return relit(planes, 1 / light.gain, light.grid[1])


def _unrest(samples: Sequence[Sample], images: Sequence[Planes], first: Scene) -> Array:
    """How much moves near each pixel of the small copy, with the samples along the last axis."""
    usual = first.planes.small[0]
    unrest = np.empty((*usual.shape, len(samples)), np.float32)
    side = int(min(usual.shape) * _MOTION_REACH) | 1
    for number, sample in enumerate(samples):
        small, scale = sample.planes.small
        nearby = cv2.boxFilter(sample.motion, cv2.CV_32F, (side, side))
        if sample.light is not None and sample.light.gain > 1.05:
            nearby[small >= 0.98 * first.top] = _UNUSABLE  # burnt out, and so lost
        if any(sample.pose):
            nearby = move(nearby, sample.pose, 2 / scale, back=True, fill=_UNUSABLE)
        # Of equally quiet samples, those like the first win, or the scene would be a patchwork.
        unusual = cv2.absdiff(images[number].small[0], usual) > _UNUSUAL * first.unit
        share = cv2.boxFilter(unusual.view(np.uint8), cv2.CV_32F, (side, side))
        unrest[..., number] = nearby + share * (_UNUSUAL_UNREST * first.unit)
    return unrest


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
