"""What the Results page shows of one frame. It is computed away from the window's thread."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kohler_video.settings.scale import scaled_columns

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.settings.value import Settings


class Measured(NamedTuple):
    """One result's objects.

    Attributes:
        table: The columns of the exported table, with the most wanted first.
        unlimited: The objects' areas in pixels if there were no limits, and no expected number.
        pixel_area: In `unit`, which is the unit of areas.
    """

    result: FrameRecord
    settings: Settings
    table: dict[str, Array]
    unlimited: Array
    pixel_area: float
    unit: str


def measure(result: FrameRecord, columns: tuple[str, ...]) -> Measured:
    image, settings, table = result.prepared, result.settings, result.measure(columns)
    if result.tracks is not None:
        table["track"] = result.tracks.ids.copy()
    if np.isnan(table["region"]).all() and not settings.region:
        del table["region"]
    size, first = image.pixel_size, ["area", "major_axis", "minor_axis", "x", "y"]
    if size is not None:
        scaled = list(scaled_columns(size.unit))
        first = scaled[2:] + scaled[:2]
    chosen = [name for name in columns if name != "file"]
    order = ["object", "track", "region", first[0], *chosen, *first[1:], *table]
    table = {name: table[name] for name in order if name in table}
    area, unit = (1, "px") if size is None else (size.width * size.height, f"{size.unit}2")
    return Measured(result, settings, table, result.clean_up.unlimited_areas, area, unit)
