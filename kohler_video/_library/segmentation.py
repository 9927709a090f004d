"""The result that users receive: classes, objects, and the images made from them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from kohler_video._caching import cached_property

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array, Mask
    from kohler_video.analysis.record import FrameRecord


class Segmentation:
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

    def __init__(self, record: FrameRecord) -> None:
        self._record = record
        self.thresholds, self.curve = record.thresholds, record.curve
        self.filtered = record.filtered

    @property
    def contrasts(self) -> Array:
        return self._record.contrasts

    @property
    def judged(self) -> bool:
        return self._record.judged

    @cached_property
    def means(self) -> Array:
        return self._record.means

    @cached_property
    def labels(self) -> Array:
        return self._record.labels

    @cached_property
    def image(self) -> Array:
        return self._record.image

    @cached_property
    def mask(self) -> Mask:
        return self._record.mask

    @cached_property
    def object_labels(self) -> Array:
        return self._record.objects.labels

    def measure(self, columns: Iterable[str] = ()) -> dict[str, Array]:
        """Measure each object of `mask`. Objects are 8-connected, and numbered from 1.

        Parameters
        ----------
        columns : sequence of str, optional
            Further columns: any of ``perimeter``, ``circularity``, ``solidity``, ``feret``,
            ``total``, ``file``, ``diameter`` and ``cut``; with a `scale`, also a length in a unit,
            such as ``feret_um``.

        Returns
        -------
        dict of ndarray
            The columns of ``kohler-video segment --measure`` from ``object`` on, with an entry
            for each object: ``object``, ``region``, ``x``, ``y``, ``area``, ``left``, ``top``,
            ``width``, ``height``, ``major_axis``, ``minor_axis``, ``angle``, ``mean`` and
            ``contrast``, then those of a `scale`, `columns`, and those of `track`. NaN stands for
            an empty cell. `pandas.DataFrame` takes it as it is.

        Examples
        --------
        >>> import kohler_video as kv
        >>> table = kv.segment([[10, 200, 10, 200, 200]]).measure()
        >>> table["x"].tolist(), table["area"].tolist()
        ([1.0, 3.5], [1, 2])
        """
        tracks = self._record.tracks
        return self._record.measure(columns) | (tracks.columns if tracks else {})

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
        return self._record.render(style, objects=objects, original=original)

    def __repr__(self) -> str:
        return f"<Segmentation with thresholds {self.thresholds.tolist()}>"
