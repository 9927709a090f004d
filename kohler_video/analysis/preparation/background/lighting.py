"""How the light of a frame differs from that of the static scene, judged on a grid of probes."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.probes import grey_unit, median, read_smoothed
from kohler_video.kernels.background.tone import fit_parabola

_CELL_ROWS, _CELL_COLUMNS, _PROBES_ALONG_CELL = 12, 16, 4
_FEWEST_PROBES = 500
_MEDIAN_TO_DEVIATION = 1.4826
# The following are in units: see `grey_unit`.
_PEDESTAL = 16  # added to greys before they are divided, as ratios of near-black greys are noise
_LEAST_NOISE = 1.2
_GENTLE_STEP = 6  # light changes by less than this from one cell to the next; an object by more


@dataclass(frozen=True)
class Lighting:
    """The frame is about `tone(scene)`, made locally lighter or darker by `shading`.

    Attributes:
        tone: The coefficients of a parabola, from the constant up.
        gain: The overall ratio of the frame's greys to the scene's.
        slope: The rise of the parabola at the scene's median grey.
        shading: For each cell of a coarse grid, the share by which it is lighter than that.
        unit: See `grey_unit`.
        noise: The typical deviation of a smoothed pixel from this description.
        noise_line: That deviation at black, and its rise with each grey of the scene.
        least_noise: That deviation as the best third of the picture suggests.
        variety: The typical deviation of the frame's pixels from their median.
    """

    tone: tuple[float, float, float]
    gain: float
    slope: float
    shading: Array
    unit: float
    noise: float
    noise_line: tuple[float, float]
    least_noise: float
    variety: float

    @property
    def deviation(self) -> float:
        """The noise, but at least what rounding and compression add to a still picture."""
        return max(self.noise, _LEAST_NOISE * self.unit)

    @property
    def pedestal(self) -> float:
        return _PEDESTAL * self.unit

    def apply_tone(self, greys: Array) -> Array:
        constant, linear, square = self.tone
        return constant + greys * (linear + greys * square)

    def undo(self, frame: Array) -> Array:
        """Return the frame as it would look in the scene's light."""
        greys = np.arange(np.iinfo(frame.dtype).max + 1)
        # Beyond its turning point, the parabola would give two answers.
        lit = self.apply_tone(greys.astype(np.float64))
        rises = np.maximum(np.diff(lit, prepend=lit[0]), self.gain / 4)
        anchor = int(np.median(frame[::16, ::16]) / self.gain) % len(greys)
        rising = rises.cumsum() - rises[: anchor + 1].sum() + lit[anchor]
        inverse = np.rint(np.interp(greys, rising, greys)).astype(frame.dtype)
        shading = cv2.resize(self.shading, frame.shape[::-1])
        even = (frame + np.float32(self.pedestal)) / (1 + shading) - np.float32(self.pedestal - 0.5)
        undone: Array = inverse.take(even.clip(0, greys[-1]).astype(frame.dtype))
        return undone

    def shows_another_scene(self, usual_noise: float) -> bool:
        """Whether no change of light explains the frame, as after a cut."""
        unexplained = self.least_noise > max(4 * usual_noise, 4 * self.unit, self.variety / 4)
        return unexplained or not 0.2 < self.gain < 5


