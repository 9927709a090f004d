"""Masks of moving objects, beside OpenCV's models and a plain median.

Each NAME.mp4 has a NAME_gt.mkv in CDnet's code: 255 is an object, 0 to 50 are background, and other
grey levels are not scored. A scene's score is the F-measure over all its scored pixels.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np

import kohler_video as kv
from benchmarks.background_rules import without
from benchmarks.scorecard.common import Array, Case, Scores, copy_of

_ASIDE = ("caviar1", "hallandmonitor", "traffic")
_FIRST_SCORED = {"highway": 469}
_CLEAN_UP: dict[str, Any] = {"fill_holes": True, "min_area": 30}
_MEDIAN_SAMPLES, _MEDIAN_THRESHOLD = 48, 30


def cases(data: Path) -> list[Case]:
    clips = sorted(data.glob("motion/*.mp4"))
    return [Case(clip.stem, clip, aside=clip.stem in _ASIDE) for clip in clips]


def measure(case: Case, method: str) -> Scores:
    """A method is a peer or a background, as in "KNN", "clip-grey" or "clip without ghosts"."""
    method, _, rule = method.partition(" without ")
    name, _, grey = method.partition("-")
    clip = copy_of(case.path, grey=True) if grey else case.path
    results = _peer(clip, name) if name in ("KNN", "MOG2", "median") else _ours(clip, name)
    right = wrong = 0
    with without(rule or None), kv.open_source(case.path.with_name(f"{case.row}_gt.mkv")) as truth:
        for answer, result in zip(truth, results, strict=True):
            if answer.index >= _FIRST_SCORED.get(case.row, 0):
                found, wanted = result.mask, answer.grey == 255
                right += int(np.count_nonzero(found & wanted))
                wrong += int(np.count_nonzero(np.where(found, answer.grey <= 50, wanted)))
    return {"F": 2 * right / max(2 * right + wrong, 1)}


def _ours(clip: Path, background: str) -> Iterator[kv.Segmentation]:
    with kv.open_source(clip) as source:
        for _, result in kv.segment_source(source, preset="moving", background=background):
            yield result


def _peer(clip: Path, name: str) -> Iterator[kv.Segmentation]:
    with kv.open_source(clip, colour=True) as source:
        images: list[Any] = [frame.colour for frame in source]
    for mask in _median(images) if name == "median" else _opencv(images, name):
        yield kv.segment(mask.astype(np.uint8), thresholds=[0], **_CLEAN_UP)


def _opencv(images: list[Array], name: str) -> Iterator[Array]:
    """Run a model at its defaults. It scores higher with its shadows kept."""
    cv2.setRNGSeed(0)  # KNN draws random numbers
    model = getattr(cv2, f"createBackgroundSubtractor{name}")()
    return (model.apply(image) > 0 for image in images)


def _median(images: list[Array]) -> Iterator[Array]:
    """The largest difference of any channel from the clip's median, with a fixed threshold."""
    median = np.median(images[:: -(-len(images) // _MEDIAN_SAMPLES)], axis=0).astype(np.uint8)
    for image in images:
        yield np.maximum.reduce(cv2.split(cv2.absdiff(image, median))) > _MEDIAN_THRESHOLD
