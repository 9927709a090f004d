"""Masks of pages and nuclei, beside global and local thresholds, by their Dice score.

NAME_gt.png is white on objects. Whether they are dark or light is read from it, for all methods.
"""

from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

import kohler_video as kv
from benchmarks.scorecard.alterations import ALTERATIONS, SMOOTHINGS, Sample
from benchmarks.scorecard.common import Array, Case, Scores

_WIDTHS = (13, 17, 25, 31, 51, 75, 101, 151, 255)
_DOXAPY = ("ISAUVOLA", "SAUVOLA", "GATOS", "SU", "WOLF", "NICK", "TRSINGH", "BATAINEH", "WAN")
_BLOCKS, _OFFSETS = (25, 51, 101, 201), (1, 2, 5, 10, 15, 20, 30)


def cases(data: Path) -> list[Case]:
    """Each folder is a row, and so is each way to alter its images."""
    paths = sorted(path for path in data.glob("masks/*/*") if not path.stem.endswith("_gt"))
    return [
        Case(f"{path.parent.name}, {change}".rstrip(", "), path, change)
        for change in ("", *SMOOTHINGS, *ALTERATIONS)
        for path in paths
    ]


def measure(case: Case, method: str) -> Scores:
    """A method with settings has a score for each, so that the best for a whole set can win."""
    sample = _sample(case)
    return {name: _dice(mask, sample.truth) for name, mask in _masks(sample, method).items()}


def _dice(found: Array, truth: Array) -> float:
    total = np.count_nonzero(found) + np.count_nonzero(truth)
    return float(2 * np.count_nonzero(found & truth) / total)


@lru_cache(1)
def _sample(case: Case) -> Sample:
    sample = Sample(_read(case.path), _read(case.path.with_name(f"{case.path.stem}_gt.png")) > 0)
    alter = (SMOOTHINGS | ALTERATIONS).get(case.flags)
    return alter(sample, np.random.default_rng(0)) if alter else sample


def _read(path: Path) -> Array:
    with kv.open_source(path) as source:
        return next(source).grey


def _masks(sample: Sample, method: str) -> dict[str, Array]:
    image, light = sample.image, sample.objects == "light"
    match method:
        case "paper" | "robust":
            return {"": (image > kv.threshold_kohler(image, select=method)) == light}
        case "otsu" | "li":
            from skimage import filters

            return {"": (image > getattr(filters, f"threshold_{method}")(image)) == light}
        case "flatten":
            return {"": kv.segment(image, preset="page", objects=sample.objects).mask}
        case "hat":
            hats = [f"{'top' if light else 'black'}-hat:{width}" for width in _WIDTHS]
            return {hat: kv.segment(image, select="robust", filters=[hat]).mask for hat in hats}
        case "doxapy":
            return {name: _doxapy(_as_page(sample), name) for name in _DOXAPY}
    page, kind = _as_page(sample), cv2.ADAPTIVE_THRESH_MEAN_C
    return {
        f"{block}, {offset}": cv2.adaptiveThreshold(page, 1, kind, 0, block, offset) == 0
        for block in _BLOCKS
        for offset in _OFFSETS
    }


def _as_page(sample: Sample) -> Array:
    """Return dark objects in 8 bits, which is what the local methods take."""
    image = sample.image
    if image.dtype != np.uint8:
        image = np.rint((image - image.min()) * (255 / np.ptp(image))).astype(np.uint8)
    return np.ascontiguousarray(image if sample.objects == "dark" else ~image)


def _doxapy(page: Array, name: str) -> Array:
    import doxapy  # only this comparison needs it: pip install ".[peers]"

    binary = np.empty_like(page)
    algorithm = doxapy.Binarization(getattr(doxapy.Binarization.Algorithms, name))
    algorithm.initialize(page)
    algorithm.to_binary(binary, {})
    mask: Array = binary == 0
    return mask
