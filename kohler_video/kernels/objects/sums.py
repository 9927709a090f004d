"""Measures labelled objects, in one pass over their runs however many objects there are."""

from math import atan2, hypot, nan, pi, sqrt

from kohler_video.kernels.curve import lip
from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

# The columns of `add_shapes`. X and Y are measured from an object's first pixel, so that their
# squares stay small and exact.
AREA, FIRST_X, TOP, LEFT, RIGHT, BOTTOM, X, Y, XX, XY, YY = range(11)
SHAPE_COLUMNS = 11
# Blobs are close within this many pixels, and one more for so much of the largest blob's width.
_REACH, _WIDTHS_A_PIXEL = 3, 50


@loop
def add_shapes(runs: Array, out: Array) -> None:
    """Add each run to the row of `out` for its label less 1. `out` starts as zeros."""
    for run in range(len(runs)):
        y, start, stop = runs[run, ROW], runs[run, START], runs[run, STOP]
        sums = out[runs[run, LABEL] - 1]
        if sums[AREA] == 0:
            sums[FIRST_X], sums[TOP], sums[LEFT] = start, y, start
        sums[LEFT], sums[RIGHT], sums[BOTTOM] = (
            min(sums[LEFT], start),
            max(sums[RIGHT], stop),
            y + 1,
        )
        length = float(stop - start)
        middle, dy = (start + stop - 1) / 2 - sums[FIRST_X], y - sums[TOP]
        sums[AREA] += length
        sums[X] += length * middle
        sums[Y] += length * dy
        sums[XX] += length * middle * middle + (length - 1) * length * (length + 1) / 12
        sums[XY] += length * middle * dy
        sums[YY] += length * dy * dy


@loop
def describe_shapes(shapes: Array, width: float, height: float, whole: Array, real: Array) -> None:
    """Fill a column of `whole` and of `real` for each object, whose pixels are of this size.

    The rows of `whole` are its number, area, left, top, width and height. Those of `real` are its
    x, y, major axis, minor axis and angle, by the second moments.
    """
    for n in range(len(shapes)):
        sums = shapes[n]
        area, x, y, left, top = sums[AREA], sums[X], sums[Y], sums[LEFT], sums[TOP]
        whole[0, n], whole[1, n], whole[2, n], whole[3, n] = n + 1, area, left, top
        whole[4, n], whole[5, n] = sums[RIGHT] - left, sums[BOTTOM] - top
        real[0, n], real[1, n] = (sums[FIRST_X] + x / area) * width, (top + y / area) * height
        # The variances times the area squared are whole numbers, so symmetric shapes tie exactly.
        across = (area * sums[XX] - x * x) * (width * width)
        down = (area * sums[YY] - y * y) * (height * height)
        both = (area * sums[XY] - x * y) * (width * height)
        middle, half_gap = (across + down) / 2, hypot((across - down) / 2, both)
        real[2, n] = 4 * sqrt(middle + half_gap) / area
        real[3, n] = 4 * sqrt(max(middle - half_gap, 0.0)) / area
        real[4, n] = atan2(2 * both, down - across) / 2 if half_gap else -pi / 4


@inlined
def _ends_before(runs: Array, run: int, x: int, y: int) -> bool:
    return bool(runs[run, ROW] < y or (runs[run, ROW] == y and runs[run, STOP] <= x))


@inlined
def _run_from(runs: Array, x: int, y: int) -> int:
    """Return the first run that holds a pixel or comes after it, by bisection."""
    low, high = 0, len(runs)
    while low < high:
        run = (low + high) >> 1
        if _ends_before(runs, run, x, y):
            low = run + 1
        else:
            high = run
    return low


@loop
def find_hosts(
    runs: Array, areas: Array, share: float, usual: float, huge: float, out: Array
) -> int:
    """Store the index of the blob that each belongs to, and return how many belong to another.

    That is its largest close neighbour, of whose area it has less than this `share`. Either it also
    has less than that share of the `usual` area, or the neighbour is `huge`.
    """
    largest = count = 0
    for blob in range(len(out)):
        out[blob], largest = blob, max(largest, areas[blob])
    reach = _REACH + int(sqrt(largest) / _WIDTHS_A_PIXEL)
    for run in range(len(runs)):
        blob, row, stop = runs[run, LABEL] - 1, runs[run, ROW], runs[run, STOP] + reach
        needed = max(areas[blob] / share, 0 if areas[blob] < share * usual else huge)
        if needed > largest:
            continue
        for y in range(row - reach, row + reach + 1):
            near = _run_from(runs, runs[run, START] - reach, y)
            while near < len(runs) and runs[near, ROW] == y and runs[near, START] < stop:
                other, near = runs[near, LABEL] - 1, near + 1
                if areas[other] >= needed and areas[other] > areas[out[blob]]:
                    out[blob], count = other, count + (out[blob] == blob)
    return count


