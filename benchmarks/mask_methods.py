"""The ways to turn an image into a mask that `score_masks` compares."""

from collections.abc import Callable

import cv2
import numpy as np
from skimage.filters import threshold_li, threshold_otsu

import kohler_video as kv
from benchmarks.alterations import Array, Sample

Method = Callable[[Sample], Array]
# The settings of one method. The best for a whole set is reported, as if picked by hand.
Variants = dict[str, Method]

_WIDTHS = (13, 17, 25, 31, 51, 75, 101, 151, 255)
_DOXAPY = ("ISAUVOLA", "SAUVOLA", "GATOS", "SU", "WOLF", "NICK", "TRSINGH", "BATAINEH", "WAN")


def _global(rule: Callable[[Array], float]) -> Method:
    return lambda sample: (sample.image > rule(sample.image)) == (sample.objects == "light")


def _flatten(text: str) -> Method:
    return lambda s: kv.segment(s.image, select="robust", filters=[text], objects=s.objects).mask


def _hat(width: int) -> Method:
    def method(sample: Sample) -> Array:
        name = "top-hat" if sample.objects == "light" else "black-hat"
        return kv.segment(sample.image, select="robust", filters=[f"{name}:{width}"]).mask

    return method


def _as_page(sample: Sample) -> Array:
    """Return dark objects in 8 bits, which is what the local methods take."""
    image = sample.image
    if image.dtype != np.uint8:
        image = np.rint((image - image.min()) * (255 / np.ptp(image))).astype(np.uint8)
    return np.ascontiguousarray(image if sample.objects == "dark" else ~image)


def _adaptive(block: int, offset: int) -> Method:
    kind = cv2.ADAPTIVE_THRESH_MEAN_C
    return lambda s: cv2.adaptiveThreshold(_as_page(s), 1, kind, 0, block, offset) == 0


def _doxapy(name: str) -> Method:
    def method(sample: Sample) -> Array:
        import doxapy  # only this comparison needs it: pip install ".[peers]"

        page = _as_page(sample)
        binary = np.empty_like(page)
        algorithm = doxapy.Binarization(getattr(doxapy.Binarization.Algorithms, name))
        algorithm.initialize(page)
        algorithm.to_binary(binary, {})
        mask: Array = binary == 0
        return mask

    return method


# In each table the first method is the one that is judged against the others.
ONE_THRESHOLD: dict[str, Variants] = {
    "robust": {"": _global(lambda image: kv.threshold_kohler(image, select="robust"))},
    "paper": {"": _global(kv.threshold_kohler)},
    "Otsu": {"": _global(threshold_otsu)},
    "Li": {"": _global(threshold_li)},
}
UNEVEN_LIGHT: dict[str, Variants] = {
    "flatten": {"": _flatten("flatten")},
    "no filter": ONE_THRESHOLD["robust"],
    "flatten:WIDTH": {str(width): _flatten(f"flatten:{width}") for width in _WIDTHS},
    "top-hat or black-hat": {str(width): _hat(width) for width in _WIDTHS},
    "doxapy": {name: _doxapy(name) for name in _DOXAPY},
    "adaptiveThreshold": {
        f"{block}, {offset}": _adaptive(block, offset)
        for block in (25, 51, 101, 201)
        for offset in (1, 2, 5, 10, 15, 20, 30)
    },
}
