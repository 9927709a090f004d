"""From a prepared image to its curve and its thresholds."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.classes import place_thresholds
from kohler_video.analysis.curve import ContrastCurve, add_curves
from kohler_video.analysis.levels import Array, PreparedImage
from kohler_video.analysis.preparation.roi import counted_part
from kohler_video.analysis.segmentation import Segmentation, find_objects_now
from kohler_video.analysis.selection.rules import select_levels
from kohler_video.kernels.curve.boundaries import Boundaries, count_boundaries
from kohler_video.settings.changes import selection_rule
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from kohler_video.kernels.runtime.cancel import CancelToken
    from kohler_video.pipeline.frames.step_memory import Recall

# Stands in for `count_boundaries` where the viewer times it, or has run it bit by bit.
Count = Callable[..., Boundaries]


def count_curve(
    prepared: PreparedImage,
    settings: Settings,
    *,
    with_histogram: bool = True,
    cancel: CancelToken | None = None,
    count: Count = count_boundaries,
) -> ContrastCurve:
    """Compute the curve of a prepared image."""
    codes, mask = counted_part(prepared, settings)
    boundaries = count(
        codes,
        method=settings.method,
        threads=settings.threads,
        mask=mask,
        neighbourhood=settings.neighbourhood,
        contrast=settings.contrast,
        with_histogram=with_histogram,
        cancel=cancel,
    )
    return ContrastCurve(
        boundaries, prepared.scale, settings.neighbourhood if codes.ndim == 2 else 6
    )


def choose_levels(curve: ContrastCurve, settings: Settings, recall: Recall) -> list[int]:
    """Return the level numbers of the thresholds; none where the settings fix them."""
    if settings.whole_clip:
        raise SettingsError("whole_clip needs every frame first: threshold_clip gives thresholds")
    if settings.thresholds is not None:
        return []
    if recall.choose_levels is not None:
        return recall.choose_levels(curve)
    return select_levels(curve, settings.classes, selection_rule(settings))


def split(
    prepared: PreparedImage,
    curve: ContrastCurve,
    chosen: list[int],
    settings: Settings,
    recall: Recall | None = None,
) -> Segmentation:
    """Split an image at the fixed thresholds, or else at the `chosen` levels."""
    if settings.thresholds is not None:
        levels, thresholds = place_thresholds(prepared, settings.thresholds)
    else:
        levels = np.array(chosen, np.intp)
        thresholds = curve.levels[levels]
    result = Segmentation(prepared, curve, levels, thresholds, settings)
    if recall is not None and recall.sizes is not None:
        find_objects_now(result, recall.sizes)
    return result


def clip_thresholds(prepared_images: Iterable[PreparedImage], settings: Settings) -> Array:
    """Select thresholds from the sum of the images' curves. No image gives no threshold."""
    curves = (count_curve(prepared, settings) for prepared in prepared_images)
    first = next(curves, None)
    if first is None:
        return np.empty(0, np.int64)
    total = reduce(add_curves, curves, first)
    return total.levels[select_levels(total, settings.classes, selection_rule(settings))]
