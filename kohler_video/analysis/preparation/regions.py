"""The pixels that `region` and `exclude` leave."""

from collections.abc import Callable, Iterable, Sequence
from itertools import count

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Mask, Overlaps, Part, Regions, Roi
from kohler_video.analysis.objects.components import find_objects
from kohler_video.analysis.preparation.borders import Bars
from kohler_video.analysis.preparation.shapes import draw_shape
from kohler_video.kernels.objects.regions import group_regions
from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP
from kohler_video.settings.shapes import BORDERS, IMAGE, Shape, cells_of, parse_shape

# Gives a mask image's pixels, or the names and shapes in a file of selections.
ReadFile = Callable[[str], Mask | list[tuple[str, Shape]]]


def combine_regions(
    size: tuple[int, int],
    region: Sequence[str],
    exclude: Sequence[str],
    read_file: ReadFile,
) -> Regions:
    """Return what is in any of `region` and none of `exclude`, in an image of (rows, columns)."""
    parts = tuple(part for text in region for part in _parts("region", text, size, read_file))
    inside = np.full(size, not parts)
    for part in parts:
        inside[part.box] |= part.pixels
    for text in exclude:
        for part in () if text == BORDERS else _parts("exclude", text, size, read_file):
            inside[part.box] &= ~part.pixels
    if not inside.any():
        raise SettingsError("exclude leaves no pixel to analyse")
    return _regions_of(inside, parts, _overlaps(parts, size) if len(parts) > 1 else None)


def without_bars(regions: Regions, bars: Bars) -> Regions:
    inside = np.zeros_like(regions.inside)
    between = bars.between(*inside.shape)
    inside[between] = regions.inside[between]
    return _regions_of(inside, regions.parts, regions.overlaps)


def bounding_box(mask: Mask) -> Roi | None:
    """Return the x, y, width and height of the true pixels, if there are any."""
    rows, columns = (np.flatnonzero(mask.any(axis=axis)).tolist() for axis in (1, 0))
    if not rows:
        return None
    return columns[0], rows[0], columns[-1] + 1 - columns[0], rows[-1] + 1 - rows[0]


def _regions_of(inside: Mask, parts: tuple[Part, ...], overlaps: Overlaps | None) -> Regions:
    inside.flags.writeable = False  # it is shared by all the frames of a clip
    box = bounding_box(inside) or (0, 0, 1, 1)
    return Regions(inside, parts, overlaps, box, int(np.count_nonzero(inside)) == box[2] * box[3])


def _overlaps(parts: tuple[Part, ...], size: tuple[int, int]) -> Overlaps:
    sets, listed = np.zeros(size, np.int32), []
    for region, part in enumerate(parts):
        own = find_objects(part.pixels).runs + np.array(
            [part.top, part.left, part.left, 0], np.int32
        )
        own[:, LABEL] = region
        listed.append(own)
        sets[part.box] += part.pixels * np.int32(region + 1)
    runs = np.concatenate(listed)
    runs = runs[np.lexsort((runs[:, START], runs[:, ROW]))]
    areas = np.bincount(runs[:, LABEL], runs[:, STOP] - runs[:, START], len(parts))
    groups = np.arange(len(parts))
    group_regions(runs, groups)
    return Overlaps(runs, runs[:, ROW].searchsorted(np.arange(size[0] + 1)), areas, groups, sets)


def _parts(setting: str, text: str, size: tuple[int, int], read_file: ReadFile) -> list[Part]:
    """Return a part for a shape or a mask image, and for each cell of a grid or selection."""
    shape, (height, width) = parse_shape(text), size
    if shape.kind != IMAGE:
        cells = cells_of(shape)
        labels = (f"cell {number} of " * (len(cells) > 1) for number in count(1))
        return _drawn(zip(labels, cells, strict=False), f"{setting} {text}", size)
    if isinstance(pixels := read_file(shape.path), list):
        labelled = ((f"selection {name!r} of ", selection) for name, selection in pixels)
        return _drawn(labelled, f"{setting} {text}", size)
    if pixels.shape != size:
        raise SettingsError(
            f"{setting} {text}: the mask is {pixels.shape[1]}x{pixels.shape[0]}, "
            f"but the image is {width}x{height}"
        )
    if setting == "region" and not pixels.any():
        raise SettingsError(f"region {text}: the mask is all black; paint the region white")
    x, y, width, height = bounding_box(pixels) or (0, 0, 0, 0)
    return [Part(x, y, pixels[y : y + height, x : x + width].copy())]


def _drawn(shapes: Iterable[tuple[str, Shape]], setting: str, size: tuple[int, int]) -> list[Part]:
    parts = []
    for label, shape in shapes:
        parts.append(draw_shape(shape, *size))
        if not parts[-1].pixels.any():
            raise SettingsError(f"{label}{setting} misses the {size[1]}x{size[0]} image")
    return parts
