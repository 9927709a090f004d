"""Fits the illumination gain: the ratio of a frame's grey levels to the background model's.

A change of illumination multiplies the background's texture, whereas an object replaces it. So the
gain is measured in cells whose texture has survived, and carried from them to their neighbours.
"""

from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.camera_motion import Transform, warp
from kohler_video.analysis.preparation.background.model import BackgroundModel
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.kernels.background import illumination as kernels
from kohler_video.kernels.background.cells import FLAG_PLANES, fit_cells
from kohler_video.kernels.background.changes import Grid

# In units.
_PEDESTAL = 16  # added to grey levels before dividing, as ratios near black are noise
_GENTLE_STEP = 8  # illumination changes by less than this from one cell to the next

_SURVIVING = 0.6  # a cell's texture has survived if its misfit is under this share of it
_LEAST_BAND = 0.03  # the gain of a flicker band differs from 1 by at least this


class Illumination(NamedTuple):
    """How a frame is lit, compared with the background model.

    Attributes
    ----------
    cells : ndarray
        The local gains; see `kernels.background.illumination.local_gains`.
    grid : (int, float, float)
        A cell's side in full-size pixels, the pedestal, and the highest grey level.
    gain : float
        The overall ratio of the frame's grey levels to the model's.
    colour_weight : float
        The grey levels that a step in chroma counts as; 0 unless both images have colour.
    match : float
        The share of the model's texture that the frame shows too, from 0 to 1.
    noise : float
        An estimate of the noise at half size, in grey levels.
    """

    cells: Array
    grid: Grid
    gain: float
    colour_weight: float
    match: float
    noise: float


def fit_illumination(frame: Planes, model: BackgroundModel) -> Illumination | None:
    """Return None if no change of light explains the frame, as after a cut."""
    (small, scale), unit = frame.small, model.unit
    (rows, columns), pedestal = frame.cells, _PEDESTAL * unit
    planes = np.zeros((kernels.CELL_PLANES, rows, columns), np.float32)
    lines = np.zeros((11, columns * kernels.CELL), np.float32)
    kernels.measure_cells(small, model.planes.small[0], pedestal, lines, planes)
    count, gains = rows * columns, np.empty((kernels.GAIN_PLANES, rows, columns), np.float32)
    cells = planes.reshape(-1, count)
    colour_weight = model.colour_weight if frame.chroma and model.planes.chroma else 0.0
    colours = (frame.cell_colours, model.planes.cell_colours) if colour_weight else (cells, cells)
    limits = unit, model.middle, colour_weight, _SURVIVING, _GENTLE_STEP * unit
    flags = np.empty((FLAG_PLANES, count), np.bool_)
    work = flags, np.empty(count, np.float32), np.empty(count + 1, np.int32)
    gain, match, misfit = fit_cells(
        planes, cells, colours, model.cell_deviation, limits, work, gains
    )
    if not gain:
        return None
    grid = kernels.CELL * scale, pedestal, float(model.top)
    return Illumination(gains, grid, gain, colour_weight, match, misfit * scale / 4)


def without_bands(frame: Planes, model: BackgroundModel, transform: Transform) -> Planes:
    """Even out the bands that a flickering lamp draws along the rows, if there are any."""
    (small, scale), pedestal = frame.small, _PEDESTAL * model.unit
    expected = model.planes.small[0]
    if any(transform):
        expected = warp(expected, transform, 2 / scale)
    gains, middle = np.empty(kernels.ROW_PROBES, np.float32), np.empty(len(small), np.float32)
    if small.shape[1] < kernels.ROW_PROBES or not kernels.measure_rows(
        small, expected, pedestal, 2 * _LEAST_BAND, gains, middle
    ):
        return frame
    if len(rows := np.flatnonzero(middle)) < len(middle) / 2:
        return frame
    off = middle[rows] / middle[rows].mean() - 1
    # Flicker bands alternate light and dark down the image; a wide object changes sign only once.
    if np.count_nonzero(np.diff(off[np.abs(off) > _LEAST_BAND] > 0)) < 3:
        return frame
    places = (np.arange(len(frame.grey)) + 0.5) / scale - 0.5
    bands = np.interp(places, rows, 1 + off).astype(np.float32)[:, None]
    even = ((frame.grey + np.float32(pedestal)) / bands - pedestal + 0.5).clip(0, model.top)
    return Planes(even.astype(frame.grey.dtype), frame.chroma)


def with_gain(planes: Planes, gain: float, pedestal: float) -> Planes:
    """Return the image as it would look under `gain` times the illumination."""

    def change(plane: Array) -> Array:
        black = -pedestal if plane is planes.grey else kernels.NO_COLOUR
        return cv2.addWeighted(plane, gain, plane, 0, black * (1 - gain))

    return planes.changed(change)
