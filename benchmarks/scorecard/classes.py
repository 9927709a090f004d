"""How faithful the image of class means is, as its peak signal-to-noise ratio in dB.

Multi-Otsu is the best that any thresholds can do. scikit-image's tries every set, which is too slow
for many classes, so the same optimum is found here by dynamic programming.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import kohler_video as kv
from benchmarks.scorecard.common import Array, Case, Scores

_FOOTAGE = ("bikes.mp4", "car.mp4", "spider_1080p60.mp4", "photo_18mp_*.jpg")
_STILLS = "camera coins astronaut coffee chelsea moon text page cell brick"
_FRAMES = 5  # of each clip


def cases(data: Path) -> list[Case]:
    import skimage.data

    sets = {
        "footage": [path for name in _FOOTAGE for path in sorted(data.glob(f"footage/{name}"))],
        "stills": [Path(skimage.data.data_dir, f"{name}.png") for name in _STILLS.split()],
    }
    return [
        Case(f"{name}, {classes}", path, str(classes))
        for name, paths in sets.items()
        for classes in (4, 16)
        for path in paths
    ]


def measure(case: Case, method: str) -> Scores:
    rules = {"paper": _paper, "highest": highest_maxima, "multi-Otsu": multi_otsu}
    scores = np.array(
        [
            [psnr(image, rule(image, int(case.flags))) for rule in rules.values()]
            for image in _spread_frames(case.path)
        ]
    )
    shortfall = float((scores[:, -1] - scores[:, 0]).max())
    return dict(zip(rules, scores.mean(axis=0).tolist(), strict=True), shortfall=shortfall)


def multi_otsu(image: Array, classes: int) -> list[int]:
    histogram = np.bincount(image.ravel(), minlength=256)
    pixels = np.append(0, histogram.cumsum())
    intensities = np.append(0.0, (histogram * np.arange(256)).cumsum())
    sizes = pixels - pixels[:, None]
    gains = np.where(
        sizes > 0, (intensities - intensities[:, None]) ** 2 / np.maximum(sizes, 1), -np.inf
    )
    best, starts = gains[0], []
    for _ in range(min(classes, int(np.count_nonzero(histogram))) - 1):
        totals = best[:, None] + gains
        best = totals.max(axis=0)
        starts.append(totals.argmax(axis=0))
    ends = [256]
    for start in reversed(starts):
        ends.append(int(start[ends[-1]]))
    return [end - 1 for end in ends[1:]]


def highest_maxima(image: Array, classes: int) -> list[int]:
    values = kv.contrast_curve(image).values
    every_maximum = kv.threshold_multikohler(image, classes=256)
    return sorted(every_maximum.tolist(), key=lambda level: -values[level])[: classes - 1]


def _paper(image: Array, classes: int) -> list[int]:
    return list(kv.threshold_multikohler(image, classes=classes))


def psnr(image: Array, thresholds: list[int]) -> float:
    result = kv.segment(image, thresholds=thresholds or None)
    error = np.mean((result.means[result.labels] - image) ** 2)
    return float(10 * np.log10(255**2 / max(error, 1 / 12)))  # no better than rounding


def _spread_frames(path: Path) -> Iterator[Array]:
    with kv.open_source(path) as source:
        count = source.frame_count or 1
        for index in sorted({count * number // _FRAMES for number in range(_FRAMES)}):
            source.seek(index)
            yield next(source).grey
