"""How large an image's, or a clip's, own objects are. Areas are in pixels."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Sequence
from itertools import accumulate
from statistics import median_high
from typing import NamedTuple

import numpy as np

from kohler_video.analysis.levels import Array

SPECK = 0.05  # of the area of the objects
_SPECK_AMONG_GRAINS = 0.1
ALIKE = 0.7  # the share of the objects from which they count as all of one size
FEWEST = 5  # objects in a frame, of which one can say that they are alike
_FRAGMENT = 0.3  # of that size
_SMALLEST = 10  # less is a speck, unless the objects are about that small
_NEAR, _ROUGHLY = 0.25, 0.4  # how far an area may be from another, as a share of it
VISITOR = 4  # times the area of the usual objects
_CLEAR = 30  # the area from which a change is no noise, even if it is seen only once
_ABOVE_NOISE = 8  # times the noise's area-weighted median, which hardly any of its blobs reach
_MOST_SAMPLES, _LONGEST_STEP = 32, 16  # so that a live source's sizes follow its last 500 frames


class Sample(NamedTuple):
    """One frame's blobs.

    Attributes:
        elongations: Each one's area over that of its largest inscribed disc; 0 if not measured.
        grains: 1 for a round blob of good contrast, -1 for any other, and 0 if there is no telling.
    """

    areas: Array
    elongations: Array
    grains: Array


class Sizes(NamedTuple):
    """All are 0 where there is no object.

    Attributes:
        main: The area-weighted median area, which specks hardly move; without large visitors.
        usual, elongation: The medians, without specks.
        alike: The share of the objects that have about the usual area.
        number: How many objects of roughly that area a well-filled frame has.
        least: The area under which a blob is a speck or a fragment.
        noise: The area that noise or leaves reach, if there are frames with nothing else.
    """

    main: float = 0
    usual: float = 0
    elongation: float = 0
    alike: float = 0
    number: int = 0
    least: float = 0
    noise: float = 0


def weighted_median(areas: Sequence[float]) -> float:
    """Return the area up to which blobs hold half of the pixels. The `areas` are sorted."""
    pixels = list(accumulate(areas))
    return areas[bisect_left(pixels, pixels[-1] / 2)]


def sizes_of(samples: Sequence[Sample], *, noisy: bool = False) -> Sizes:
    """`noisy` frames are differences from a background, which may hold nothing but noise."""
    frames = [sample for sample in samples if len(sample.areas)]
    listed = [sorted(frame.areas.tolist()) for frame in frames]
    mains = np.array([_main_area(areas) for areas in listed])
    is_real = _find_real(listed, mains, len(samples)) if noisy else mains > 0
    noise = 0 if is_real.all() else _ABOVE_NOISE * _median(mains[~is_real])
    if not is_real.any():
        return Sizes(noise=max(noise, _SMALLEST * noisy))
    main = _median(mains[is_real])
    # If some frames have only far smaller objects, and most have those too, the rest are visitors.
    if (without := mains[is_real & (VISITOR * mains < main)]).size > 1:
        smaller = _median(without)
        if sum(_count_near(areas, smaller) > 0 for areas in listed) > ALIKE * len(listed):
            main = smaller
    areas, elongations, grains = map(np.concatenate, zip(*frames, strict=True))
    counted = (areas >= max(SPECK * main, min(noise, main / 2))) & (areas <= VISITOR * main)
    usual = _median(areas[counted])
    alike = float(np.mean(abs(areas[counted] - usual) < _NEAR * usual))
    number = sorted(_count_near(areas, usual) for areas in listed)[4 * len(listed) // 5]
    if alike >= ALIKE and number >= FEWEST:
        least = _FRAGMENT * usual
    else:
        least = max(_least_among(areas, grains, main), min(_SMALLEST, usual / 2))
    least = max(least, min(noise, _FRAGMENT / 2 * usual))
    return Sizes(main, usual, _median(elongations[counted]), alike, number, least, noise)


def _least_among(areas: Array, grains: Array, main: float) -> float:
    """Among grains of all sizes, the limit goes down while a third of what it adds are grains."""
    if grains[areas >= main / 2].sum() <= 0:
        return SPECK * main
    usual = areas[(areas >= _SPECK_AMONG_GRAINS * main) & (grains > 0)]
    if np.count_nonzero(usual < _FRAGMENT * main) < max(FEWEST, len(usual) / 10):
        return _SPECK_AMONG_GRAINS * main
    small = np.flatnonzero((areas < _SPECK_AMONG_GRAINS * main) & (areas >= 2 * _SMALLEST))
    small = small[np.argsort(-areas[small], kind="stable")]
    gains = np.cumsum([0, *(grains[small] + (grains[small] > 0))])
    return float([_SPECK_AMONG_GRAINS * main, *areas[small]][gains.argmax()])


def shows_others(areas: Array, sizes: Sizes) -> bool:
    """Whether a frame is full of objects of another size than the clip's, as when colonies grow."""
    if len(areas) < FEWEST:
        return False
    listed = sorted(areas.tolist())
    main = weighted_median(listed)
    return not sizes.usual / 2 <= main <= 2 * sizes.main and _is_group(listed, main, FEWEST)


