"""Notices when something other than the objects decides the threshold, and says what to do.

Each remedy is tried on the frame. It is offered only if the threshold that it leads to has a
clearly higher robust score than the present ones.
"""

import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.hints.hint import Hint
from kohler_video.analysis.levels import Mask, both
from kohler_video.analysis.objects.captions import find_captions
from kohler_video.analysis.preparation.borders import find_bars
from kohler_video.analysis.preparation.roi import counted_part
from kohler_video.analysis.record import FrameRecord
from kohler_video.analysis.selection.rules import best_level, level_scores
from kohler_video.kernels.curve.boundaries import count_boundaries
from kohler_video.settings.shapes import BORDERS, Shape

# How many times the present robust score a remedy must reach.
_ROBUST_GAIN, _EXCLUSION_GAIN = 2, 1.1
_LEAST_MOVED = 0.2  # of the smaller class: the pixels that an exclusion must move to the other
_MOST_CAPTIONS = 3  # with more rows of letters, the text is what the user is after
_MOST_CAPTION_SHARE = 0.1  # of the pixels, above a threshold that a caption decides


def hint_on_thresholds(result: FrameRecord) -> Hint | None:
    if result.filtered.ndim != 2:
        return _against_specks(result)
    return _against_bars(result) or _against_specks(result) or _against_captions(result)


def _against_specks(result: FrameRecord) -> Hint | None:
    if result.settings.select != "paper":
        return None
    scores = level_scores(result.curve, "robust")
    if scores.max() <= _ROBUST_GAIN * scores[result.threshold_levels].max():
        return None
    problem = "a few specks or highlights decide the threshold"
    return Hint(problem, "--select robust", "Use robust", {"select": "robust"})


def _against_bars(result: FrameRecord) -> Hint | None:
    settings, source = result.settings, result.prepared.unfiltered
    if BORDERS in settings.exclude:
        return None
    grey = source if source is not None and source.ndim == 2 else result.filtered
    if not any(bars := find_bars(grey).after(settings.filters)):
        return None
    scene = np.zeros(grey.shape, np.bool_)
    scene[bars.between(*grey.shape)] = True
    problem = "bars at the image's edge decide the threshold"
    return _exclusion(result, scene, [BORDERS], problem, "Exclude borders")


def _against_captions(result: FrameRecord) -> Hint | None:
    """Only light text is looked for: dark text on a light background may well be a page."""
    if result.class_sizes[-1] > _MOST_CAPTION_SHARE * sum(result.class_sizes):
        return None
    marked = result.filtered > result.thresholds.item(-1)
    boxes = find_captions(both(result.prepared.inside, marked))
    if not 0 < len(boxes) <= _MOST_CAPTIONS:
        return None
    scene = np.ones(marked.shape, np.bool_)
    for x, y, width, height in boxes:
        scene[y : y + height, x : x + width] = False
    shapes = [str(Shape("rect", box)) for box in boxes]
    return _exclusion(result, scene, shapes, "a caption decides the threshold", "Exclude it")


def _exclusion(
    result: FrameRecord, scene: Mask, shapes: list[str], problem: str, action: str
) -> Hint | None:
    """Return the hint to exclude `shapes`, if the `scene` that they leave is better off."""
    settings, image = result.settings, result.prepared
    codes, mask = counted_part(image._replace(mask=both(image.mask, scene)), settings)
    boundaries = count_boundaries(
        codes,
        threads=settings.threads,
        mask=mask,
        neighbourhood=settings.neighbourhood,
        contrast=settings.contrast,
        with_histogram=True,
    )
    curve = ContrastCurve(boundaries, image.scale, settings.neighbourhood)
    if not _splits_better(result, curve):
        return None
    flags = " ".join(f"--exclude {shape}" for shape in shapes)
    return Hint(problem, flags, action, {"exclude": (*settings.exclude, *shapes)})


def _splits_better(result: FrameRecord, curve: ContrastCurve) -> bool:
    """Whether `curve` leads to a better threshold than the result's, and to other objects."""
    level = best_level(curve, level_scores(curve, result.settings.select))
    if level is None:
        return False
    scores, below = level_scores(curve, "robust"), curve._histogram.cumsum()
    present = result.threshold_levels
    moved = np.abs(below[present] - below[level]).min() / min(
        below[level], below[-1] - below[level]
    )
    return bool(moved > _LEAST_MOVED and scores[level] > _EXCLUSION_GAIN * scores[present].max())
