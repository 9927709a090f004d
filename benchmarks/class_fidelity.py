"""How faithful the image of class means is (PSNR), and what choosing the thresholds costs.

    python -m benchmarks.class_fidelity SOURCE... [--frames N]

Each 8-bit source gives up to N evenly spaced frames. Multi-Otsu is the best that any thresholds can
do. scikit-image's tries every set, which is too slow for many classes, so the same optimum is found
here by dynamic programming.
"""

import argparse
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

import kohler_video as kv
from benchmarks.alterations import Array
from kohler_video.analysis.selection.rules import select_levels

CLASSES = (4, 7, 16)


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


def _ours(select: str, image: Array, classes: int) -> list[int]:
    return list(kv.threshold_multikohler(image, classes=classes, select=select))


RULES: dict[str, Callable[[Array, int], list[int]]] = {
    "highest maxima": highest_maxima,
    "paper": partial(_ours, "paper"),
    "robust": partial(_ours, "robust"),
    "multi-Otsu": multi_otsu,
}


def psnr(image: Array, thresholds: list[int]) -> float:
    result = kv.segment(image, thresholds=thresholds or None)
    error = np.mean((result.means[result.labels] - image) ** 2)
    return float(10 * np.log10(255**2 / max(error, 1 / 12)))  # no better than rounding


def sampled_frames(path: Path, wanted: int) -> Iterator[Array]:
    with kv.open_source(path) as source:
        step = max((source.frame_count or 1) // wanted, 1)
        for frame in islice(source, 0, step * wanted, step):
            if frame.grey.dtype != np.uint8:
                raise SystemExit(f"{path} is not an 8-bit source")
            yield frame.grey


def selection_microseconds(image: Array, classes: int) -> float:
    select = partial(select_levels, kv.segment(image).curve, classes, "paper")
    return min(timeit.repeat(select, number=20, repeat=5)) / 20 * 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="+", type=Path)
    parser.add_argument("--frames", type=int, default=5)
    args = parser.parse_args()
    images = [image for path in args.sources for image in sampled_frames(path, args.frames)]
    print(f"Mean PSNR in dB over {len(images)} frames.\n")
    print(f"| classes | {' | '.join(RULES)} | paper's worst shortfall | median µs to choose |")
    print("|---" * (len(RULES) + 3) + "|")
    for classes in CLASSES:
        scores = np.array(
            [[psnr(image, rule(image, classes)) for rule in RULES.values()] for image in images]
        )
        means = " | ".join(f"{mean:.1f}" for mean in scores.mean(axis=0))
        worst = (scores[:, -1] - scores[:, 1]).max()
        cost = np.median([selection_microseconds(image, classes) for image in images])
        print(f"| {classes} | {means} | {worst:.1f} | {cost:.0f} |", flush=True)


if __name__ == "__main__":
    main()
