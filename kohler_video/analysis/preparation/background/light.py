"""How the light of a frame differs from that of the static scene."""

from typing import NamedTuple

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.planes import AROUND, Planes, quantile
from kohler_video.analysis.preparation.background.scene import Scene
from kohler_video.kernels.background import light as kernels
from kohler_video.kernels.background.changes import NO_COLOUR, Grid

# These are in the scene's units of grey.
_PEDESTAL = 16  # added to greys before they are divided, as ratios of near-black greys are noise
_UNCHANGED = 4  # a cell this near to the overall light is ground
_GENTLE_STEP = 8  # light changes by less than this from one cell to the next
_FAINT_TEXTURE, _STRONG_TEXTURE = 1.5, 8

_SURVIVING = 0.6  # the most misfit, as a share of its texture, of a cell that is still ground
_FEWEST_MATCHES = 0.04  # the share of the scene that must be recognised
_GREATEST_GAIN = 5
_ROW_PROBES, _LEAST_BAND = 24, 0.03


class Light(NamedTuple):
    """What became of the scene's greys.

    Attributes:
        cells: See `kernels.background.light.spread_light`.
        gain: The overall ratio of the frame's greys to the scene's.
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
    size = frame.cells
    cells = np.zeros((kernels.CELL_PLANES, *size), np.float32)
    kernels.measure_cells(small, scene.planes.small[0], _PEDESTAL * unit, cells)
    seen, known, seen_texture, texture, misfit, blue, red = cells
    survives = misfit < _SURVIVING * (texture - _FAINT_TEXTURE * unit)
    near = _UNCHANGED * unit
    gain = _overall_gain(seen, known, survives, near)
    if not 1 / _GREATEST_GAIN < gain < _GREATEST_GAIN:
        return None
    off = grey_off = np.abs(seen - gain * known)
    colour_weight, balance = 0.0, [0.0, 0.0]
    if frame.chroma and scene.planes.chroma:
        colour_weight, usual = scene.colour_weight, grey_off <= max(grey_off.min(), 2 * near)
        for plane, shift in enumerate((blue, red)):
            shift[:] = frame.cell_colours[plane] - gain * scene.planes.cell_colours[plane]
            balance[plane] = quantile(shift[usual], 0.5)
        off = off + colour_weight * np.maximum(abs(blue - balance[0]), abs(red - balance[1]))
    # The flattest cells show how much misfit is only noise.
    grain = max(quantile(seen_texture, 0.2), quantile(texture, 0.2))
    even = survives | (misfit < 2 * grain + _FAINT_TEXTURE * unit)
    # In another scene, too, greys agree here and there, but not all over a plain area.
    plain = cv2.erode((even & (grey_off < near + grain / 2)).view(np.uint8), AROUND).view(np.bool_)
    matches = plain | (survives & (grey_off < seen / 10 + 2 * near))
    weights = np.minimum(texture, _STRONG_TEXTURE * unit) + unit / 10
    weights /= (
        unit + cv2.resize(scene.spread, size[::-1]).astype(np.float32) / 4
    )  # waves never match
    if (match := float(weights[matches].sum() / weights.sum())) < _FEWEST_MATCHES:
        return None
    ground = survives | (off < near)
    queue = np.empty((off.size + 1, 2), np.int64)
    kernels.flood_ground(cells, even, colour_weight, _GENTLE_STEP * unit, ground, queue)
    light = np.empty((kernels.LIGHT_PLANES, *size), np.float32)
    kernels.spread_light(cells, ground, (gain, balance[0], balance[1]), scene.middle, light)
    grid = kernels.CELL * scale, _PEDESTAL * unit, float(scene.top)
    return Light(
        light, grid, gain, colour_weight, match, quantile(misfit[matches], 0.3) * scale / 4
    )


def without_bands(frame: Planes, scene: Scene) -> Planes:
    """Even out the bands that a flickering lamp draws along the rows, if there are any."""
    (small, scale), pedestal = frame.small, np.float32(_PEDESTAL * scene.unit)
    probes = np.s_[:, :: -(-small.shape[1] // _ROW_PROBES)]
    gains = np.sort((small[probes] + pedestal) / (scene.planes.small[0][probes] + pedestal))
    low, middle, high = (gains[:, quarter * gains.shape[1] // 4] for quarter in (1, 2, 3))
    rows = np.flatnonzero(high - low < 2 * _LEAST_BAND * middle)
    if len(rows) < len(gains) / 2 or gains.shape[1] < _ROW_PROBES / 2:
        return frame
    off = middle[rows] / middle[rows].mean() - 1
    # Bands take turns, where a wide object is lighter or darker just once.
    if np.count_nonzero(np.diff(off[np.abs(off) > _LEAST_BAND] > 0)) < 3:
        return frame
    places = (np.arange(len(frame.grey)) + 0.5) / scale - 0.5
    bands = np.interp(places, rows, 1 + off).astype(np.float32)[:, None]
    even = ((frame.grey + pedestal) / bands - pedestal + 0.5).clip(0, scene.top)
    return Planes(even.astype(frame.grey.dtype), frame.chroma)


def relit(planes: Planes, gain: float, pedestal: float) -> Planes:
    """Return a picture in `gain` times its light."""

    def change(plane: Array) -> Array:
        black = -pedestal if plane is planes.grey else NO_COLOUR
        return cv2.addWeighted(plane, gain, plane, 0, black * (1 - gain))

    return planes.changed(change)


def _overall_gain(seen: Array, known: Array, survives: Array, near: float) -> float:
    """An object may cover most of the picture, so cells that are surely ground come first."""
    gains = seen / known
    for cells, share in ((survives, _FEWEST_MATCHES), (np.abs(seen - known) < near, 0.2)):
        if np.count_nonzero(cells) > share * cells.size:
            return quantile(gains[cells], 0.5)
    return quantile(gains, 0.5)
