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
from kohler_video.analysis.preparation.background.comparison import Comparison, compare
from kohler_video.analysis.preparation.background.illumination import with_gain
from kohler_video.analysis.preparation.background.model import BackgroundModel
from kohler_video.analysis.preparation.background.planes import AROUND, Planes, quantile
from kohler_video.analysis.preparation.background.shots import Sample
from kohler_video.kernels.background.blobs import AREA, LOST, NEW
from kohler_video.kernels.background.learning import median_of_chosen

_QUIETEST = 7  # samples of which a pixel is the median
_MOTION_REACH = 1 / 5  # of the image's shorter side
# In units: the difference from which a pixel is unusual, the motion energy that this adds, that
# which each sigma of blur adds, and that which even the quietest sample has at a busy place.
_UNUSUAL, _UNUSUAL_ENERGY, _BLURRED, _BUSY = 16, 1, 10, 1.5
_BUSY_WEIGHT = 3  # at a busy place, an unusual pixel adds this multiple of the least energy
_UNUSABLE = 1e6
# A ghost is removed if so many samples show it, each at least this share as clearly as any.
_GHOST_VOTES, _WEAKEST_VOTE = 2, 0.4
_MOST_MOVING = 0.1  # the share of a blob's pixels that may move while it rests
# The deviation is this multiple of the mean change, with each change capped at so many levels.
_DEVIATION_GAIN, _MOST_STRAYED = 2, 6
_STRIP = 16  # rows


class _Ghosts(NamedTuple):
    """The pixels of a sample's ghosts, as flat indices, each with its ghost's lost gradient."""

    number: int
    places: Array
    strengths: Array


def estimate_model(first: BackgroundModel, samples: Sequence[Sample]) -> BackgroundModel:
    """Return the model, aligned with the `first` image and lit alike."""
    images, size = [_aligned(sample, first) for sample in samples], first.deviation.shape[::-1]
    energy = _motion_energy(samples, images, first)
    choices = np.array(
        [cv2.resize(n, size, interpolation=cv2.INTER_NEAREST) for n in _lowest(energy)]
    )
    model = BackgroundModel(_median(images, choices))
    strayed, counted = np.zeros((2, *first.deviation.shape), np.float32)
    ghosts: list[_Ghosts] = []
    for number, (sample, image) in enumerate(zip(samples, images, strict=True)):
        if (comparison := compare(image, model, Transform())) is None:
            continue
        sums, rests = comparison.sums, _resting(comparison, sample.motion)
        objects = comparison.solid | (comparison.real & rests)
        background = 1 - comparison.painted(objects.view(np.uint8))
        most = min(int(_MOST_STRAYED * comparison.level), model.top)
        cv2.accumulate(comparison.changes.clip(0, most), strayed, background)
        cv2.accumulate(background, counted)
        # An animal at rest is quiet too. Frames without it show its place as a ghost.
        if (comparison.doubtful & rests).any():
            lost = (sums[:, LOST] - sums[:, NEW]) * (comparison.doubtful & rests)
            own = comparison.painted(lost.astype(np.float32))
            strengths = np.maximum(own, cv2.dilate(own, AROUND, iterations=2) / 2)  # with a margin
            usable = cv2.resize(energy[..., number], size) < _UNUSABLE / 100
            places = np.flatnonzero((strengths > 0) & usable)
            ghosts.append(_Ghosts(number, places, strengths.flat[places]))
    better = _without_ghosts(choices, ghosts) if ghosts else None
    planes = model.planes if better is None else _median(images, better, (model.planes, choices))
    strayed, counted = cv2.blur(strayed, (5, 5)), cv2.blur(counted, (5, 5))
    deviation = model.deviation + _DEVIATION_GAIN * strayed / (counted + 1)
    return BackgroundModel(planes, deviation.clip(0, model.top).astype(planes.grey.dtype))


def _lowest(energy: Array) -> Array:
    """Return the numbers of each pixel's quietest samples, as a plane for each rank."""
    # The number replaces the last byte of the energy, since sorting is quicker than `argsort`.
    keys = energy.clip(0).view(np.uint32) >> 8 << 8 | np.arange(energy.shape[2], dtype=np.uint32)
    return np.moveaxis(np.sort(keys)[..., :_QUIETEST].astype(np.uint8), 2, 0)


