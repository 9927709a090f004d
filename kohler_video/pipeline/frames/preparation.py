"""The steps before the curve, in order: colour to grey, regions, background, filters."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import (
    Array,
    Mask,
    PreparedImage,
    Regions,
    as_array,
    both,
    check_grey,
    quantise,
)
from kohler_video.io.frame import Origin, origin_of
from kohler_video.settings.changes import object_side
from kohler_video.settings.scale import PixelSize, parse_scale
from kohler_video.settings.shapes import BORDERS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from kohler_video.io.frame import Frame
    from kohler_video.pipeline.frames.step_memory import Recall
    from kohler_video.settings.value import Settings

# The steps are imported where they are used, since they need OpenCV, which is slow to import.


def prepare(
    image: ArrayLike,
    mask: ArrayLike | None,
    settings: Settings,
    recall: Recall,
) -> PreparedImage:
    """Check an image, take it through the steps that `settings` ask for, and number its levels."""
    values, valid = as_array(image, mask)
    if settings.filters or settings.region or settings.exclude or recall.subtract:
        return _through_steps(values, valid, settings, recall)
    prepared = quantise(values, valid)
    _check_fit(prepared, settings)
    return prepared


def prepare_frame(frame: Frame, settings: Settings, recall: Recall) -> PreparedImage:
    """As `prepare`, for a source's frame."""
    prepared = prepare(image_of(frame, settings), frame.mask, settings, recall)
    origin = origin_of(frame)
    return prepared._replace(
        unfiltered=frame.grey if settings.needs_colour else prepared.unfiltered,
        pixel_size=pixel_size_of(origin, settings),
        file_name=origin.file_name,
    )


def pixel_size_of(origin: Origin, settings: Settings) -> PixelSize | None:
    """Return what the scale makes of a frame's pixels, if there is one."""
    if settings.scale is None:
        return None
    if (length := parse_scale(settings.scale) or origin.pixel_height) is None:
        raise SettingsError(
            f"scale file: {origin.file_name or 'the source'} holds no calibration; give the height "
            "of a pixel, such as 0.05mm"
        )
    return PixelSize(length[0] * float(origin.pixel_aspect), *length)


def image_of(frame: Frame, settings: Settings) -> Array:
    """Return a frame's colour image if the first filter reads colour, or else its grey one."""
    image = frame.colour if settings.needs_colour else frame.grey
    if image is None:
        raise SettingsError(f"filter {settings.filters[0]} needs a source opened with colour")
    return image


def to_grey(image: Array, settings: Settings) -> Array:
    """Apply the first filter, if it is one that reads colour."""
    if not settings.needs_colour:
        return image
    from kohler_video.analysis.preparation.filters import apply_filters

    return apply_filters(image, settings.filters[:1]).image


def pixels_inside(
    grey: Array, valid: Mask | None, settings: Settings
) -> tuple[Regions | None, Mask | None]:
    """Return an image's regions, if it has any, and the valid pixels that they hold."""
    if not (settings.region or settings.exclude):
        return None, valid
    from kohler_video.analysis.preparation.borders import Bars, find_bars
    from kohler_video.pipeline.frames.setting_images import regions_in

    if grey.ndim != 2:
        raise SettingsError("region and exclude apply to 2-D images: pass a mask for a volume")
    bars = find_bars(grey).after(settings.filters) if BORDERS in settings.exclude else Bars()
    regions = regions_in((len(grey), grey.shape[1]), settings.region, settings.exclude, bars)
    return regions, both(valid, regions.inside)


def _through_steps(
    source: Array,
    valid: Mask | None,
    settings: Settings,
    recall: Recall,
) -> PreparedImage:
    grey, width = to_grey(source, settings), None
    filters = settings.filters[settings.needs_colour :]
    if grey.ndim == 2 or not filters:  # a filter has its own advice for other shapes
        check_grey(grey, valid)
    regions, inside = pixels_inside(grey, valid, settings)
    judged = True
    if recall.subtract is not None:
        changes = recall.subtract(grey, inside)
        grey, judged = np.zeros_like(grey) if changes is None else changes, changes is not None
    if filters:
        from kohler_video.analysis.preparation.filters import apply_filters

        grey, width = apply_filters(
            grey, filters, objects=object_side(settings), mask=inside, memory=recall.flatten
        )
    prepared = quantise(grey, inside)
    _check_fit(prepared, settings)
    # Floats that are not finite have just been taken out of the mask as well.
    valid = valid if prepared.mask is inside else prepared.mask
    chosen = width if "flatten" in filters else None
    return prepared._replace(
        mask=valid, regions=regions, unfiltered=source, flatten_width=chosen, judged=judged
    )


def _check_fit(prepared: PreparedImage, settings: Settings) -> None:
    values = prepared.values
    if values.ndim == 3 and settings.neighbourhood != 4:
        raise SettingsError(
            f"neighbourhood {settings.neighbourhood} is for 2-D images: "
            "leave it at 4, which gives a volume its face neighbours"
        )
    if settings.contrast == "lip" and prepared.codes is not values:
        raise SettingsError(f"contrast lip needs uint8 or uint16 grey levels, not {values.dtype}")