def _main_area(areas: list[int]) -> float:
    """A few large visitors do not count among a group of objects that are alike."""
    main = weighted_median(areas)
    if rest := areas[: bisect_left(areas, main / VISITOR)]:
        other = weighted_median(rest)
        if other >= 2 * _SMALLEST and _is_group(rest, other, 3 * (len(areas) - len(rest))):
            return other
    return main


def _is_group(areas: list[int], area: float, fewest: int) -> bool:
    """Whether enough blobs have roughly this area, and stand apart from the smaller ones."""
    near, others = _count_near(areas, area), len(areas) - bisect_left(areas, area / 4)
    return near >= max(fewest, ALIKE * others) and area > _SMALLEST / 2


def _find_real(frames: list[list[int]], mains: Array, total: int) -> Array:
    """Whether each frame shows objects. Small ones must come in a group, or keep their size."""
    is_real, is_small = np.zeros((2, len(frames)), np.bool_)
    for index, (areas, main) in enumerate(zip(frames, mains.tolist(), strict=True)):
        # Noise and leaves make blobs of every size, the smaller the more, with no gap among them.
        low, high, middle = (
            bisect_left(areas, main / 4),
            bisect_left(areas, main),
            median_high(areas),
        )
        has_gap = high - low <= 1.5 * (len(areas) - high) or high - low < FEWEST
        is_graded = not has_gap and middle < _SMALLEST and main < _SMALLEST**2
        is_real[index] = (main >= _CLEAR and not is_graded) or _is_group(areas, main, FEWEST)
        is_small[index] = not (is_real[index] or is_graded)
    if (is_noise := ~(is_real | is_small)).any():
        is_real &= mains > 3 * _median(mains[is_noise])
    if small := sorted(mains[is_small].tolist()):
        area = median_high(small)
        fewest = max(np.count_nonzero(~is_real) / 2, total * (0.25 if area >= _SMALLEST else 0.75))
        if _count_near(small, area) >= fewest and (area >= _SMALLEST or total >= FEWEST):
            is_real |= is_small
    return is_real


def _count_near(areas: list[int], area: float) -> int:
    return bisect_right(areas, (1 + _ROUGHLY) * area) - bisect_left(areas, (1 - _ROUGHLY) * area)


def _median(values: Array) -> float:
    return float(np.sort(values)[len(values) // 2])


class SizeHistory:
    """The sizes of a live source, from a sample of its latest frames."""

    def __init__(self, noisy: bool) -> None:
        self._noisy, self._frames, self._due = noisy, 0, 0
        self._samples = deque[Sample](maxlen=_MOST_SAMPLES)
        self.sizes: Sizes | None = None

    def advance(self) -> bool:
        """Count a frame, and return whether to `add` it. The first ones are sampled more often."""
        self._frames += 1
        return self._frames > self._due

    def add(self, sample: Sample) -> None:
        self._due = self._frames + min(self._frames // FEWEST, _LONGEST_STEP - 1)
        self._samples.append(sample)
        sizes = sizes_of(self._samples, noisy=self._noisy)
        # An arena that has been empty for long still knows its animals.
        self.sizes = (
            sizes if sizes.usual or not self.sizes else self.sizes._replace(noise=sizes.noise)
        )
