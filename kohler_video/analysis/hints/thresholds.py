"""Notices when something other than the objects decides the threshold, and says what to do.

Each remedy is tried on the frame. It is offered only if the threshold that it leads to has a
clearly higher robust score than the present ones.
"""

import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.hints.captions import MOST_CAPTIONS, find_captions
from kohler_video.analysis.hints.hint import Hint
from kohler_video.analysis.levels import Mask, both
from kohler_video.analysis.preparation.borders import find_bars
from kohler_video.analysis.preparation.roi import counted_part
from kohler_video.analysis.record import FrameRecord
from kohler_video.analysis.selection.rules import best_level, level_scores
from kohler_video.kernels.curve.boundaries import count_boundaries
from kohler_video.settings.shapes import BORDERS, Shape

# A remedy must multiply the robust score by this much.
_ROBUST_GAIN, _EXCLUSION_GAIN = 2, 1.1
_LEAST_MOVED = 0.2  # an exclusion must move this share of the smaller class to the other class
_MOST_CAPTION_SHARE = 0.1  # a caption puts at most this share of the pixels above the threshold


def hint_on_thresholds(record: FrameRecord) -> Hint | None:
    if record.filtered.ndim != 2:
        return _against_specks(record)
    return _against_bars(record) or _against_specks(record) or _against_captions(record)


def _against_specks(record: FrameRecord) -> Hint | None:
    if record.settings.select != "paper":
        return None
    scores = level_scores(record.curve, "robust")
    if scores.max() <= _ROBUST_GAIN * scores[record.threshold_levels].max():
        return None
    problem = "a few specks or highlights decide the threshold"
    return Hint(problem, "--select robust", "Use robust", {"select": "robust"})


def _against_bars(record: FrameRecord) -> Hint | None:
    settings, source = record.settings, record.prepared.unfiltered
    if BORDERS in settings.exclude:
        return None
    grey = source if source is not None and source.ndim == 2 else record.filtered
    if not any(bars := find_bars(grey).after(settings.filters)):
        return None
    scene = np.zeros(grey.shape, np.bool_)
    scene[bars.between(*grey.shape)] = True
    problem = "bars at the image's edge decide the threshold"
    return _exclusion(record, scene, [BORDERS], problem)


def _against_captions(record: FrameRecord) -> Hint | None:
    """Only light text is looked for: dark text on a light background may well be a page."""
    if record.class_sizes[-1] > _MOST_CAPTION_SHARE * sum(record.class_sizes):
        return None
    foreground = record.filtered > record.thresholds.item(-1)
    boxes = find_captions(both(record.prepared.inside, foreground))
    if not 0 < len(boxes) <= MOST_CAPTIONS:
        return None
    scene = np.ones(foreground.shape, np.bool_)
    for x, y, width, height in boxes:
        scene[y : y + height, x : x + width] = False
    shapes = [str(Shape("rect", box)) for box in boxes]
    return _exclusion(record, scene, shapes, "a caption decides the threshold")


def _exclusion(record: FrameRecord, scene: Mask, shapes: list[str], problem: str) -> Hint | None:
    """Return the hint to exclude `shapes`, if the `scene` that is left gets a better threshold."""
    settings, image = record.settings, record.prepared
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
    return Hint.to_exclude(problem, shapes, settings) if _splits_better(record, curve) else None


def _splits_better(record: FrameRecord, curve: ContrastCurve) -> bool:
    """Whether `curve` leads to a better threshold than the result's, and to other objects."""
    level = best_level(curve, level_scores(curve, record.settings.select))
    if level is None:
        return False
    scores, below = level_scores(curve, "robust"), curve._histogram.cumsum()
    present = record.threshold_levels
    moved = np.abs(below[present] - below[level]).min() / min(
        below[level], below[-1] - below[level]
    )
    return bool(moved > _LEAST_MOVED and scores[level] > _EXCLUSION_GAIN * scores[present].max())
