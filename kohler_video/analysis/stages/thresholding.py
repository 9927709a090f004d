"""The stages from a prepared image to its curve and its thresholds."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.classes import place_thresholds
from kohler_video.analysis.curve import ContrastCurve, add_curves
from kohler_video.analysis.preparation.roi import counted_part
from kohler_video.analysis.selection.rules import select_levels
from kohler_video.analysis.selection.stabiliser import TemporalSmoother
from kohler_video.analysis.stages.stage import FrameContext, Needs, Stage
from kohler_video.settings.changes import deciding_thresholds, selection_rule

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.levels import Array, PreparedImage
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.settings.value import Settings

_USUAL = FrameContext()


class CountCurve(Stage):
    """Computes the contrast curve, inside the regions."""

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        record.curve = count_curve(record.prepared, record.settings, context)


def count_curve(
    prepared: PreparedImage,
    settings: Settings,
    context: FrameContext = _USUAL,
    *,
    with_histogram: bool = True,
) -> ContrastCurve:
    codes, mask = counted_part(prepared, settings)
    boundaries = context.count_boundaries(
        codes,
        method=settings.method,
        threads=settings.threads,
        mask=mask,
        neighbourhood=settings.neighbourhood,
        contrast=settings.contrast,
        with_histogram=with_histogram,
        cancel=context.cancel,
    )
    return ContrastCurve(
        boundaries, prepared.scale, settings.neighbourhood if codes.ndim == 2 else 6
    )


class ChooseThresholds(Stage):
    """Takes the fixed thresholds, or selects some from the curve, with or without smoothing."""

    @staticmethod
    def needs(settings: Settings) -> Needs:
        return Needs(deciding_thresholds(settings)) if settings.stabilise else Needs()

    def __init__(self, settings: Settings, learnt: None = None) -> None:
        self.needs_earlier_frames, self._stabiliser = settings.stabilise, None
        if settings.stabilise:
            self._stabiliser = TemporalSmoother(settings.classes, selection_rule(settings))
        self._latest: tuple[Frame, list[int]] | None = None

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        settings = record.settings
        if settings.whole_clip:
            raise SettingsError(
                "whole_clip needs every frame first: threshold_clip gives thresholds"
            )
        if settings.thresholds is not None:
            levels, record.thresholds = place_thresholds(record.prepared, settings.thresholds)
        else:
            levels = np.array(self._select(record), np.intp)
            record.thresholds = record.curve.levels[levels]
        record.threshold_levels = levels

    def reset(self) -> None:
        self._latest = None
        if self._stabiliser is not None:
            self._stabiliser.reset()

    def _select(self, record: FrameRecord) -> list[int]:
        if self._stabiliser is None:
            settings = record.settings
            return select_levels(record.curve, settings.classes, selection_rule(settings))
        if self._latest is None or self._latest[0] is not record.frame:
            self._latest = record.frame, self._stabiliser.advance(record.curve)
        return self._latest[1]


def clip_thresholds(curves: Iterable[ContrastCurve], settings: Settings) -> Array:
    """Select thresholds from the sum of some curves. No curve gives no threshold."""
    curves = iter(curves)
    if (first := next(curves, None)) is None:
        return np.empty(0, np.int64)
    total = reduce(add_curves, curves, first)
    return total.levels[select_levels(total, settings.classes, selection_rule(settings))]
