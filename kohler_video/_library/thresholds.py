"""The exported functions that give one image's curve or thresholds."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Any, cast

from kohler_video._library.arguments import prepare_image
from kohler_video.analysis.selection.rules import needs_histogram, select_levels
from kohler_video.analysis.stages.thresholding import count_curve
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from kohler_video.analysis.curve import ContrastCurve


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

    A pair of neighbours with grey levels ``lo <= t < hi`` is on the boundary of threshold t, where
    its contrast is ``min(t - lo, hi - t)``. The cost is O(pixels + levels).

    Parameters
    ----------
    image : array_like or Pillow image
        A 2-D image or 3-D volume of integers, booleans or floats. Integers are exact. Floats
        are binned into 65,536 levels unless all are whole, and NaN is left out.
    method : {"linear", "fast", "direct"}
        How the curve is computed. All three give the same curve.
    threads : int, optional
        The most threads to use. By default the method chooses.
    mask : array_like of bool, optional
        Of the image's shape. A pair counts only if both of its pixels are true.
    neighbourhood : {4, 8, 6}
        Which pixels touch. 6 is a hexagonal grid with odd rows shifted right.
    contrast : {"absolute", "lip", "lip-multiplicative"}
        Differences of grey levels; the logarithmic additive contrast, which does not change with
        the exposure; or the multiplicative one, which does not change with a specimen's thickness.

    Returns
    -------
    ContrastCurve
        The number of pairs and their contrast at each level.

    References
    ----------
    .. [1] G. Noyel, "Speeding up the Köhler's method of contrast thresholding", 2017,
       arXiv:1707.05062.

    Examples
    --------
    >>> curve = contrast_curve([[10, 14]])
    >>> curve.sums[10:14].tolist(), curve.counts[10:14].tolist()
    ([0, 1, 2, 1], [1, 1, 1, 1])
    """
    settings = _settings(2, "paper", method, threads, neighbourhood, contrast)
    return count_curve(prepare_image(image, mask, settings), settings, with_histogram=False)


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

    Parameters
    ----------
    image : array_like or Pillow image
        A grey image or volume, as for `contrast_curve`.
    select : {"paper", "robust"}
        The curve's exact maximum, the lowest on a tie; or a threshold that specks cannot win.
    method, threads, mask, neighbourhood, contrast
        As for `contrast_curve`.

    Returns
    -------
    int or float
        An int unless the image holds floats. An image with no boundary gives its highest grey,
        and so no foreground.

    Examples
    --------
    >>> threshold_kohler([[100, 100, 150, 150]])
    125
    """
    settings = _settings(2, select, method, threads, neighbourhood, contrast)
    prepared = prepare_image(image, mask, settings)
    curve = count_curve(prepared, settings, with_histogram=needs_histogram(2, select))
    if chosen := select_levels(curve, 2, select):
        return cast(float, curve.levels.item(chosen[0]))
    counted = prepared.values if prepared.mask is None else prepared.values[prepared.mask]
    if counted.size == 0:
        raise ValueError("no pixel to threshold: all are outside the mask or not finite")
    return float(counted.max()) if counted.dtype.kind == "f" else int(counted.max())


def threshold_multikohler(
    image: ArrayLike,
    classes: int = 3,
    *,
    select: str = "paper",
    method: str = "linear",
    threads: int | None = None,
    mask: ArrayLike | None = None,
    neighbourhood: int = 4,
    contrast: str = "absolute",
) -> NDArray[Any]:
    """Return the thresholds that split an image into several classes.

    One is `threshold_kohler`'s. The others are the local maxima of the curve that, with it, leave
    the least variance within the classes.

    Parameters
    ----------
    image : array_like or Pillow image
        A grey image or volume, as for `contrast_curve`.
    classes : int
        The number of classes, from 2 to 256.
    select, method, threads, mask, neighbourhood, contrast
        As for `threshold_kohler`.

    Returns
    -------
    ndarray
        ``classes - 1`` ascending thresholds, or fewer if the curve has fewer maxima.

    Examples
    --------
    >>> threshold_multikohler([[0, 0, 100, 100, 160, 160]], classes=3).tolist()
    [50, 130]
    """
    settings = _settings(classes, select, method, threads, neighbourhood, contrast)
    prepared = prepare_image(image, mask, settings)
    curve = count_curve(prepared, settings, with_histogram=needs_histogram(classes, select))
    return curve.levels.take(select_levels(curve, settings.classes, select))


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
