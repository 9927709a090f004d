"""The measurements of each object, as columns. Positions and axes are scikit-image's."""

import math

import numpy as np

from kohler_video.analysis.levels import Array, PreparedImage
from kohler_video.analysis.objects.components import Objects
from kohler_video.analysis.objects.membership import regions_of
from kohler_video.kernels.curve.neighbourhoods import full_neighbourhood, half_neighbourhood
from kohler_video.kernels.objects import sums
from kohler_video.kernels.objects.hulls import measure_hulls
from kohler_video.kernels.objects.runs import LABEL
from kohler_video.kernels.runtime.arrays import NO_MASK, as_volume
from kohler_video.settings.scale import scaled_columns
from kohler_video.settings.value import Settings


def measure_objects(
    objects: Objects,
    prepared: PreparedImage,
    threshold_level: int,
    settings: Settings,
    extra: tuple[str, ...],
) -> dict[str, Array]:
    """Return `OBJECT_COLUMNS`, those of a scale and the `extra` ones, with an entry an object."""
    x, y = objects.centres.T
    intensities, contrasts = _intensities(objects, prepared, threshold_level, settings)
    areas = objects.areas
    table = {
        "object": np.arange(1, len(objects) + 1),
        "region": regions_of(objects, prepared.regions),
        "x": x,
        "y": y,
        "area": areas,
        **_boxes(objects),
        **_ellipses(objects.shapes),
        "mean": intensities / areas,
        "contrast": contrasts,
    }
    if (size := prepared.pixel_size) is not None:
        major, minor, _ = _ellipses(objects.shapes, size.width, size.height).values()
        values = x * size.width, y * size.height, areas * size.width * size.height, major, minor
        table |= zip(scaled_columns(size.unit), values, strict=True)
    if not extra:
        return table
    further = {"total": intensities, "file": np.full(len(objects), prepared.file_name)}
    if {"perimeter", "circularity"} & set(extra):
        further |= _perimeters(objects)
    if {"solidity", "feret"} & set(extra):
        further |= _hulls(objects)
    return table | {name: further[name] for name in extra}


def _boxes(objects: Objects) -> dict[str, Array]:
    left, top, right, bottom = objects.boxes.T
    return {"left": left, "top": top, "width": right - left, "height": bottom - top}


def _ellipses(shapes: Array, width: float = 1, height: float = 1) -> dict[str, Array]:
    """The ellipse with each object's second moments, for pixels of this size."""
    area, x, y = shapes[:, sums.AREA], shapes[:, sums.X], shapes[:, sums.Y]
    # The variances times the area squared are whole numbers, so symmetric shapes tie exactly.
    across = (area * shapes[:, sums.XX] - x * x) * (width * width)
    down = (area * shapes[:, sums.YY] - y * y) * (height * height)
    both = (area * shapes[:, sums.XY] - x * y) * (width * height)
    middle, spread = (across + down) / 2, np.hypot((across - down) / 2, both)
    # The last digit of NumPy's arctan2 depends on the processor's vector instructions.
    angle = np.array([*map(math.atan2, (2 * both).tolist(), (down - across).tolist())]) / 2
    return {
        "major_axis": 4 * np.sqrt(middle + spread) / area,
        "minor_axis": 4 * np.sqrt(np.maximum(middle - spread, 0)) / area,
        "angle": np.where(spread == 0, -np.pi / 4, angle),
    }


def _perimeters(objects: Objects) -> dict[str, Array]:
    """Crofton's formula, which counts how often lines in four directions enter an object."""
    rows, columns, owners = objects.pixels
    labels = np.pad(objects.labels, 1)
    entries = np.zeros(len(objects))
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
        enters = labels[rows + 1 - down, columns + 1 - across] != owners + 1
        entries += np.bincount(owners[enters], minlength=len(objects)) / math.hypot(down, across)
    perimeter = entries * (math.pi / 4)
    return {"perimeter": perimeter, "circularity": 4 * math.pi * objects.areas / perimeter**2}


def _hulls(objects: Objects) -> dict[str, Array]:
    runs = objects.runs[objects.runs[:, LABEL].argsort(kind="stable")]
    room = 2 * int(np.diff(objects.boxes[:, 1::2]).max(initial=0)) + 1
    hulls = np.empty((len(objects), 2))
    measure_hulls(runs, np.empty((2, room), np.int64), np.empty(room, np.int64), hulls)
    return {"solidity": objects.areas / hulls[:, 0], "feret": hulls[:, 1]}


def _intensities(
    objects: Objects, prepared: PreparedImage, threshold_level: int, settings: Settings
) -> tuple[Array, Array]:
    """Each object's sum of grey levels in the source, and its mean contrast."""
    counted, lip = prepared.inside, settings.contrast == "lip"
    totals = np.zeros((len(objects), sums.CONTRAST_COLUMNS))
    sums.add_contrasts(
        objects.runs,
        as_volume(_source_intensities(prepared))[0],
        as_volume(prepared.codes)[0],
        as_volume(objects.mask)[0],
        (NO_MASK if counted is None else as_volume(counted))[0],
        full_neighbourhood(half_neighbourhood(settings.neighbourhood, 2)),
        threshold_level,
        lip,
        totals,
    )
    intensities, contrasts, pairs = totals.T
    unit = len(prepared.scale.levels) if lip else prepared.scale.step
    return intensities, unit * contrasts / np.where(pairs > 0, pairs, np.nan)


def _source_intensities(prepared: PreparedImage) -> Array:
    intensities = prepared.values if prepared.unfiltered is None else prepared.unfiltered
    if intensities.ndim == 3:
        import cv2  # slow to import

        return cv2.cvtColor(intensities, cv2.COLOR_RGB2GRAY)
    # Every other type would be compiled for separately.
    return (
        intensities
        if intensities.dtype in (np.uint8, np.uint16)
        else intensities.astype(np.float64)
    )
