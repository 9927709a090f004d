"""The pixels that decide the thresholds: those inside the mask, the regions and the roi."""

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Array, Mask, PreparedImage, Roi, both
from kohler_video.settings.value import Settings


def crop(image: Array, roi: Roi) -> Array:
    """Return a view of the part of `image` inside (x, y, width, height)."""
    x, y, width, height = roi
    if image.ndim != 2:
        raise SettingsError("roi applies to 2-D images: pass a mask for a volume")
    if y >= image.shape[0] or x >= image.shape[1]:
        raise SettingsError(
            f"roi {x},{y},{width},{height} lies outside the {image.shape[1]}x{image.shape[0]} image"
        )
    return image[y : y + height, x : x + width]


def counted_part(prepared: PreparedImage, settings: Settings) -> tuple[Array, Mask | None]:
    """Crop the level numbers and their mask, so that the pixels that do not count cost little."""
    image, mask, roi, regions = prepared.codes, prepared.inside, settings.roi, prepared.regions
    if regions is not None:
        if roi is None:
            roi = regions.box
            mask = prepared.mask if regions.fills_box else mask
        elif not crop(regions.inside, roi).any():
            raise SettingsError(f"roi {','.join(map(str, roi))} lies outside the regions")
    if roi is None:
        return image, mask
    part = crop(image, roi)
    x, y, width, height = roi
    if settings.neighbourhood != 6 or y % 2 == 0:
        return part, None if mask is None else crop(mask, roi)
    # Odd rows of a hexagonal grid are shifted, so they must stay odd: keep a masked row on top.
    taller = (x, y - 1, width, height + 1)
    part = crop(image, taller)
    inside = np.ones(part.shape, np.bool_)
    inside[0] = False
    return part, both(None if mask is None else crop(mask, taller), inside)
