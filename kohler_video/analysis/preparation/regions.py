"""The pixels that `region` and `exclude` leave."""

from collections.abc import Callable, Sequence

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Mask, Regions, Roi
from kohler_video.analysis.preparation.borders import Bars
from kohler_video.analysis.preparation.shapes import draw_shape
from kohler_video.settings.shapes import BORDERS, PICTURE, parse_shape


def combine_regions(
    size: tuple[int, int],
    region: Sequence[str],
    exclude: Sequence[str],
    read_mask: Callable[[str], Mask],
) -> Regions:
    """Return what is in any of `region` and none of `exclude`, in a picture of (rows, columns)."""
    parts = tuple(_pixels("region", text, size, read_mask) for text in region)
    inside = np.logical_or.reduce(parts) if parts else np.ones(size, np.bool_)
    for text in exclude:
        if text != BORDERS:
            inside &= ~_pixels("exclude", text, size, read_mask)
    if not inside.any():
        raise SettingsError("exclude leaves no pixel to analyse")
    return _regions_of(inside, parts)


def without_bars(regions: Regions, bars: Bars) -> Regions:
    inside = np.zeros_like(regions.inside)
    between = bars.between(*inside.shape)
    inside[between] = regions.inside[between]
    return _regions_of(inside, regions.parts)


def bounding_box(mask: Mask) -> Roi | None:
    """Return the x, y, width and height of the true pixels, if there are any."""
    rows, columns = (np.flatnonzero(mask.any(axis=axis)).tolist() for axis in (1, 0))
    if not rows:
        return None
    return columns[0], rows[0], columns[-1] + 1 - columns[0], rows[-1] + 1 - rows[0]


def _regions_of(inside: Mask, parts: tuple[Mask, ...]) -> Regions:
    inside.flags.writeable = False  # it is shared by all the frames of a clip
    box = bounding_box(inside) or (0, 0, 1, 1)
    return Regions(inside, parts, box, int(np.count_nonzero(inside)) == box[2] * box[3])


def _pixels(
    setting: str, text: str, size: tuple[int, int], read_mask: Callable[[str], Mask]
) -> Mask:
    shape, (height, width) = parse_shape(text), size
    if shape.kind != PICTURE:
        pixels = draw_shape(shape, height, width)
        if not pixels.any():
            raise SettingsError(f"{setting} {text} misses the {width}x{height} picture")
        return pixels
    pixels = read_mask(shape.path)
    if pixels.shape != size:
        raise SettingsError(
            f"{setting} {text}: the mask is {pixels.shape[1]}x{pixels.shape[0]}, "
            f"but the picture is {width}x{height}"
        )
    if setting == "region" and not pixels.any():
        raise SettingsError(f"region {text}: the mask is all black; paint the region white")
    return pixels
