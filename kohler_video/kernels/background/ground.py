"""Finds the cells that still show the background, and the overall light on them."""

from numpy import float32

from kohler_video.kernels.background.light import (
    BLUE,
    KNOWN,
    KNOWN_TEXTURE,
    MISFIT,
    RED,
    SEEN,
    SEEN_TEXTURE,
)
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import loop

# The planes of marks. A cell is even if it has kept its texture, or has none.
GROUND, EVEN, SURVIVES, PLAIN, CHOSEN = range(5)
MARK_PLANES = 5

# These are in the scene's units of grey.
_UNCHANGED = 4  # a cell this near to the overall light is background
_FAINT_TEXTURE, _STRONG_TEXTURE = 1.5, 8

FEWEST_MATCHES = 0.04  # the share of the scene that must be recognised


@loop
def _quantile(values: Array, chosen: Array, share: float, work: Array) -> float:
    """Select among the `chosen` values, or all if that is empty. `values` may be `work`."""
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


@loop
def find_gain(cells: Array, unit: float, surviving: float, marks: Array, work: Array) -> float:
    """Mark SURVIVES, and return the overall ratio of the grey levels. All planes are flat.

    An object may cover most of the image, so cells that are surely background come first.
    """
    seen, known, survives, unchanged = cells[SEEN], cells[KNOWN], marks[SURVIVES], marks[CHOSEN]
    surviving_count = unchanged_count = 0
    for cell in range(len(seen)):
        texture = cells[KNOWN_TEXTURE, cell] - _FAINT_TEXTURE * unit
        survives[cell] = cells[MISFIT, cell] < surviving * texture
        unchanged[cell] = abs(seen[cell] - known[cell]) < _UNCHANGED * unit
        surviving_count += survives[cell]
        unchanged_count += unchanged[cell]
        work[cell] = seen[cell] / known[cell]
    if surviving_count > FEWEST_MATCHES * len(seen):
        return _quantile(work, survives, 0.5, work)
    return _quantile(work, unchanged[: len(seen) * (unchanged_count > 0.2 * len(seen))], 0.5, work)


@loop
def find_ground(
    cells: Array, unit: float, gain: float, colour_weight: float, marks: Array, work: Array
) -> tuple[float, float]:
    """Mark GROUND, EVEN and PLAIN, and return the overall shifts of blue and red."""
    seen, known, usual, near = cells[SEEN], cells[KNOWN], marks[CHOSEN], _UNCHANGED * unit
    blue = red = 0.0
    if colour_weight:
        least = 1e9
        for cell in range(len(seen)):
            least = min(least, abs(seen[cell] - gain * known[cell]))
        for cell in range(len(seen)):
            usual[cell] = abs(seen[cell] - gain * known[cell]) <= max(least, 2 * near)
        blue, red = (
            _quantile(cells[BLUE], usual, 0.5, work),
            _quantile(cells[RED], usual, 0.5, work),
        )
    # The flattest cells show how much misfit is only noise.
    grain = _quantile(cells[SEEN_TEXTURE], usual[:0], 0.2, work)
    grain = max(grain, _quantile(cells[KNOWN_TEXTURE], usual[:0], 0.2, work))
    for cell in range(len(seen)):
        off, survives = abs(seen[cell] - gain * known[cell]), marks[SURVIVES, cell]
        even = marks[EVEN, cell] = survives | (
            cells[MISFIT, cell] < 2 * grain + _FAINT_TEXTURE * unit
        )
        marks[PLAIN, cell] = even & (off < near + grain / 2)
        tint = max(abs(cells[BLUE, cell] - blue), abs(cells[RED, cell] - red))
        marks[GROUND, cell] = survives | (off + colour_weight * tint < near)
    return blue, red


@loop
def match_scene(
    cells: Array, unit: float, gain: float, spread: Array, marks: Array, work: Array
) -> tuple[float, float]:
    """Return the share of the scene's texture that the frame shows too, and the misfit there."""
    (rows, columns), plain, matches = spread.shape, marks[PLAIN], marks[CHOSEN]
    matched = total = 0.0
    for row in range(rows):
        above, below = max(row - 1, 0) * columns, min(row + 1, rows - 1) * columns
        for column in range(columns):
            # In another scene, too, grey levels agree here and there, but not all over a plain
            # area.
            cell, agrees = row * columns + column, True
            for x in (max(column - 1, 0), column, min(column + 1, columns - 1)):
                agrees &= plain[above + x] & plain[row * columns + x] & plain[below + x]
            off = abs(cells[SEEN, cell] - gain * cells[KNOWN, cell])
            agrees |= marks[SURVIVES, cell] & (off < cells[SEEN, cell] / 10 + 2 * _UNCHANGED * unit)
            weight = min(cells[KNOWN_TEXTURE, cell], _STRONG_TEXTURE * unit) + unit / 10
            weight /= unit + spread[row, column] / 4  # waves never match
            matches[cell], matched, total = agrees, matched + agrees * weight, total + weight
    return matched / total, _quantile(cells[MISFIT], matches, 0.3, work)


@loop
def flood_ground(
    cells: Array, columns: int, colour_weight: float, gentle: float, marks: Array, queue: Array
) -> None:
    """Extend GROUND over EVEN cells, in steps of light no greater than `gentle` grey levels."""
    ground, even, count, waiting = marks[GROUND], marks[EVEN], 0, 0
    for cell in range(len(ground)):
        queue[count] = cell
        count, waiting = count + ground[cell], waiting + (even[cell] > ground[cell])
    while count and waiting:
        count -= 1
        cell = queue[count]
        for other in (cell - columns, cell + columns, cell - 1, cell + 1):
            if not 0 <= other < len(ground) or ground[other] or not even[other]:
                continue
            if other // columns != cell // columns and other % columns != cell % columns:
                continue
            blue = abs(cells[BLUE, other] - cells[BLUE, cell])
            red = abs(cells[RED, other] - cells[RED, cell])
            gain = cells[SEEN, cell] / cells[KNOWN, cell]
            step = abs(cells[SEEN, other] - gain * cells[KNOWN, other])
            if step + colour_weight * max(blue, red) < gentle:
                ground[other], queue[count] = True, other
                count, waiting = count + 1, waiting - 1
