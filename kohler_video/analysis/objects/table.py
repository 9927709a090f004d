"""The measurements of each object, as columns. Their definitions are scikit-image's."""

import math
from collections.abc import Sequence

import numpy as np

from kohler_video.analysis.levels import Array, Mask, PreparedImage
from kohler_video.analysis.objects.components import Objects
from kohler_video.analysis.objects.membership import regions_of
from kohler_video.kernels.curve import lip
from kohler_video.kernels.curve.neighbourhoods import full_neighbourhood, half_neighbourhood
from kohler_video.kernels.objects import sums
from kohler_video.kernels.objects.hulls import measure_hulls
from kohler_video.kernels.runtime.arrays import NO_MASK, as_volume
from kohler_video.settings.columns import OBJECT_COLUMNS, UNITS, check_scale
from kohler_video.settings.keep import parse_limit
from kohler_video.settings.scale import NANOMETRES, PixelSize, scaled_columns
from kohler_video.settings.value import Settings

ELLIPTIC = 0.94  # of its ellipse, that a smooth convex shape fills
_PIXEL = PixelSize(1.0, 1.0, "")


def measure_objects(
    objects: Objects,
    prepared: PreparedImage,
    threshold_level: int,
    settings: Settings,
    extra: Sequence[str],
) -> dict[str, Array]:
    """Return `OBJECT_COLUMNS`, those of a scale and the `extra` ones, with an entry an object."""
    (numbers, areas, *box), (x, y, *ellipse) = _describe(objects)
    totals = objects.sums_of(_source_intensities(prepared))
    contrasts = _contrasts(objects, prepared, threshold_level, settings)
    region = regions_of(objects, prepared.regions)
    columns = numbers, region, x, y, areas, *box, *ellipse, totals / areas, contrasts
    table = dict(zip(OBJECT_COLUMNS, columns, strict=True))
    if (size := prepared.pixel_size) is not None:
        table |= _scaled(objects, size)
    check_scale(extra, size)
    for name in extra:
        if name not in table:
            table[name] = totals if name == "total" else _further(name, objects, prepared)
    return table


def kept_objects(
    objects: Objects, prepared: PreparedImage, threshold_level: int, settings: Settings
) -> Objects:
    """Return the objects whose measurements lie in all the ranges of `keep`."""
    limits, kept = list(map(parse_limit, settings.keep)), np.ones(len(objects), np.bool_)
    names = [limit.column for limit in limits]
    table = measure_objects(objects, prepared, threshold_level, settings, names)
    for name, least, most in limits:
        # A change of unit must not put an object that is exactly at a limit outside it.
        slack = 1e-12 * abs(table[name])
        kept &= (least <= table[name] + slack) & (table[name] - slack <= most)
    return objects.only(kept)


def is_cut(objects: Objects, inside: Mask | None = None) -> Mask:
    """Whether each object touches the image's edge, or a pixel that is not `inside`."""
    height, width = objects.size
    cut: Mask = (objects.boxes == (0, 0, width, height)).any(axis=1)
    if inside is not None:
        sums.find_cut(objects.runs, as_volume(inside)[0], cut)
    return cut


def ellipses_of(objects: Objects) -> tuple[Array, Array]:
    """Return the share that each object fills of its ellipse, and that ellipse's axis ratio."""
    major, minor = np.sqrt(_describe(objects)[1][2:4] ** 2 + 4 / 3)  # a pixel is a square
    return objects.areas / (math.pi / 4 * major * minor), minor / major


def _describe(objects: Objects, size: PixelSize = _PIXEL) -> tuple[Array, Array]:
    whole, real = np.empty((6, len(objects)), np.int64), np.empty((5, len(objects)))
    sums.describe_shapes(objects.shapes, size.width, size.height, whole, real)
    return whole, real


def _scaled(objects: Objects, size: PixelSize) -> dict[str, Array]:
    x, y, major, minor, _ = _describe(objects, size)[1]
    values = x, y, objects.areas * size.width * size.height, major, minor
    return dict(zip(scaled_columns(size.unit), values, strict=True))


def _further(name: str, objects: Objects, prepared: PreparedImage) -> Array:
    size = _PIXEL
    if (unit := UNITS.get(name)) and (own := prepared.pixel_size):
        ratio = NANOMETRES[own.unit] / NANOMETRES[unit]
        size = PixelSize(own.width * ratio, own.height * ratio, unit)
    areas, aspect = objects.areas, size.width / size.height
    match name.removesuffix(f"_{unit}"):
        case "file":
            return np.full(len(objects), prepared.file_name)
        case "cut":
            return is_cut(objects, _clear_inside(prepared)).astype(np.int64)
        case "diameter":
            column = np.sqrt(areas * (4 / math.pi * aspect))
        case "perimeter":
            column = _perimeters(objects, aspect)
        case "circularity":
            column = 4 * math.pi * areas / _perimeters(objects, aspect) ** 2
        case "solidity":
            column = areas / _hulls(objects, aspect)[:, 0]
        case "feret":
            column = _hulls(objects, aspect)[:, 1]
        case _:
            return _scaled(objects, size)[name]
    scaled: Array = column * size.height
    return scaled


def _clear_inside(prepared: PreparedImage) -> Mask | None:
    """Filters blur what is outside into a region's edge, where an object ends a pixel early."""
    if (inside := prepared.inside) is None or prepared.unfiltered is None:
        return inside
    import cv2  # slow to import

    return cv2.erode(as_volume(inside)[0].view(np.uint8), np.ones((3, 3), np.uint8)).view(np.bool_)


def _perimeters(objects: Objects, aspect: float) -> Array:
    """Crofton's formula, which counts how often lines in four directions enter an object.

    Each direction is weighted by the spacing of its lines and by the angle that it stands for.
    """
    joins = np.zeros((len(objects), 4), np.int64)
    sums.count_joins(objects.runs, joins)
    across, down, falling, rising = objects.areas - joins.T
    share, diagonal = math.atan2(1, aspect) / (math.pi / 4), math.hypot(1, 1 / aspect)
    entries = across * share + down * aspect * (2 - share) + falling / diagonal + rising / diagonal
    perimeters: Array = entries * (math.pi / 4)
    return perimeters


def _hulls(objects: Objects, aspect: float) -> Array:
    runs = objects.sorted_runs()
    room = 2 * int(np.diff(objects.boxes[:, 1::2]).max(initial=0)) + 1
    hulls = np.empty((len(objects), 2))
    measure_hulls(runs, aspect, np.empty((2, room), np.int64), np.empty(room, np.int64), hulls)
    return hulls


def _contrasts(
    objects: Objects, prepared: PreparedImage, threshold_level: int, settings: Settings
) -> Array:
    """Köhler's mean contrast along each object's own boundary."""
    counted, scale = prepared.inside, prepared.scale
    means = np.zeros((len(objects), 2))
    sums.mean_contrasts(
        objects.runs,
        as_volume(prepared.codes)[0],
        (NO_MASK if counted is None else as_volume(counted))[0],
        full_neighbourhood(half_neighbourhood(settings.neighbourhood, 2)),
        threshold_level,
        lip.tables_of(settings.contrast, len(scale.levels)),
        means,
    )
    return scale.step * means[:, 0]


def _source_intensities(prepared: PreparedImage) -> Array:
    intensities = prepared.values if prepared.unfiltered is None else prepared.unfiltered
    if intensities.ndim == 3:
        import cv2  # slow to import

        return cv2.cvtColor(intensities, cv2.COLOR_RGB2GRAY)
    return intensities
