"""How large an image's, or a clip's, own objects are. Areas are in pixels."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Sequence
from itertools import accumulate
from statistics import median_high
from typing import NamedTuple

import numpy as np

from kohler_video.analysis.levels import Array, Mask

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
        is_cut: Whether the image's edge cuts it.
        is_grain: Whether it is round and of good contrast.
    """

    areas: Array
    elongations: Array
    is_cut: Mask
    is_grain: Mask


class Sizes(NamedTuple):
    """All but `least` are 0 where there is no object.

    Attributes:
        main: The area-weighted median area, which specks hardly move; without large visitors.
        usual, elongation: The medians, without specks.
        alike: The share of the objects that have about the usual area.
        number: How many objects of roughly that area a well-filled frame has.
        least: The area under which a blob is a speck, a fragment or noise.
    """

    main: float = 0
    usual: float = 0
    elongation: float = 0
    alike: float = 0
    number: int = 0
    least: float = 0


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
        return Sizes(least=max(noise, _SMALLEST * noisy))
    main = _median(mains[is_real])
    # If some frames have only far smaller objects, the large ones may be visitors. They are if the
    # small ones stay throughout, or keep their size while the large ones reach in from outside.
    if len(without := sorted(mains[is_real & (VISITOR * mains < main)].tolist())) > 1:
        smaller = median_high(without)
        stay = np.mean([_count_near(areas, smaller) > 0 for areas in listed])
        visited = (frame for frame in frames if frame.areas.max() >= main)
        reach_in = np.mean([frame.is_cut[frame.areas > smaller].any() for frame in visited])
        if max(stay, min(reach_in, _count_near(without, smaller) / len(without))) > ALIKE:
            main = smaller
    areas, elongations, is_cut, is_grain = map(np.concatenate, zip(*frames, strict=True))
    counted = (areas >= max(SPECK * main, min(noise, main / 2))) & (areas <= VISITOR * main)
    usual = _median(areas[counted])
    alike = float(np.mean(abs(areas[counted] - usual) < _NEAR * usual))
    number = sorted(_count_near(areas, usual) for areas in listed)[4 * len(listed) // 5]
    if alike >= ALIKE and number >= FEWEST:
        least = _FRAGMENT * usual
    else:
        least = _least_among(areas[~is_cut], is_grain[~is_cut], main)
        least = max(least, min(_SMALLEST, usual / 2))
    least = max(least, min(noise, _FRAGMENT / 2 * usual))
    return Sizes(main, usual, _median(elongations[counted]), alike, number, least)


def _least_among(areas: Array, is_grain: Mask, main: float) -> float:
    """Among grains of all sizes, the limit goes down while a third of what it adds are grains."""
    large, limit = is_grain[areas >= main / 2], _SPECK_AMONG_GRAINS * main
    if 2 * np.count_nonzero(large) <= len(large):
        return SPECK * main
    grains = areas[is_grain & (areas >= limit)]
    if np.count_nonzero(grains < _FRAGMENT * main) < max(FEWEST, len(grains) / 10):
        return limit
    small = np.flatnonzero((areas < limit) & (areas >= 2 * _SMALLEST))
    small = small[np.argsort(-areas[small], kind="stable")]
    return float([limit, *areas[small]][np.cumsum([0, *(3 * is_grain[small] - 1)]).argmax()])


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
        low, high = bisect_left(areas, main / 4), bisect_left(areas, main)
        has_gap = high - low <= 1.5 * (len(areas) - high) or high - low < FEWEST
        is_graded = not has_gap and median_high(areas) < _SMALLEST and main < _SMALLEST**2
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
        if sizes.usual or not (self.sizes and self.sizes.usual):  # an empty arena keeps its sizes
            self.sizes = sizes
