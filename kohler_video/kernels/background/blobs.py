"""Finds the blobs of a half-size change image, and tells objects from noise, light and ghosts."""

from numpy import float32, uint64

from kohler_video.kernels.background.changes import Grid, beyond_gains
from kohler_video.kernels.background.illumination import HIGH, LOW
from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP, label_runs
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

# The columns of `weigh_blobs`. AREA, OUTLINE, LIGHTER and DARKER count pixels. CHANGE sums their
# changes, and NOVEL what of those a swaying background cannot explain. The others sum gradients
# along the outline: all, those that only the frame has, and those that only the model has. AROUND
# is positive if the pixels beside the blob differ from the model too.
AREA, OUTLINE, LIGHTER, DARKER, CHANGE, NOVEL, GRADIENT, NEW, LOST, AROUND = range(10)
BLOB_COLUMNS = 10

_TOLERANCE = 3.0  # the factor by which illumination may change a gradient
_REACH = 2  # pixels by which leaves sway


@loop
def find_blobs(
    changes: Array, greatest: Array, level: int, runs: Array, parents: Array
) -> tuple[int, int]:
    """Return how many runs and blobs are above `level`. The runs are labelled only if all fit.

    `greatest` has each row's maximum, and `parents` is work space, as long as `runs`.
    """
    count = 0
    for y in range(len(changes)):
        row, start = changes[y], -1
        for x in range(len(row) + 1 if greatest[y] > level else 0):
            if x < len(row) and row[x] > level:
                start = x if start < 0 else start
            elif start >= 0:
                if count < len(runs):
                    runs[count, ROW], runs[count, START], runs[count, STOP] = y, start, x
                count, start = count + 1, -1
    return count, label_runs(runs[: count * (count <= len(runs))], parents)


@loop
def weigh_blobs(
    runs: Array,
    changes: Array,
    images: tuple[Array, Array],
    illumination: tuple[Array, Grid, float],
    level: float,
    swaying: tuple[int, float],
    out: Array,
) -> None:
    """Add up each blob's row of `out`. `images` are the frame and the model.

    A blob may be a swaying background if it has under `swaying[0]` pixels, and those beside it are
    off by `swaying[1]` on average. Beside a small animal on gravel, nothing has changed.
    """
    (frame, model), (cells, grid, gain), (height, width) = images, illumination, changes.shape
    for run in range(len(runs)):
        row, sums = runs[run, ROW], out[runs[run, LABEL] - 1]
        sums[AREA] += runs[run, STOP] - runs[run, START]
        for column in (max(runs[run, START] - 3, 0), min(runs[run, STOP] + 2, width - 1)):
            if changes[row, column] <= level:
                gains = cells[:, 2 * row // grid[0], 2 * column // grid[0]]
                grey, usual = float32(frame[row, column]), float32(model[row, column])
                off = beyond_gains(grey, usual, gains[LOW], gains[HIGH], grid)
                sums[AROUND] += abs(off) - swaying[1]
    for run in range(len(runs)):
        row, sums = runs[run, ROW], out[runs[run, LABEL] - 1]
        y, up, down = uint64(row), uint64(max(row - 1, 0)), uint64(min(row + 1, height - 1))
        total = novel = lighter = darker = 0.0
        for column in range(runs[run, START], runs[run, STOP]):
            x, left = uint64(column), uint64(max(column - 1, 0))
            right = uint64(min(column + 1, width - 1))
            change, off = 1.0 * changes[y, x], frame[y, x] - gain * model[y, x]
            total += change
            lighter, darker = lighter + (off > 2 * level), darker + (off < -2 * level)
            if sums[AREA] < swaying[0] and sums[AROUND] >= 0:
                change -= gain * _swayed(model, row, column, off / gain)
            novel += change * (change > level)
            if min(changes[y, left], changes[y, right], changes[up, x], changes[down, x]) > level:
                continue
            a, b = 1.0 * frame[y, right] - frame[y, left], 1.0 * model[y, right] - model[y, left]
            c, d = 1.0 * frame[down, x] - frame[up, x], 1.0 * model[down, x] - model[up, x]
            across, upright = _TOLERANCE * (a * b > 0), _TOLERANCE * (c * d > 0)
            a, b, c, d = abs(a), gain * abs(b), abs(c), gain * abs(d)
            sums[OUTLINE] += 1
            sums[GRADIENT] += max(a, b, c, d)
            sums[NEW] += max(a - across * b, c - upright * d, 0.0)
            sums[LOST] += max(b - across * a, d - upright * c, 0.0)
        sums[CHANGE], sums[NOVEL] = sums[CHANGE] + total, sums[NOVEL] + novel
        sums[LIGHTER], sums[DARKER] = sums[LIGHTER] + lighter, sums[DARKER] + darker


@inlined
def _swayed(model: Array, y: int, x: int, off: float) -> float:
    """How much of a difference `off` a pixel of the model could bring from within _REACH."""
    least = most = model[y, x]
    for v in range(max(y - _REACH, 0), min(y + _REACH + 1, model.shape[0])):
        for u in range(max(x - _REACH, 0), min(x + _REACH + 1, model.shape[1])):
            grey = model[uint64(v), uint64(u)]
            least, most = min(least, grey), max(most, grey)
    return float(min(abs(off), most - model[y, x] if off > 0 else model[y, x] - least))


@loop
def classify_blobs(sums: Array, level: float, limits: tuple[float, ...], out: Array) -> None:
    """Fill a column of `out` for each blob. `Comparison` names its rows, and the `limits`."""
    sharp, clear, least, novel, ghost, doubtful, large, largest_hidden = limits
    for blob in range(len(sums)):
        own = sums[blob]
        area, change, new, lost = own[AREA], own[CHANGE], own[NEW], own[LOST]
        is_clear = change > clear * level * area and 2 * (new + lost) >= own[GRADIENT]
        is_real = is_clear or new + lost > sharp * level * own[OUTLINE]
        # Swaying makes only thin blobs. It explains any small ghost, which must still be known.
        may_sway = 2 * own[OUTLINE] > area and lost <= ghost * new
        is_real &= (own[NOVEL] if may_sway else change) > max(least * level, novel * change)
        out[0, blob] = is_real
        out[1, blob] = is_clear or (is_real and area > large)
        out[2, blob] = is_real and lost > ghost * new
        out[3, blob] = is_real and lost > doubtful * new
        out[4, blob] = new > ghost * lost
        out[5, blob] = is_real and not (lost > ghost * new and area < largest_hidden)
