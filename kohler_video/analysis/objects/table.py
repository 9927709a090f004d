"""The measurements of each object, as columns. Positions and axes are scikit-image's."""

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask, PreparedImage
from kohler_video.analysis.objects.components import Objects
from kohler_video.kernels.curve.neighbourhoods import full_neighbourhood, half_neighbourhood
from kohler_video.kernels.objects import sums
from kohler_video.kernels.runtime.arrays import as_volume
from kohler_video.settings.value import Settings


def measure_objects(
    objects: Objects, picture: PreparedImage, threshold_level: int, settings: Settings
) -> dict[str, Array]:
    """Return the columns of `settings.choices.OBJECT_COLUMNS`, with an entry for each object."""
    x, y = objects.centres.T
    return {
        "object": np.arange(1, len(objects) + 1),
        "region": _regions(objects, () if picture.regions is None else picture.regions.parts),
        "x": x,
        "y": y,
        "area": objects.areas,
        **_boxes(objects),
        **_ellipses(objects.shapes),
        **_greys(objects, picture, threshold_level, settings),
    }


def _regions(objects: Objects, parts: tuple[Mask, ...]) -> Array:
    """The number of the region that holds most of each object; the first on a tie."""
    if len(parts) < 2:
        return np.full(len(objects), 1 if parts else np.nan)
    held = [
        np.bincount(objects.labels[objects.packing.pack(part)], minlength=len(objects.numbers))
        for part in parts
    ]
    numbers: Array = np.argmax(held, axis=0)[objects.kept] + 1
    return numbers


def _boxes(objects: Objects) -> dict[str, Array]:
    sides = objects.shapes[:, (sums.LEFT, sums.TOP, sums.RIGHT, sums.BOTTOM)]
    left, top, right, bottom = sides.astype(np.int64).T
    return {
        "left": objects.packing.columns[left],
        "top": objects.packing.rows[top],
        "width": right - left,
        "height": bottom - top,
    }


def _ellipses(shapes: Array) -> dict[str, Array]:
    """The ellipse with each object's second moments."""
    area, x, y = shapes[:, sums.AREA], shapes[:, sums.X], shapes[:, sums.Y]
    # The variances times the area squared are whole numbers, so symmetric shapes tie exactly.
    across = area * shapes[:, sums.XX] - x * x
    down = area * shapes[:, sums.YY] - y * y
    both = area * shapes[:, sums.XY] - x * y
    middle, spread = (across + down) / 2, np.hypot((across - down) / 2, both)
    angle = np.arctan2(2 * both, down - across) / 2
    return {
        "major_axis": 4 * np.sqrt(middle + spread) / area,
        "minor_axis": 4 * np.sqrt(np.maximum(middle - spread, 0)) / area,
        "angle": np.where(spread == 0, -np.pi / 4, angle),
    }


def _greys(
    objects: Objects, picture: PreparedImage, threshold_level: int, settings: Settings
) -> dict[str, Array]:
    counted, lip = picture.inside, settings.contrast == "lip"
    totals = np.zeros((len(objects.numbers), sums.CONTRAST_COLUMNS))
    sums.add_contrasts(
        objects.labels,
        objects.packing.rows,
        objects.packing.columns,
        as_volume(_source_greys(picture))[0],
        as_volume(picture.codes)[0],
        as_volume(~objects.mask if counted is None else counted > objects.mask)[0],
        full_neighbourhood(half_neighbourhood(settings.neighbourhood, 2)),
        threshold_level,
        lip,
        totals,
    )
    greys, contrasts, pairs = totals[objects.kept].T
    unit = len(picture.scale.levels) if lip else picture.scale.step
    return {
        "mean": greys / objects.areas,
        "contrast": unit * contrasts / np.where(pairs > 0, pairs, np.nan),
    }


def _source_greys(picture: PreparedImage) -> Array:
    greys = picture.values if picture.unfiltered is None else picture.unfiltered
    if greys.ndim == 3:
        return cv2.cvtColor(greys, cv2.COLOR_RGB2GRAY)
    # Every other type would be compiled for separately.
    return greys if greys.dtype in (np.uint8, np.uint16) else greys.astype(np.float64)