@loop
def find_entering(shapes: Array, height: int, width: int, least: int, out: Array) -> None:
    """Set `out` for each blob at the image's edge that may well have the `least` area.

    It is taken to reach a quarter as far as it is long there.
    """
    for blob in range(len(shapes)):
        box = shapes[blob]
        across = (box[RIGHT] - box[LEFT]) * (box[TOP] == 0 or box[BOTTOM] == height)
        down = (box[BOTTOM] - box[TOP]) * (box[LEFT] == 0 or box[RIGHT] == width)
        out[blob] |= max(across, down) ** 2 >= 4 * least


@loop
def find_owners(parts: Array, wholes: Array, out: Array) -> None:
    """Store, for each label of the runs `parts`, the index of the label in `wholes` around it."""
    for run in range(len(parts)):
        whole = _run_from(wholes, parts[run, START], parts[run, ROW])
        out[parts[run, LABEL] - 1] = wholes[min(whole, len(wholes) - 1), LABEL] - 1


@loop
def add_values(runs: Array, image: Array, out: Array) -> None:
    """Add each run's pixels of `image` to the entry of `out` for its label less 1."""
    for run in range(len(runs)):
        pixels, total = image[runs[run, ROW], runs[run, START] : runs[run, STOP]], 0
        for x in range(len(pixels)):
            total += pixels[x]
        out[runs[run, LABEL] - 1] += total


@loop
def mean_contrasts(
    runs: Array,
    levels: Array,
    counted: Array,
    steps: Array,
    threshold: int,
    tables: lip.Tables,
    out: Array,
) -> None:
    """Give each label's row of `out`, which starts as zeros, its mean contrast and its pairs.

    A pair is a labelled pixel and a neighbour in no run, with the threshold between their `levels`.
    The neighbour must be `counted`, unless that mask is empty.
    """
    height, width = levels.shape
    for step in range(steps.shape[1]):
        near = 0  # the first run that ends beyond the neighbour
        for run in range(len(runs)):
            y, sums = runs[run, ROW], out[runs[run, LABEL] - 1]
            v, across = y + steps[y & 1, step, 1], steps[y & 1, step, 2]
            u, stop = max(runs[run, START] + across, 0), min(runs[run, STOP] + across, width)
            while u < stop and 0 <= v < height:
                while near < len(runs) and _ends_before(runs, near, u, v):
                    near += 1
                if near < len(runs) and runs[near, ROW] == v and runs[near, START] <= u:
                    u = runs[near, STOP]
                    continue
                one, other = int(levels[y, u - across]), int(levels[v, u])
                lo, hi = min(one, other), max(one, other)
                if lo <= threshold < hi and (len(counted) == 0 or counted[v, u]):
                    sums[0] += lip.pair_contrast(tables, lo, hi, threshold)
                    sums[1] += 1
                u += 1
    for n in range(len(out)):
        out[n, 0] = out[n, 0] / out[n, 1] if out[n, 1] else nan


@loop
def count_joins(runs: Array, out: Array) -> None:
    """Count each label's pairs of neighbours: across, down, and along each of the diagonals."""
    other = 0
    for run in range(len(runs)):
        y, start, stop, label = runs[run, ROW], runs[run, START], runs[run, STOP], runs[run, LABEL]
        goes_on = run > 0 and runs[run - 1, ROW] == y and runs[run - 1, STOP] == start
        out[label - 1, 0] += stop - start - 1 + (goes_on and runs[run - 1, LABEL] == label)
        while runs[other, ROW] < y - 1 or (runs[other, ROW] < y and runs[other, STOP] < start):
            other += 1
        above = other
        while runs[above, ROW] == y - 1 and runs[above, START] <= stop:
            for way in range(1, 4 if runs[above, LABEL] == label else 0):
                shift = (way == 2) - (way == 3)
                first = max(start, runs[above, START] + shift)
                out[label - 1, way] += max(min(stop, runs[above, STOP] + shift) - first, 0)
            above += 1


@loop
def find_cut(runs: Array, inside: Array, out: Array) -> None:
    """Set `out` for each label with a pixel beside one that is not `inside`."""
    height, width = inside.shape
    for run in range(len(runs)):
        y, start, stop = runs[run, ROW], runs[run, START], runs[run, STOP]
        is_whole = inside[y, max(start - 1, 0)] and inside[y, min(stop, width - 1)]
        for x in range(start, stop):
            is_whole &= inside[max(y - 1, 0), x] and inside[min(y + 1, height - 1), x]
        out[runs[run, LABEL] - 1] |= not is_whole
