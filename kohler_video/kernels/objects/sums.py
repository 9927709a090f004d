"""Add up the pixels of labelled objects, in one pass however many objects there are."""

from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import loop

# The columns of `add_shapes`. X and Y are measured from an object's first pixel, so that their
# squares stay small and exact.
AREA, FIRST_X, TOP, LEFT, RIGHT, BOTTOM, X, Y, XX, XY, YY = range(11)
SHAPE_COLUMNS = 11
# The columns of `add_contrasts`.
GREY, CONTRAST, PAIRS = range(3)
CONTRAST_COLUMNS = 3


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
def add_contrasts(
    runs: Array,
    intensities: Array,
    levels: Array,
    objects: Array,
    counted: Array,
    steps: Array,
    threshold: int,
    lip: bool,
    out: Array,
) -> None:
    """Add each label's `intensities`, and the contrast in `levels` of the pairs along its boundary.

    A pair is a labelled pixel and a neighbour outside the mask of all `objects`, with the threshold
    between them. The neighbour must be `counted`, unless that mask is empty.
    """
    height, width = levels.shape
    for run in range(len(runs)):
        y, sums = runs[run, ROW], out[runs[run, LABEL] - 1]
        for x in range(runs[run, START], runs[run, STOP]):
            sums[GREY] += intensities[y, x]
            for step in range(steps.shape[1]):
                v, u = y + steps[y & 1, step, 1], x + steps[y & 1, step, 2]
                if not (0 <= v < height and 0 <= u < width) or objects[v, u]:
                    continue
                lo = float(min(levels[y, x], levels[v, u]))
                hi = float(max(levels[y, x], levels[v, u]))
                if lo <= threshold < hi and (len(counted) == 0 or counted[v, u]):
                    below, above = threshold - lo, hi - threshold
                    if lip:
                        below, above = below / (threshold + 1), above / (hi + 1)
                    sums[CONTRAST] += min(below, above)
                    sums[PAIRS] += 1
