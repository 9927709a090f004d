"""The one per-frame function: filter, curve, select. Viewer, commands and library all use it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.curve import ContrastCurve, add_curves
from kohler_video.analysis.levels import Array, Mask, PreparedImage, as_array, quantise
from kohler_video.analysis.preparation.roi import counted_part
from kohler_video.analysis.segmentation import Segmentation, place_thresholds
from kohler_video.analysis.selection.rules import select_levels
from kohler_video.analysis.selection.stabiliser import Stabiliser, steady_levels
from kohler_video.kernels.boundaries import Boundaries, count_boundaries
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from kohler_video.io.source import Frame
    from kohler_video.kernels.cancel import CancelToken

# Stands in for `count_boundaries` where the viewer times it, or has run it bit by bit.
Count = Callable[..., Boundaries]


def prepare(image: ArrayLike, mask: ArrayLike | None, settings: Settings) -> PreparedImage:
    """Check and filter an image, and number its levels."""
    values, inside = as_array(image, mask)
    if settings.filters:
        from kohler_video.analysis.preparation.filters import (
            apply_filters,  # OpenCV is slow to import
        )

        values = apply_filters(values, settings.filters).image
    picture = quantise(values, inside)
    if values.ndim == 3 and settings.neighbourhood != 4:
        raise SettingsError(
            f"neighbourhood {settings.neighbourhood} is for 2-D images: "
            "leave it at 4, which gives a volume its face neighbours"
        )
    if settings.contrast == "lip" and picture.codes is not values:
        raise SettingsError(f"contrast lip needs uint8 or uint16 greys, not {values.dtype}")
    return picture


def measure(
    picture: PreparedImage,
    settings: Settings,
    *,
    with_histogram: bool = True,
    cancel: CancelToken | None = None,
    count: Count = count_boundaries,
) -> ContrastCurve:
    """Compute the curve of a prepared picture."""
    codes, mask = counted_part(picture.codes, picture.mask, settings.roi, settings.neighbourhood)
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
        boundaries, picture.scale, settings.neighbourhood if codes.ndim == 2 else 6
    )


def analyse(
    picture: PreparedImage,
    settings: Settings,
    stabiliser: Stabiliser | None = None,
    cancel: CancelToken | None = None,
    count: Count = count_boundaries,
) -> Segmentation:
    """Segment a prepared picture; through `stabiliser`, if one is given."""
    if settings.whole_clip:
        raise SettingsError("whole_clip needs every frame first: threshold_clip gives thresholds")
    curve = measure(picture, settings, cancel=cancel, count=count)
    if settings.thresholds is not None:
        cuts, thresholds = place_thresholds(picture, settings.thresholds)
        return Segmentation(picture, curve, cuts, thresholds, settings)
    if stabiliser is None:
        chosen = select_levels(curve, settings.classes, settings.select)
    else:
        chosen = steady_levels(stabiliser, curve, settings.classes, settings.select, settings)
    cuts = np.array(chosen, np.intp)
    return Segmentation(picture, curve, cuts, curve.levels[cuts], settings)


def clip_thresholds(pictures: Iterable[PreparedImage], settings: Settings) -> Array:
    """Select thresholds from the sum of the pictures' curves. No picture gives no threshold."""
    curves = (measure(picture, settings) for picture in pictures)
    first = next(curves, None)
    if first is None:
        return np.empty(0, np.int64)
    total = reduce(add_curves, curves, first)
    return total.levels[select_levels(total, settings.classes, settings.select)]


def fix_clip_thresholds(frames: Iterable[Frame], settings: Settings) -> Settings:
    """Return `settings` with whole_clip turned into fixed thresholds, which may be fewer."""
    pictures = (_prepare_frame(frame, settings) for frame in frames)
    thresholds = tuple(clip_thresholds(pictures, settings).tolist())
    # With no boundary in any frame, each frame alone gives the same answer: no thresholds.
    return replace(settings, whole_clip=False, thresholds=thresholds or None)


class Analyser:
    """Segments the frames of one source, in order, with one set of settings."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._stabiliser = Stabiliser()

    def process(
        self, frame: Frame, *, cancel: CancelToken | None = None, count: Count = count_boundaries
    ) -> Segmentation:
        """Segment the next frame."""
        stabiliser = self._stabiliser if self.settings.stabilise else None
        return analyse(
            _prepare_frame(frame, self.settings), self.settings, stabiliser, cancel, count
        )

    def prepare(self, frame: Frame) -> tuple[Array, Mask | None]:
        """Return the filtered and cropped image and its mask, as the kernels receive them."""
        settings = self.settings
        picture = _prepare_frame(frame, settings)
        return counted_part(picture.codes, picture.mask, settings.roi, settings.neighbourhood)

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek."""
        self._stabiliser.reset()


def _prepare_frame(frame: Frame, settings: Settings) -> PreparedImage:
    image = frame.colour if settings.needs_colour else frame.grey
    if image is None:
        raise SettingsError(f"filter {settings.filters[0]} needs a source opened with colour")
    return prepare(image, frame.mask, settings)
