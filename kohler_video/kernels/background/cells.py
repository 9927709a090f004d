"""Finds the cells that still show the background, and the overall illumination gain."""

from numpy import float32

from kohler_video.kernels.background.illumination import (
    BLUE,
    FRAME,
    FRAME_TEXTURE,
    MISFIT,
    MODEL,
    MODEL_TEXTURE,
    RED,
    local_gains,
)
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

# Flags for each cell. SURVIVES: it has the model's texture. EVEN: that, or it has no texture.
# PLAIN: even, and of the model's brightness at the overall gain. CHOSEN is work space.
BACKGROUND, EVEN, SURVIVES, PLAIN, CHOSEN = range(5)
FLAG_PLANES = 5

# In units.
_UNCHANGED = 4  # a cell this near to the model, at the overall gain, is background
_FAINT_TEXTURE, _STRONG_TEXTURE = 1.5, 8

_GREATEST_GAIN = 5
_FEWEST_MATCHES = 0.04  # the share of the model that must be recognised


@loop
def fit_cells(
    planes: Array,
    cells: Array,
    colours: tuple[Array, Array],
    deviation: Array,
    limits: tuple[float, float, float, float, float],
    work: tuple[Array, Array, Array],
    out: Array,
) -> tuple[float, float, float]:
    """Fill `out` by `local_gains`. Return the overall gain, and the two results of `_match_model`.

    The gain is 0 for another scene. `planes` come from `measure_cells`, and `cells` is the same
    memory with flat planes. `colours` are the frame's and the model's. `fit_illumination` names the
    `limits`.
    """
    (unit, middle, colour_weight, surviving, gentle), (flags, values, queue) = limits, work
    gain = _find_gain(cells, unit, surviving, flags, values)
    if not 1 / _GREATEST_GAIN < gain < _GREATEST_GAIN:
        return 0.0, 0.0, 0.0
    for plane in range(2 if colour_weight else 0):
        for cell in range(len(values)):
            cells[BLUE + plane, cell] = colours[0][plane, cell] - gain * colours[1][plane, cell]
    blue, red = _find_background(cells, unit, gain, colour_weight, flags, values)
    match, misfit = _match_model(cells, unit, gain, deviation, flags, values)
    if match < _FEWEST_MATCHES:
        return 0.0, 0.0, 0.0
    _flood_background(cells, planes.shape[2], colour_weight, gentle, flags, queue)
    local_gains(planes, flags[BACKGROUND], (gain, blue, red), middle, out)
    return gain, match, misfit


