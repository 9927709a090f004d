"""The functions that `kohler_video` exports."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, cast

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.selection.rules import needs_histogram, select_levels
from kohler_video.pipeline.analyser import analyse, clip_thresholds, measure, prepare
from kohler_video.settings.file import settings_from_values
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from kohler_video.analysis.curve import ContrastCurve
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.analysis.selection.stabiliser import Stabiliser


class _Options(TypedDict, total=False):
    """The fields of Settings that may also be given as keywords."""

    classes: int
    select: str
    thresholds: Sequence[float] | NDArray[Any] | None
    filters: Sequence[str]
    roi: Sequence[int] | None
    method: str
    threads: int | None
    neighbourhood: int
    contrast: str


def contrast_curve(
    image: ArrayLike,
    *,
    method: str = "linear",
    threads: int | None = None,
    mask: ArrayLike | None = None,
    neighbourhood: int = 4,
    contrast: str = "absolute",
) -> ContrastCurve:
    """Return the mean contrast along the boundary of every threshold.

    A pair of neighbours with greys ``lo <= t < hi`` is on the boundary of threshold t, where its
    contrast is ``min(t - lo, hi - t)``. The cost is O(pixels + levels).

    Args:
        image: A 2-D picture or 3-D volume of integers, booleans or floats. Integers are exact.
            Floats are binned into 65,536 levels unless all are whole; NaN is left out.
        method: "linear", or the paper's "fast" and "direct". All give the same curve.
        threads: Most threads to use; None leaves the choice to the method.
        mask: Of the image's shape. A pair counts only if both of its pixels are true.
        neighbourhood: 4, 8, or 6 for a hexagonal grid with odd rows shifted right.
        contrast: "absolute", or "lip" for the logarithmic additive contrast.

    >>> curve = contrast_curve([[10, 14]])
    >>> curve.sums[10:14].tolist(), curve.counts[10:14].tolist()
    ([0, 1, 2, 1], [1, 1, 1, 1])
    """
    settings = _settings(2, "paper", method, threads, neighbourhood, contrast)
    return measure(prepare(image, mask, settings), settings, with_histogram=False)


def threshold_kohler(
    image: ArrayLike,
    *,
    select: str = "paper",
    method: str = "linear",
    threads: int | None = None,
    mask: ArrayLike | None = None,
    neighbourhood: int = 4,
    contrast: str = "absolute",
) -> float:
    """Return the threshold of highest boundary contrast. The foreground is ``image > threshold``.

    It is an int unless the image holds floats. An image with no boundary gives its highest grey,
    and so no foreground.

    Args:
        select: "paper" for the curve's exact maximum, the lowest on a tie, or "robust" for a
            threshold that a few specks cannot win. The other options are `contrast_curve`'s.

    >>> threshold_kohler([[100, 100, 150, 150]])
    125
    """
    settings = _settings(2, select, method, threads, neighbourhood, contrast)
    picture = prepare(image, mask, settings)
    curve = measure(picture, settings, with_histogram=needs_histogram(2, select))
    if chosen := select_levels(curve, 2, select):
        return cast(float, curve.levels.item(chosen[0]))
    counted = picture.values if picture.mask is None else picture.values[picture.mask]
    if counted.size == 0:
        raise ValueError("no pixel to threshold: all are outside the mask or not finite")
    return float(counted.max()) if counted.dtype.kind == "f" else int(counted.max())


def threshold_multikohler(
    image: ArrayLike,
    *,
    classes: int = 3,
    select: str = "paper",
    method: str = "linear",
    threads: int | None = None,
    mask: ArrayLike | None = None,
    neighbourhood: int = 4,
    contrast: str = "absolute",
) -> NDArray[Any]:
    """Return ``classes - 1`` ascending thresholds, or fewer if the curve has fewer maxima.

    One is `threshold_kohler`'s. The others are the local maxima of the curve that, with it, leave
    the least variance within the classes. The options are `threshold_kohler`'s.

    >>> threshold_multikohler([[0, 0, 100, 100, 160, 160]], classes=3).tolist()
    [50, 130]
    """
    settings = _settings(classes, select, method, threads, neighbourhood, contrast)
    picture = prepare(image, mask, settings)
    curve = measure(picture, settings, with_histogram=needs_histogram(classes, select))
    return curve.levels.take(select_levels(curve, settings.classes, select))


def segment(
    image: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    settings: Settings | None = None,
    stabiliser: Stabiliser | None = None,
    **options: Unpack[_Options],
) -> Segmentation:
    """Split an image into classes, two by default, exactly as ``kohler-video segment`` does.

    Args:
        image: As for `contrast_curve`; or RGB, if the first filter reads colour.
        mask: The pixels that decide the thresholds and class means.
        settings: The starting point that `options` are laid over.
        stabiliser: Pass the same one with each frame of a clip, to stop flicker.
        options: classes, select, thresholds, filters, roi, method, threads, neighbourhood and
            contrast, as described in `Settings`.

    >>> result = segment([[10, 20, 200, 210]], classes=2)
    >>> result.thresholds.tolist(), result.image.tolist()
    ([110], [[15, 15, 205, 205]])
    """
    settings = _overlaid(settings, options)
    if stabiliser is None and settings.stabilise:
        raise SettingsError("stabilise needs earlier frames: pass one stabiliser= with each frame")
    if stabiliser is not None and settings.thresholds is not None:
        raise SettingsError("a stabiliser and fixed thresholds cannot be combined: choose one")
    # The result reads its pixels later, when the caller may have reused these buffers.
    own_image = image if settings.filters else np.array(image, subok=True)
    own_mask = None if mask is None else np.array(mask)
    return analyse(prepare(own_image, own_mask, settings), settings, stabiliser)


def threshold_clip(
    images: Iterable[ArrayLike],
    *,
    mask: ArrayLike | None = None,
    settings: Settings | None = None,
    **options: Unpack[_Options],
) -> NDArray[Any]:
    """Return one set of thresholds for many images, from the sum of their curves.

    The images are read once, one at a time, and must have the same 8- or 16-bit integer type.
    The options are `segment`'s, which takes the result as ``thresholds=``.

    >>> threshold_clip(np.array([[[0, 100]], [[20, 120]]], np.uint8)).tolist()
    [50]
    """
    settings = _overlaid(settings, options)
    if settings.stabilise or settings.thresholds is not None:
        raise SettingsError("threshold_clip cannot be combined with stabilise or fixed thresholds")
    return clip_thresholds((prepare(image, mask, settings) for image in images), settings)


def _overlaid(base: Settings | None, options: _Options) -> Settings:
    if base is not None and not isinstance(base, Settings):
        raise TypeError(f"settings must be a Settings, not {base!r}; load_settings reads files")
    known = _Options.__annotations__
    if unknown := options.keys() - known.keys():
        raise TypeError(f"unknown option {min(unknown)!r}: choose from {', '.join(known)}")
    return base if base and not options else settings_from_values(dict(options), base)


# Checking the options afresh on each call would cost as much as all the other work in Python.
@lru_cache(maxsize=64, typed=True)
def _settings(
    classes: int, select: str, method: str, threads: int | None, neighbourhood: int, contrast: str
) -> Settings:
    return Settings(
        classes=classes,
        select=select,
        method=method,
        threads=threads,
        neighbourhood=neighbourhood,
        contrast=contrast,
    )
