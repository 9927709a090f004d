"""All that is known of one frame. The stages fill it, and tables, overlays and views read it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import copy
from typing import TYPE_CHECKING

import numpy as np

from kohler_video._caching import cached_property
from kohler_video._errors import SettingsError
from kohler_video.analysis.classes import Classes
from kohler_video.analysis.levels import Array, Mask, Regions, both
from kohler_video.analysis.objects.clean_up import CleanUp, clean_up, is_cleaned
from kohler_video.settings.changes import object_side
from kohler_video.settings.choices import OBJECTS, SHOWING_OBJECTS, check_choice
from kohler_video.settings.columns import check_columns

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.objects.components import Objects
    from kohler_video.analysis.objects.sizes import Sizes
    from kohler_video.analysis.tracking.frame_tracks import FrameTracks
    from kohler_video.settings.value import Settings


class FrameRecord(Classes):
    """What no stage has put here, such as a mask, is computed when it is first read.

    Attributes:
        skipped: How many frames have passed unanalysed since the one before.
        filtered: The image that the next stage works on, and in the end the thresholded one.
        valid: The pixels that hold data and that the caller wants counted; None stands for all.
        judged: False where a background could not tell what has changed.
        camera_lost: Whether the camera has moved in a way that a background could not follow.
        flatten_width: Where `flatten` chose it.
        measurements: The objects that were measured, the further columns, and the table.
    """

    skipped = 0
    regions: Regions | None = None
    tracks: FrameTracks | None = None
    judged = True
    camera_lost = False
    flatten_width: int | None = None
    measurements: tuple[Objects, tuple[str, ...], dict[str, Array]] | None = None
    _resampled_from: tuple[FrameRecord, Callable[[Array], Array]] | None = None

    def __init__(self, frame: Frame, settings: Settings) -> None:
        self.frame, self.settings = frame, settings
        self.filtered, self.valid = frame.grey, frame.mask

    @property
    def inside(self) -> Mask | None:
        """The valid pixels inside the regions; None stands for all."""
        return self.valid if self.regions is None else both(self.valid, self.regions.inside)

    @property
    def side(self) -> str:
        """Whether the objects are "light" or "dark" in `filtered`."""
        return object_side(self.settings)

    @cached_property
    def clean_up(self) -> CleanUp:
        return self.cleaned_up(self.side)

    @property
    def objects(self) -> Objects:
        """With their areas and centres, which cost less than `measure`."""
        return self.clean_up.objects

    @cached_property
    def mask(self) -> Mask:
        return self._mask_of(self.side)

    def foreground(self, side: str) -> Mask:
        """Return the counted pixels on the "light" or the "dark" side of the thresholds."""
        values, thresholds = self.filtered, self.thresholds.tolist()
        if not thresholds:
            return np.zeros(values.shape, np.bool_)
        mask: Mask = values > thresholds[0] if side == "light" else values <= thresholds[-1]
        if (inside := self.inside) is not None:
            mask &= inside
        return mask

    def cleaned_up(self, side: str, known: Sizes | None = None) -> CleanUp:
        """Find the objects on one side. Without a clip's `known` sizes, it uses the frame's own."""
        if self.filtered.ndim != 2:
            raise SettingsError("objects are cleaned and measured in 2-D images, not in volumes")
        return clean_up(self.foreground(side), self, side, known)

    def measure(self, columns: Iterable[str] = ()) -> dict[str, Array]:
        """Return the table of objects from `object` on, with these further columns."""
        from kohler_video.analysis.objects.table import measure_objects

        if self.measurements and self.measurements[:2] == (self.objects, columns):
            return dict(self.measurements[2])
        levels = self.threshold_levels.tolist() or [-1]
        level = levels[0 if self.side == "light" else -1]
        return measure_objects(
            self.objects, self.prepared, level, self.settings, check_columns(columns)
        )

    def render(
        self, style: str | None = None, *, objects: str | None = None, original: Array | None = None
    ) -> Array:
        """As `Segmentation.render`."""
        from kohler_video.analysis import rendering  # OpenCV is slow to import

        style = style or self.settings.render
        check_choice("objects", objects or self.side, OBJECTS)
        side = self.side if objects is None or self.settings.background is not None else objects
        if style == "objects":
            return rendering.numbers_as_image(self._objects_on(side).labels)
        if style == "outlines":
            from kohler_video.analysis.overlays import outlined

            shown = self if side == self.side else copy(self)
            if side != self.side:
                shown.clean_up, shown.tracks = self.cleaned_up(side), None
            return outlined(shown, self.render("original", original=original))
        mask = None
        if style in SHOWING_OBJECTS and (is_cleaned(self.settings) or self.regions):
            mask = self.mask if side == self.side else self._mask_of(side)
        return rendering.render(self, style, side, original, mask)

    def resampled(self, sample: Callable[[Array], Array]) -> FrameRecord:
        """Return a record that only renders, over the pixels that `sample` picks from an image."""
        view = copy(self)
        view.filtered, view._resampled_from = sample(self.filtered), (self, sample)
        for name in ("labels", "image", "mask"):
            vars(view).pop(name, None)
        return view

    def _objects_on(self, side: str) -> Objects:
        return self.objects if side == self.side else self.cleaned_up(side).objects

    def _mask_of(self, side: str) -> Mask:
        if self._resampled_from is not None:
            whole, sample = self._resampled_from
            mask = whole.mask if side == self.side else whole._mask_of(side)
            return sample(mask.view(np.uint8)).view(np.bool_)
        return self._objects_on(side).mask if is_cleaned(self.settings) else self.foreground(side)