@loop
def _quantile(values: Array, chosen: Array, share: float, work: Array) -> float:
    """Quickselect among the `chosen` values, or all if that is empty. `values` may be `work`."""
    count = 0
    for cell in range(len(values)):
        work[count] = values[cell]
        count += len(chosen) == 0 or chosen[cell]
    place = int(share * count)
    while count > 1:
        pivot, below, above = work[count // 2], 0, 0
        for n in range(count):
            below, above = below + (work[n] < pivot), above + (work[n] > pivot)
        if below <= place < count - above:
            return float(pivot)
        sign, kept = float32(1 if place < below else -1), 0
        for n in range(count):
            value = work[kept] = work[n]
            kept += sign * value < sign * pivot
        place, count = place if place < below else place - (count - above), kept
    return float(work[0])


@inlined
def _find_gain(cells: Array, unit: float, surviving: float, flags: Array, work: Array) -> float:
    """Flag SURVIVES, and return the overall ratio of the grey levels. All planes are flat.

    An object may cover most of the image, so cells that are surely background come first.
    """
    frame, model, survives, unchanged = cells[FRAME], cells[MODEL], flags[SURVIVES], flags[CHOSEN]
    surviving_count = unchanged_count = 0
    for cell in range(len(frame)):
        texture = cells[MODEL_TEXTURE, cell] - _FAINT_TEXTURE * unit
        survives[cell] = cells[MISFIT, cell] < surviving * texture
        unchanged[cell] = abs(frame[cell] - model[cell]) < _UNCHANGED * unit
        surviving_count += survives[cell]
        unchanged_count += unchanged[cell]
        work[cell] = frame[cell] / model[cell]
    if surviving_count > _FEWEST_MATCHES * len(frame):
        return _quantile(work, survives, 0.5, work)
    return _quantile(
        work, unchanged[: len(frame) * (unchanged_count > 0.2 * len(frame))], 0.5, work
    )


@inlined
def _find_background(
    cells: Array, unit: float, gain: float, colour_weight: float, flags: Array, work: Array
) -> tuple[float, float]:
    """Flag BACKGROUND, EVEN and PLAIN, and return the overall shifts of blue and red."""
    frame, model, usual, near = cells[FRAME], cells[MODEL], flags[CHOSEN], _UNCHANGED * unit
    blue = red = 0.0
    if colour_weight:
        least = 1e9
        for cell in range(len(frame)):
            least = min(least, abs(frame[cell] - gain * model[cell]))
        for cell in range(len(frame)):
            usual[cell] = abs(frame[cell] - gain * model[cell]) <= max(least, 2 * near)
        blue, red = (
            _quantile(cells[BLUE], usual, 0.5, work),
            _quantile(cells[RED], usual, 0.5, work),
        )
    # The flattest cells show how much misfit is only noise.
    grain = _quantile(cells[FRAME_TEXTURE], usual[:0], 0.2, work)
    grain = max(grain, _quantile(cells[MODEL_TEXTURE], usual[:0], 0.2, work))
    for cell in range(len(frame)):
        off, survives = abs(frame[cell] - gain * model[cell]), flags[SURVIVES, cell]
        even = flags[EVEN, cell] = survives | (
            cells[MISFIT, cell] < 2 * grain + _FAINT_TEXTURE * unit
        )
        flags[PLAIN, cell] = even & (off < near + grain / 2)
        tint = max(abs(cells[BLUE, cell] - blue), abs(cells[RED, cell] - red))
        flags[BACKGROUND, cell] = survives | (off + colour_weight * tint < near)
    return blue, red


@inlined
def _match_model(
    cells: Array, unit: float, gain: float, deviation: Array, flags: Array, work: Array
) -> tuple[float, float]:
    """Return the share of the model's texture that the frame shows too, and the misfit there."""
    (rows, columns), plain, matches = deviation.shape, flags[PLAIN], flags[CHOSEN]
    matched = total = 0.0
    for row in range(rows):
        above, below = max(row - 1, 0) * columns, min(row + 1, rows - 1) * columns
        for column in range(columns):
            # In another scene, too, grey levels agree here and there, but seldom in all of
            # a cell's neighbours.
            cell, agrees = row * columns + column, True
            for x in (max(column - 1, 0), column, min(column + 1, columns - 1)):
                agrees &= plain[above + x] & plain[row * columns + x] & plain[below + x]
            off = abs(cells[FRAME, cell] - gain * cells[MODEL, cell])
            agrees |= flags[SURVIVES, cell] & (
                off < cells[FRAME, cell] / 10 + 2 * _UNCHANGED * unit
            )
            weight = min(cells[MODEL_TEXTURE, cell], _STRONG_TEXTURE * unit) + unit / 10
            weight /= unit + deviation[row, column] / 4  # waves never match
            matches[cell], matched, total = agrees, matched + agrees * weight, total + weight
    return matched / total, _quantile(cells[MISFIT], matches, 0.3, work)


@inlined
def _flood_background(
    cells: Array, columns: int, colour_weight: float, gentle: float, flags: Array, queue: Array
) -> None:
    """Flood-fill BACKGROUND over EVEN cells, across steps of under `gentle` grey levels."""
    background, even, count, waiting = flags[BACKGROUND], flags[EVEN], 0, 0
    for cell in range(len(background)):
        queue[count] = cell
        count, waiting = count + background[cell], waiting + (even[cell] > background[cell])
    while count and waiting:
        count -= 1
        cell = queue[count]
        for other in (cell - columns, cell + columns, cell - 1, cell + 1):
            if not 0 <= other < len(background) or background[other] or not even[other]:
                continue
            if other // columns != cell // columns and other % columns != cell % columns:
                continue
            blue = abs(cells[BLUE, other] - cells[BLUE, cell])
            red = abs(cells[RED, other] - cells[RED, cell])
            gain = cells[FRAME, cell] / cells[MODEL, cell]
            step = abs(cells[FRAME, other] - gain * cells[MODEL, other])
            if step + colour_weight * max(blue, red) < gentle:
                background[other], queue[count] = True, other
                count, waiting = count + 1, waiting - 1
