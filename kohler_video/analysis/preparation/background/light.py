"""How the light of a frame differs from that of the static scene."""

from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.analysis.preparation.background.scene import Scene
from kohler_video.kernels.background import ground
from kohler_video.kernels.background import light as kernels
from kohler_video.kernels.background.changes import Grid

# These are in the scene's units of grey.
_PEDESTAL = 16  # added to grey levels before dividing, as ratios near black are noise
_GENTLE_STEP = 8  # light changes by less than this from one cell to the next

_SURVIVING = 0.6  # the most misfit, as a share of its texture, of a cell that is still background
_GREATEST_GAIN = 5
_LEAST_BAND = 0.03


class Light(NamedTuple):
    """What became of the scene's grey levels.

    Attributes:
        cells: See `kernels.background.light.spread_light`.
        gain: The overall ratio of the frame's grey levels to the scene's.
        colour_weight: 0 unless both have colour.
        match: The share of the scene's texture that the frame shows too.
        noise: About how far a grey of the half size strays.
    """

    cells: Array
    grid: Grid
    gain: float
    colour_weight: float
    match: float
    noise: float


def fit_light(frame: Planes, scene: Scene) -> Light | None:
    """Return None if no change of light explains the frame, as after a cut."""
    (small, scale), unit = frame.small, scene.unit
    (rows, columns), pedestal = frame.cells, _PEDESTAL * unit
    planes = np.zeros((kernels.CELL_PLANES, rows, columns), np.float32)
    lines = np.zeros((11, columns * kernels.CELL), np.float32)
    kernels.measure_cells(small, scene.planes.small[0], pedestal, lines, planes)
    cells, work = planes.reshape(len(planes), -1), np.empty(rows * columns, np.float32)
    marks = np.empty((ground.MARK_PLANES, len(work)), np.bool_)
    gain = ground.find_gain(cells, unit, _SURVIVING, marks, work)
    if not 1 / _GREATEST_GAIN < gain < _GREATEST_GAIN:
        return None
    colour_weight = scene.colour_weight if frame.chroma and scene.planes.chroma else 0.0
    if colour_weight:
        planes[kernels.BLUE :] = frame.cell_colours - gain * scene.planes.cell_colours
    blue, red = ground.find_ground(cells, unit, gain, colour_weight, marks, work)
    match, misfit = ground.match_scene(cells, unit, gain, scene.cell_spread, marks, work)
    if match < ground.FEWEST_MATCHES:
        return None
    queue = np.empty(len(work) + 1, np.int32)
    ground.flood_ground(cells, columns, colour_weight, _GENTLE_STEP * unit, marks, queue)
    light = np.empty((kernels.LIGHT_PLANES, rows, columns), np.float32)
    is_ground = marks[ground.GROUND].reshape(rows, columns)
    kernels.spread_light(planes, is_ground, (gain, blue, red), scene.middle, light)
    grid = kernels.CELL * scale, pedestal, float(scene.top)
    return Light(light, grid, gain, colour_weight, match, misfit * scale / 4)


def without_bands(frame: Planes, scene: Scene) -> Planes:
    """Even out the bands that a flickering lamp draws along the rows, if there are any."""
    (small, scale), pedestal = frame.small, _PEDESTAL * scene.unit
    gains, middle = np.empty(kernels.ROW_PROBES, np.float32), np.empty(len(small), np.float32)
    if small.shape[1] < kernels.ROW_PROBES or not kernels.measure_rows(
        small, scene.planes.small[0], pedestal, 2 * _LEAST_BAND, gains, middle
    ):
        return frame
    if len(rows := np.flatnonzero(middle)) < len(middle) / 2:
        return frame
    off = middle[rows] / middle[rows].mean() - 1
    # Bands take turns, where a wide object is lighter or darker just once.
    if np.count_nonzero(np.diff(off[np.abs(off) > _LEAST_BAND] > 0)) < 3:
        return frame
    places = (np.arange(len(frame.grey)) + 0.5) / scale - 0.5
    bands = np.interp(places, rows, 1 + off).astype(np.float32)[:, None]
    even = ((frame.grey + np.float32(pedestal)) / bands - pedestal + 0.5).clip(0, scene.top)
    return Planes(even.astype(frame.grey.dtype), frame.chroma)


def relit(planes: Planes, gain: float, pedestal: float) -> Planes:
    """Return an image in `gain` times its light."""

    def change(plane: Array) -> Array:
        black = -pedestal if plane is planes.grey else kernels.NO_COLOUR
        return cv2.addWeighted(plane, gain, plane, 0, black * (1 - gain))

    return planes.changed(change)