def fit_lighting(grey: Array, scene: Array, mask: Mask | None = None) -> Lighting:
    """Describe the light on the part of the frame that still shows the scene."""
    rows, columns = _probes(*grey.shape)
    seen, known = read_smoothed(grey, rows, columns), read_smoothed(scene, rows, columns)
    top = np.iinfo(grey.dtype).max
    usable = np.ones(len(seen), np.bool_)
    # Black bars and burnt-out pixels follow neither the light nor the noise.
    unclipped = (np.maximum(seen, known) < 0.98 * top) & (known > 0.5)
    for wanted in (unclipped, True if mask is None else mask[rows, columns]):
        if np.count_nonzero(usable & wanted) >= _FEWEST_PROBES:
            usable &= wanted
    x, y = known[usable], seen[usable]
    ordered = np.sort(x)
    unit = grey_unit(np.sort(y), grey.itemsize)
    tone, gain, noise = _fit_tone(x, y, ordered, unit)

    lit = tone[0] + known * (tone[1] + known * tone[2])
    base = np.maximum(lit, 0) + _PEDESTAL * unit
    ratios = np.where(usable, (seen - lit) / base, np.nan)
    shading = _fit_shading(ratios, (_GENTLE_STEP * unit + noise) / median(base[usable]))
    side = _PROBES_ALONG_CELL
    at_probes = cv2.resize(shading, (_CELL_COLUMNS * side, _CELL_ROWS * side)).ravel()
    errors = np.abs(seen - lit - base * at_probes)[usable]
    least_noise = _deviation(errors, unit)
    noise = min(_MEDIAN_TO_DEVIATION * median(errors), 3 * least_noise)
    variety = _MEDIAN_TO_DEVIATION * median(np.abs(y - median(y)))
    line = _noise_line(x, errors, ordered, noise)
    slope = max(tone[1] + 2 * tone[2] * float(ordered[len(ordered) // 2]), 0.1)
    return Lighting(tone, gain, slope, shading, unit, noise, line, least_noise, variety)


@lru_cache(maxsize=4)
def _probes(height: int, width: int) -> tuple[Array, Array]:
    down, across = _CELL_ROWS * _PROBES_ALONG_CELL, _CELL_COLUMNS * _PROBES_ALONG_CELL
    rows, columns = np.mgrid[:down, :across].reshape(2, -1) + 0.5
    return (rows * height / down).astype(np.intp), (columns * width / across).astype(np.intp)


def _fit_tone(
    known: Array, seen: Array, ordered: Array, unit: float
) -> tuple[tuple[float, float, float], float, float]:
    """Return the tone curve, the gain and the noise around them.

    The gain comes first, as even a blank scene tells it. The curve departs from it only as far
    as the scene has greys to show that.
    """
    ratios = np.sort((seen + unit) / (known + unit))
    third = len(ratios) // 3
    # Objects may hide half of the scene, so take the third of the probes that agree best.
    logs = np.log(np.maximum(ratios, 1e-6))
    gain = float(ratios[np.argmin(logs[third:] - logs[: len(logs) - third]) + third // 2])
    middle = float(ordered[len(ordered) // 2])
    errors = seen + unit - gain * (known + unit)
    noise = _deviation(errors, unit)
    if np.count_nonzero(np.abs(seen - known) < 2 * noise) > third:
        gain, errors = 1.0, seen - known
    span = max(float(ordered[-1] - ordered[0]), 50 * noise)
    a, b, c, noise = fit_parabola((known - middle) / span, errors, noise, unit / 2)
    b, c = b / span, c / (span * span)
    constant = (gain - 1) * unit + a - b * middle + c * middle * middle
    return (constant, gain + b - 2 * c * middle, c), gain, noise


def _deviation(errors: Array, unit: float) -> float:
    """The standard deviation of normal noise, from the smallest third of the errors."""
    third = len(errors) // 3
    return max(2.32 * float(np.partition(np.abs(errors), third)[third]), unit / 2)


def _fit_shading(ratios: Array, gentle: float) -> Array:
    """Follow the cells' median ratios, as far as they are reached in gentle steps from zero."""
    side = _PROBES_ALONG_CELL
    cells = ratios.reshape(_CELL_ROWS, side, _CELL_COLUMNS, side).swapaxes(1, 2)
    cells = np.sort(cells.reshape(-1, side * side))  # unusable probes are NaN, and come last
    counts, each = np.count_nonzero(cells == cells, axis=1), np.arange(len(cells))
    low, middle, high = (cells[each, counts * quarter // 4] for quarter in (1, 2, 3))
    even = ((counts >= side) & (high - low < 1.5 * gentle)).reshape(_CELL_ROWS, _CELL_COLUMNS)
    grid = np.where(even, middle.reshape(even.shape), 1e6).astype(np.float32)
    trusted = np.abs(grid) < gentle
    if not trusted.any():
        return np.zeros_like(grid)
    reached = np.zeros((_CELL_ROWS + 2, _CELL_COLUMNS + 2), np.uint8)
    y, x = divmod(int(np.abs(grid).argmin()), _CELL_COLUMNS)
    cv2.floodFill(grid, reached, (x, y), (0,), (gentle,), (gentle,), 4 | cv2.FLOODFILL_MASK_ONLY)
    trusted |= reached[1:-1, 1:-1] > 0
    weights = trusted.astype(np.float32)
    nearby = cv2.GaussianBlur(grid * weights, (7, 7), 1) / (
        cv2.GaussianBlur(weights, (7, 7), 1) + 1e-4
    )
    return cv2.medianBlur(np.where(trusted, grid, nearby), 3)


def _noise_line(known: Array, errors: Array, ordered: Array, noise: float) -> tuple[float, float]:
    """Photon noise grows with the light: compare the lightest quarter with the whole."""
    count = len(ordered)
    middle, upper, light = (float(ordered[count * eighths // 8]) for eighths in (4, 6, 7))
    if light - middle <= 10 * noise:
        return noise, 0.0
    lighter_noise = min(_MEDIAN_TO_DEVIATION * median(errors[known >= upper]), 3 * noise)
    slope = max(lighter_noise - noise, 0) / (light - middle)
    return noise - slope * middle, slope
