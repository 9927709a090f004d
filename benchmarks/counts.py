"""How right the counts are, beside Otsu's threshold with scikit-image's watershed.

    python -m benchmarks.counts [--stills FOLDER] [--animals FOLDER] [--every-third skip|only]

FOLDER for --stills has a folder for each kind of image. An image's name ends in _light or _dark,
and NAME_gt.png numbers its objects. The number that ends a clip's name is its number of animals.
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pandas
import trackpy
from scipy import ndimage
from skimage.feature import peak_local_max
from skimage.filters import threshold_otsu
from skimage.segmentation import watershed

import kohler_video as kv
from kohler_video.analysis.levels import Array

_SMALLEST_TRUE = 10  # pixels
_SEARCH_RANGE, _MEMORY = 0.1, 5  # of the image's width, and frames


def ours(image: Array, side: str) -> Array:
    return kv.segment(image, preset="particles", objects=side).object_labels


def plain(image: Array, side: str) -> Array:
    options: dict[str, Any] = {"select": "robust", "fill_holes": True, "min_area": _SMALLEST_TRUE}
    return kv.segment(image, filters=["flatten"], objects=side, **options).object_labels


def otsu_watershed(image: Array, side: str) -> Array:
    """The recipe of scikit-image's gallery, with holes filled and specks dropped."""
    mask = ndimage.binary_fill_holes((image > threshold_otsu(image)) == (side == "light"))
    distance = ndimage.distance_transform_edt(mask)
    peaks = peak_local_max(distance, min_distance=7)
    markers = np.zeros(image.shape, np.int32)
    markers[tuple(peaks.T)] = np.arange(1, len(peaks) + 1)
    labels = watershed(-distance, markers, mask=mask)
    kept: Array = labels * (np.bincount(labels.ravel()) >= _SMALLEST_TRUE)[labels]
    return kept


METHODS: dict[str, Callable[[Array, str], Array]] = {
    "`--preset particles`": ours,
    "`flatten` and `robust` alone": plain,
    "Otsu and watershed": otsu_watershed,
}


def score(found: Array, truth: Array) -> tuple[float, float]:
    """Return the F1 of objects that overlap by more than half, and the count's relative error."""
    sizes, true_sizes = np.bincount(found.ravel()), np.bincount(truth.ravel())
    both = (found > 0) & (truth > 0)
    pairs, shared = np.unique(truth[both] * np.int64(len(sizes)) + found[both], return_counts=True)
    true, own = np.divmod(pairs, len(sizes))
    hits = (2 * shared > true_sizes[true] + sizes[own] - shared) & (
        true_sizes[true] >= _SMALLEST_TRUE
    )
    count, wanted = np.count_nonzero(sizes[1:]), np.count_nonzero(true_sizes[1:] >= _SMALLEST_TRUE)
    return float(2 * hits.sum() / (count + wanted)), float(abs(count - wanted) / wanted)


def stills_in(folder: Path, every_third: str | None) -> Iterator[tuple[Array, str, Array]]:
    """Yield each image with its side and its truth. The third ones begin with the second."""
    paths = sorted(path for path in folder.glob("*.png") if not path.stem.endswith("_gt"))
    for number, path in enumerate(paths):
        if every_third is None or (number % 3 == 1) == (every_third == "only"):
            pair = path, path.with_stem(f"{path.stem}_gt")
            image, truth = (np.asarray(cv2.imread(str(p), cv2.IMREAD_UNCHANGED)) for p in pair)
            yield image, path.stem.rpartition("_")[2], truth


def score_stills(folder: Path, every_third: str | None, methods: list[str]) -> None:
    print(f"| images | {' | '.join(methods)} |\n{'|---' * (len(methods) + 1)}|")
    rows, seconds = [], Counter[str]()
    for name in methods:  # so that nothing is compiled or imported while it is timed
        METHODS[name](np.pad(np.full((9, 9), 200, np.uint8), 20), "light")
    for kind in sorted(path for path in folder.iterdir() if path.is_dir()):
        scores: dict[str, list[tuple[float, float]]] = {name: [] for name in methods}
        for image, side, truth in stills_in(kind, every_third):
            for name in methods:
                start = time.perf_counter_ns()
                labels = METHODS[name](image, side)
                seconds[name] += time.perf_counter_ns() - start
                scores[name].append(score(labels, truth))
        rows.append([(np.mean(s, axis=0)[0], np.median(s, axis=0)[1]) for s in scores.values()])
        _print_scores(f"{kind.name} ({len(scores[methods[0]])})", rows[-1])
    _print_scores("mean", np.mean(rows, axis=0))
    ratios = (f"{seconds[name] / seconds[methods[-1]]:.2f}" for name in methods)
    print(f"| time | {' | '.join(ratios)} |")


def _print_scores(label: str, scores: Any) -> None:
    print(
        f"| {label} | {' | '.join(f'{f1:.3f}, {error:.1%}' for f1, error in scores)} |", flush=True
    )


def count_animals(clip: Path, wanted: int, **options: Any) -> str:
    """Return the share of frames with the true count, and how many tracks trackpy makes."""
    right, frames, tables = 0, 0, []
    with kv.open_source(clip) as source:
        for frame, result in kv.segment_source(source, **options):
            x, y = result._record.objects.centres.T
            right, frames = right + (len(x) == wanted), frames + 1
            tables.append(pandas.DataFrame({"frame": frame.index, "x": x, "y": y}))
    trackpy.quiet()
    reach = _SEARCH_RANGE * frame.grey.shape[1]
    tracks = trackpy.link(pandas.concat(tables), reach, memory=_MEMORY, adaptive_stop=1)
    return f"{right / frames:.1%}, {tracks['particle'].nunique()}"


def score_animals(clips: list[Path]) -> None:
    print("| clip | a background alone | `--preset moving` | with `--expect N` |")
    print("|---" * 4 + "|")
    for clip in clips:
        wanted = int(clip.stem.rpartition("_")[2])
        recipes: list[dict[str, Any]] = [
            {"background": "clip", "fill_holes": True, "min_area": 30},
            {"preset": "moving"},
            {"preset": "moving", "expect": wanted},
        ]
        cells = (count_animals(clip, wanted, **recipe) for recipe in recipes)
        print(f"| {clip.stem} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--stills", type=Path)
    parser.add_argument("--every-third", choices=("skip", "only"), help="of each kind's images")
    parser.add_argument("--only-ours", action="store_true")
    parser.add_argument("--animals", type=Path)
    args = parser.parse_args()
    if args.stills:
        score_stills(args.stills, args.every_third, list(METHODS)[: 1 if args.only_ours else None])
    if args.animals:
        score_animals(sorted(args.animals.glob("*.mp4")))


if __name__ == "__main__":
    main()
