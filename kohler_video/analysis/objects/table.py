"""The measurements of each object, as columns. Positions and axes are scikit-image's."""

import numpy as np

from kohler_video.analysis.levels import Array, PreparedImage
from kohler_video.analysis.objects.components import Objects
from kohler_video.analysis.objects.membership import regions_of
from kohler_video.kernels.curve.neighbourhoods import full_neighbourhood, half_neighbourhood
from kohler_video.kernels.objects import sums
from kohler_video.kernels.runtime.arrays import NO_MASK, as_volume
from kohler_video.settings.value import Settings


def measure_objects(
    objects: Objects, picture: PreparedImage, threshold_level: int, settings: Settings
) -> dict[str, Array]:
    """Return the columns of `settings.choices.OBJECT_COLUMNS`, with an entry for each object."""
    x, y = objects.centres.T
    return {
        "object": np.arange(1, len(objects) + 1),
        "region": regions_of(objects, picture.regions),
        "x": x,
        "y": y,
        "area": objects.areas,
        **_boxes(objects),
        **_ellipses(objects.shapes),
        **_greys(objects, picture, threshold_level, settings),
    }


def _boxes(objects: Objects) -> dict[str, Array]:
    left, top, right, bottom = objects.boxes.T
    return {"left": left, "top": top, "width": right - left, "height": bottom - top}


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
    totals = np.zeros((len(objects), sums.CONTRAST_COLUMNS))
    sums.add_contrasts(
        objects.runs,
        as_volume(_source_greys(picture))[0],
        as_volume(picture.codes)[0],
        as_volume(objects.mask)[0],
        (NO_MASK if counted is None else as_volume(counted))[0],
        full_neighbourhood(half_neighbourhood(settings.neighbourhood, 2)),
        threshold_level,
        lip,
        totals,
    )
    greys, contrasts, pairs = totals.T
    unit = len(picture.scale.levels) if lip else picture.scale.step
    return {
        "mean": greys / objects.areas,
        "contrast": unit * contrasts / np.where(pairs > 0, pairs, np.nan),
    }


def _source_greys(picture: PreparedImage) -> Array:
    greys = picture.values if picture.unfiltered is None else picture.unfiltered
    if greys.ndim == 3:
        import cv2  # slow to import

        return cv2.cvtColor(greys, cv2.COLOR_RGB2GRAY)
    # Every other type would be compiled for separately.
    return greys if greys.dtype in (np.uint8, np.uint16) else greys.astype(np.float64)
