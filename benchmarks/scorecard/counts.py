"""Objects in stills, beside Otsu's threshold with scikit-image's watershed.

There is a folder for each kind of image. An image's name ends in _light or _dark, and NAME_gt.png
numbers its objects.
"""

from pathlib import Path
from typing import Any

import cv2
import numpy as np

import kohler_video as kv
from benchmarks.scorecard.common import Array, Case, Scores

_SMALLEST_TRUE = 10  # pixels


def cases(data: Path) -> list[Case]:
    return [
        Case(kind.name, path, aside=number % 3 == 1)
        for kind in sorted(data.glob("counts/*/"))
        for number, path in enumerate(sorted(set(kind.glob("*.png")) - set(kind.glob("*_gt.png"))))
    ]


def measure(case: Case, method: str) -> Scores:
    pair = case.path, case.path.with_stem(f"{case.path.stem}_gt")
    image, truth = (np.asarray(cv2.imread(str(path), cv2.IMREAD_UNCHANGED)) for path in pair)
    find = {"particles": _preset, "plain": _plain, "watershed": _otsu_watershed}[method]
    return score(find(image, case.path.stem.rpartition("_")[2]), truth)


def score(found: Array, truth: Array) -> Scores:
    """A hit overlaps a true object by more than half of their union. Errors are relative."""
    sizes, true_sizes = np.bincount(found.ravel()), np.bincount(truth.ravel())
    both = (found > 0) & (truth > 0)
    pairs, shared = np.unique(truth[both] * np.int64(len(sizes)) + found[both], return_counts=True)
    true, own = np.divmod(pairs, len(sizes))
    hits = (2 * shared > true_sizes[true] + sizes[own] - shared) & (
        true_sizes[true] >= _SMALLEST_TRUE
    )
    areas, wanted = sizes[1:][sizes[1:] > 0], true_sizes[1:][true_sizes[1:] >= _SMALLEST_TRUE]
    diameter = np.median(np.sqrt(areas)) if len(areas) else 0
    return {
        "F1": float(2 * hits.sum() / (len(areas) + len(wanted))),
        "count": abs(len(areas) / len(wanted) - 1),
        "diameter": float(abs(diameter / np.median(np.sqrt(wanted)) - 1)),
    }


def _preset(image: Array, side: str) -> Array:
    return kv.segment(image, preset="particles", objects=side).object_labels


def _plain(image: Array, side: str) -> Array:
    options: dict[str, Any] = {"select": "robust", "fill_holes": True, "min_area": _SMALLEST_TRUE}
    return kv.segment(image, filters=["flatten"], objects=side, **options).object_labels


def _otsu_watershed(image: Array, side: str) -> Array:
    """The recipe of scikit-image's gallery, with holes filled and specks dropped."""
    from scipy import ndimage
    from skimage.feature import peak_local_max
    from skimage.filters import threshold_otsu
    from skimage.segmentation import watershed

    mask = ndimage.binary_fill_holes((image > threshold_otsu(image)) == (side == "light"))
    distance = ndimage.distance_transform_edt(mask)
    peaks = peak_local_max(distance, min_distance=7)
    markers = np.zeros(image.shape, np.int32)
    markers[tuple(peaks.T)] = np.arange(1, len(peaks) + 1)
    labels = watershed(-distance, markers, mask=mask)
    kept: Array = labels * (np.bincount(labels.ravel()) >= _SMALLEST_TRUE)[labels]
    return kept
