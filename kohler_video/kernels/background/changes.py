"""The pass over all pixels that compares a frame with the static scene."""

import numpy as np

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

# Marks of pixels: positive where the frame is lighter than expected, negative where darker.
FAINT, CLEAR, IN_PATCH = 1, 2, 3

F32 = np.float32
_BLOCK = 128  # pixels of a row that are passed over together if none of them has changed


@loop
def smoothed_at(picture: Array, rows: Array, columns: Array, out: Array) -> None:
    """Read pixels through the same 3x3 binomial filter that `smooth_residuals` applies."""
    height, width = picture.shape
    for k in range(len(rows)):
        y, x = rows[k], columns[k]
        left, right = max(x - 1, 0), min(x + 1, width - 1)
        total = 0.0
        for row in (max(y - 1, 0), y, y, min(y + 1, height - 1)):
            total += 2.0 * picture[row, x] + picture[row, left] + picture[row, right]
        out[k] = total / 16


@inlined
def smooth_residuals(frame: Array, expected: Array, y: int, sums: Array, out: Array) -> None:
    """Row `y` of the frame minus the expected picture, through a 3x3 binomial filter, times 16.

    `sums` and `out` are signed and twice as wide as the greys: narrow lanes are quicker.
    """
    height, width = frame.shape
    up, down = max(y - 1, 0), min(y + 1, height - 1)
    a, b, c = frame[up], frame[y], frame[down]
    p, q, r = expected[up], expected[y], expected[down]
    inner, right = sums[1:], sums[2:]
    for x in range(width):
        seen = np.int32(a[x]) + 2 * np.int32(b[x]) + np.int32(c[x])
        inner[x] = seen - np.int32(p[x]) - 2 * np.int32(q[x]) - np.int32(r[x])
    sums[0], sums[width + 1] = sums[1], sums[width]
    for x in range(width):
        out[x] = sums[x] + right[x] + 2 * inner[x]


@inlined
def _expect_row(
    frame: Array, scene: Array, tone: Array, shading: Array, y: int, expected: Array
) -> None:
    constant, linear, square, pedestal, top = tone[0], tone[1], tone[2], tone[3], tone[4]
    bands = len(shading)
    place = min(max((y + 0.5) * bands / len(frame) - 0.5, 0.0), bands - 1.0)
    above, below = shading[int(place)], shading[min(int(place) + 1, bands - 1)]
    share = F32(place - int(place))
    seen, known, out = frame[y], scene[y], expected[y]
    for x in range(len(seen)):
        value = constant + known[x] * (linear + known[x] * square)
        value += (value + pedestal) * (above[x] + share * (below[x] - above[x])) + F32(0.5)
        value = value if value > 0 else F32(0)
        out[x] = np.int32(value if value < top else top)
    # Where the scene was burnt out and the light has fallen, the scene gives only a lower bound.
    white = F32(0.98) * top
    if constant + white * (linear + white * square) < F32(0.96) * top:
        for x in range(len(seen)):
            out[x] = max(out[x], seen[x]) if known[x] >= white else out[x]


@loop
def mark_changes(
    frame: Array,
    scene: Array,
    spread: Array,
    tone: Array,
    shading: Array,
    limits: Array,
    rows: Array,
    expected: Array,
    marks: Array,
    has_clear: Array,
) -> int:
    """Fill `expected` with the scene in the frame's light, and mark what departs from it.

    `tone` and `shading` describe that light, and `limits` how far a pixel may depart; `rows` is
    room for `smooth_residuals`. `has_clear` tells which rows have a clear change. Returns a bound
    on the number of marks.
    """
    height, width = frame.shape
    noise, noise_slope, slack, faint, clear = limits[0], limits[1], limits[2], limits[3], limits[4]
    least, marked = limits[5], 0
    sums, residuals = rows[0], rows[1]
    quiet = np.int32(16 * faint * least)
    for y in range(-1, height):
        if y + 1 < height:
            _expect_row(frame, scene, tone, shading, y + 1, expected)
        if y < 0:
            continue
        smooth_residuals(frame, expected, y, sums, residuals)
        row, found = marks[y], np.int32(0)
        for x in range(width):
            row[x] = 0
        for start in range(0, width, _BLOCK):
            out, changes = row[start : start + _BLOCK], residuals[start:]
            most = abs(changes[0])
            for x in range(len(out)):
                most = max(most, abs(changes[x]))
            if most <= quiet:
                continue
            marked += _BLOCK
            known, usual, lit = scene[y, start:], spread[y, start:], expected[y, start:]
            for x in range(len(out)):
                deviation = noise + noise_slope * known[x]
                deviation = deviation if deviation > least else least
                deviation = deviation if deviation > usual[x] else usual[x]
                size = abs(F32(changes[x])) * F32(1 / 16) - slack * abs(F32(lit[x]) - known[x])
                mark = np.int32(np.int32(size > faint * deviation) + (size > clear * deviation))
                found = np.int32(found | mark)
                out[x] = -mark if changes[x] < 0 else mark
        has_clear[y] = found >= CLEAR
    return marked
