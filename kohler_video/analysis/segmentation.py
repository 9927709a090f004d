"""The result that users receive: classes, objects, and the images made from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.classes import Classes
from kohler_video.analysis.levels import Array, Mask, PreparedImage
from kohler_video.analysis.objects.clean_up import clean_up, is_cleaned
from kohler_video.settings.changes import object_side
from kohler_video.settings.choices import OBJECTS, SHOWING_OBJECTS, check_choice, check_columns

if TYPE_CHECKING:
    from kohler_video.analysis.objects.components import Objects
    from kohler_video.analysis.objects.sizes import SizeHistory


class Segmentation(Classes):
    """The result of `segment`. Class k holds the pixels above exactly k of the thresholds.

    Whatever needs a pass over the pixels is computed when it is first read.

    Attributes
    ----------
    thresholds : ndarray
        Ascending, in the image's units. There are fewer than asked for if the curve has fewer
        maxima, and none if the image has no boundary.
    contrasts : ndarray
        The curve's value at each threshold.
    means : ndarray of float64
        The mean grey of each class's counted pixels, or NaN if it has none.
    curve : ContrastCurve
        The curve that the thresholds were chosen from.
    labels : ndarray of uint8
        Each pixel's class, over the whole image. NaN is in class 0.
    image : ndarray
        Each pixel's class mean, in the image's type.
    filtered : ndarray
        The grey image that the thresholds apply to, after the background and the filters.
    mask : ndarray of bool
        The final objects: inside the regions, and cleaned up.
    object_labels : ndarray of int32
        Each pixel's object, numbered as in `measure`; 0 is the background.
    judged : bool
        False if the background does not show this frame's scene, or has only just begun to learn
        it. There are then no objects, which does not mean that the frame is empty.

    Examples
    --------
    >>> import kohler_video as kv
    >>> result = kv.segment([[10, 200, 10, 200, 200]], min_area=2)
    >>> result.labels.tolist(), result.mask.tolist()
    ([[0, 1, 0, 1, 1]], [[False, False, False, True, True]])
    """

    _sample: Callable[[Array], Array] | None = None  # see `resampled`
    _whole: Segmentation | None = None

    @property
    def judged(self) -> bool:
        return self._prepared.judged

    @cached_property
    def mask(self) -> Mask:
        return self._mask_of(self._side)

    @cached_property
    def object_labels(self) -> Array:
        if self._whole is not None and self._sample is not None:
            return self._sample(self._whole.object_labels)
        return self._objects.labels

    def measure(self, columns: Iterable[str] = ()) -> dict[str, Array]:
        """Measure each object of `mask`. Objects are 8-connected, and numbered from 1.

        Parameters
        ----------
        columns : sequence of str, optional
            Further columns: any of ``perimeter``, ``circularity``, ``solidity``, ``feret``,
            ``total`` and ``file``.

        Returns
        -------
        dict of ndarray
            The columns of ``kohler-video segment --measure`` from ``object`` on, with an entry
            for each object: ``object``, ``region``, ``x``, ``y``, ``area``, ``left``, ``top``,
            ``width``, ``height``, ``major_axis``, ``minor_axis``, ``angle``, ``mean`` and
            ``contrast``, then those of a `scale`, and then `columns`. NaN stands for an empty cell.
            `pandas.DataFrame` takes it as it is.

        Examples
        --------
        >>> import kohler_video as kv
        >>> table = kv.segment([[10, 200, 10, 200, 200]]).measure()
        >>> table["x"].tolist(), table["area"].tolist()
        ([1.0, 3.5], [1, 2])
        """
        from kohler_video.analysis.objects.table import measure_objects

        levels = self._threshold_levels.tolist() or [-1]
        level = levels[0 if self._side == "light" else -1]
        return measure_objects(
            self._objects, self._prepared, level, self._settings, check_columns(columns)
        )

    def render(
        self, style: str | None = None, *, objects: str | None = None, original: Array | None = None
    ) -> Array:
        """Return the image that ``kohler-video segment --render STYLE`` writes.

        Parameters
        ----------
        style : str, optional
            Any `render` of `Settings`. By default that of the settings, "means" unless set.
        objects : {"light", "dark"}, optional
            "light" marks all but the darkest class, and "dark" all but the lightest. By default
            that of the settings. With a background, the objects are always what changed.
        original : ndarray, optional
            The grey or RGB image under an overlay. By default it is `filtered`. The style
            "original" returns it as it is, or by default the image that was given to `segment`.

        Returns
        -------
        ndarray
            "means" and "original" have the image's type, the masks (0 or 255) and "labels" are
            uint8, "objects" is `object_labels` as uint16, and the others are 8-bit RGB.

        Examples
        --------
        >>> import kohler_video as kv
        >>> kv.segment([[10, 20, 200, 210]]).render("mask", objects="dark").tolist()
        [[255, 255, 0, 0]]
        """
        from kohler_video.analysis.rendering import (
            numbers_as_image,
            render,
        )  # OpenCV is slow to import

        settings = self._settings
        style = style or settings.render
        check_choice("objects", objects or self._side, OBJECTS)
        if objects is None or settings.background is not None:
            objects = self._side
        if style == "objects":
            labels = (
                self.object_labels if objects == self._side else self._find_objects(objects).labels
            )
            return numbers_as_image(labels)
        mask = None
        if style in SHOWING_OBJECTS and (is_cleaned(settings) or self._prepared.regions):
            mask = self.mask if objects == self._side else self._mask_of(objects)
        return render(self, style, objects, original, mask)

    def __repr__(self) -> str:
        return f"<Segmentation with thresholds {self.thresholds.tolist()}>"

    @property
    def _side(self) -> str:
        return object_side(self._settings)

    @cached_property
    def _objects(self) -> Objects:
        return self._find_objects(self._side)

    def _mask_of(self, objects: str) -> Mask:
        usual = objects == self._side
        if self._whole is not None and self._sample is not None:
            whole = self._whole.mask if usual else self._whole._mask_of(objects)
            return self._sample(whole.view(np.uint8)).view(np.bool_)
        if not is_cleaned(self._settings):
            return self._marked(objects)
        return (self._objects if usual else self._find_objects(objects)).mask

    def _find_objects(self, objects: str, history: SizeHistory | None = None) -> Objects:
        if self.filtered.ndim != 2:
            raise SettingsError("objects are cleaned and measured in 2-D images, not in volumes")

        def intensities() -> tuple[float, float]:
            side = 0 if objects == "light" else -1
            threshold, background = self.thresholds.item(side), self.means.item(side)
            return threshold if math.isnan(background) else background, threshold

        return clean_up(self._marked(objects), self._prepared, self._settings, intensities, history)

    def _marked(self, objects: str) -> Mask:
        """The counted pixels on the objects' side of the thresholds."""
        values, thresholds = self.filtered, self.thresholds.tolist()
        if not thresholds:
            return np.zeros(values.shape, np.bool_)
        marked: Mask = values > thresholds[0] if objects == "light" else values <= thresholds[-1]
        if (inside := self._prepared.inside) is not None:
            marked &= inside
        return marked


def objects_of(result: Segmentation) -> Objects:
    """Return the objects with their areas and centres, which cost less than `measure`."""
    return result._objects


def find_objects_now(result: Segmentation, history: SizeHistory) -> None:
    """Find the objects while it is this frame's turn with the sizes of the clip's."""
    result._objects = result._find_objects(result._side, history)


def prepared_image_of(result: Segmentation) -> PreparedImage:
    """Return what the result was made from, with its regions and its flatten width."""
    return result._prepared


def levels_of(result: Segmentation) -> list[int]:
    """Return the thresholds as level numbers."""
    levels: list[int] = result._threshold_levels.tolist()
    return levels


def histogram_of(result: Segmentation) -> Array:
    """Return the number of counted pixels at each of the curve's levels."""
    return result._histogram


def resampled(result: Segmentation, sample: Callable[[Array], Array]) -> Segmentation:
    """Return a result that only renders, over the pixels that `sample` picks from an image."""
    view = copy(result)
    view.filtered, view._sample, view._whole = sample(result.filtered), sample, result
    for name in ("labels", "image", "mask", "object_labels"):
        vars(view).pop(name, None)
    return view