def _resting(comparison: Comparison, motion: Array) -> Array:
    """Whether each blob is nearly the same in the sample's neighbouring frame."""
    motion, areas = cv2.blur(motion, (3, 3)), comparison.sums[:, AREA]
    still = quantile(motion[::4, ::4], 0.25) + comparison.level / 2
    labels = comparison.painted(np.arange(1, len(areas) + 1, dtype=np.int32))
    # OpenCV's usual interpolation of bytes differs between processors.
    moves = cv2.resize(motion, labels.shape[::-1], interpolation=cv2.INTER_LINEAR_EXACT) > int(
        still
    )
    return np.bincount(labels[moves], minlength=len(areas) + 1)[1:] < _MOST_MOVING * areas


def _without_ghosts(choices: Array, ghosts: list[_Ghosts]) -> Array | None:
    """Choose the samples that show a ghost, where enough of them do. None if that is nowhere."""
    largest, votes = np.zeros((2, choices[0].size), np.int32)
    for _, places, strengths in ghosts:
        largest[places] = np.maximum(largest[places], strengths)
    voters = choices.reshape(len(choices), -1).copy()
    for number, places, strengths in ghosts:
        # A sample with only a part of the ghost's outline still shows the animal near it.
        places = places[strengths >= _WEAKEST_VOTE * largest[places]]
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
        nearby: Array = cv2.boxFilter(sample.motion, cv2.CV_32F, (side, side))
        if sample.illumination is not None and sample.illumination.gain > 1.05:
            nearby[small >= 0.98 * first.top] = _UNUSABLE  # burnt out, and so lost
        nearby = nearby + _BLURRED * first.unit * sample.blur  # a blurred frame is quiet too
        if any(sample.transform):
            nearby = warp(nearby, sample.transform, 2 / scale, back=True, fill=_UNUSABLE)
        # Of equally quiet samples, those like the first win, or the model would be a patchwork.
        unusual = cv2.absdiff(images[number].small[0], usual) > _UNUSUAL * first.unit
        share = cv2.boxFilter(unusual.view(np.uint8), cv2.CV_32F, (side, side))
        energy[..., number] = nearby + share * (_UNUSUAL_ENERGY * first.unit)
    # Where no sample is quiet, as on a full belt, those near the median of all are preferred.
    noise = np.median([quantile(sample.motion[::4, ::4], 0.6) for sample in samples])
    least = energy.min(axis=2) - noise
    if (busy := (least > _BUSY * first.unit) & (least < _UNUSABLE / 100)).any():
        intensities = np.stack([image.small[0][busy] for image in images], axis=1)
        middle = np.sort(intensities, kind="stable")[:, len(images) // 2, None]
        unusual = np.abs(intensities - middle.astype(np.float32)) > _UNUSUAL * first.unit
        energy[busy] += unusual * _BUSY_WEIGHT * least[busy, None]
    return energy


def _median(
    samples: Sequence[Planes], choices: Array, earlier: tuple[Planes, Array] | None = None
) -> Planes:
    """Return each pixel's median over the samples that the half-size planes of `choices` name.

    `earlier` is such a median with its choices. What is the same is taken from it.
    """
    medians = [plane.copy() for plane in (earlier[0] if earlier else samples[0]).all]
    medians = medians[: min(len(sample.all) for sample in samples)]
    # In strips, which stay in the processor's cache and need no second copy of the samples.
    for top in range(0, choices.shape[1], _STRIP):
        chosen = choices[:, top : top + _STRIP].copy()
        if earlier and np.array_equal(chosen, earlier[1][:, top : top + _STRIP]):
            continue
        for plane, (median, scale) in enumerate(zip(medians, (2, 1, 1), strict=False)):
            rows = slice(scale * top, scale * (top + _STRIP))
            stack = np.array([sample.all[plane][rows] for sample in samples])
            work = np.empty((len(chosen), median.shape[1]), median.dtype)
            median_of_chosen(stack, chosen, scale, work, median[rows])
    return Planes.of(medians)
