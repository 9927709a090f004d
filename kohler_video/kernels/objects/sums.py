"""Add up the pixels of labelled objects, in one pass however many objects there are."""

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
def add_shapes(labels: Array, out: Array) -> None:
    """Add each run of a label to that label's row of `out`, which starts as zeros."""
    height, width = labels.shape
    for y in range(height):
        x = 0
        while x < width:
            label, start = labels[y, x], x
            while x < width and labels[y, x] == label:
                x += 1
            if label == 0:
                continue
            sums = out[label]
            if sums[AREA] == 0:
                sums[FIRST_X], sums[TOP], sums[LEFT] = start, y, start
            sums[LEFT], sums[RIGHT], sums[BOTTOM] = (
                min(sums[LEFT], start),
                max(sums[RIGHT], x),
                y + 1,
            )
            length = float(x - start)
            middle, dy = (start + x - 1) / 2 - sums[FIRST_X], y - sums[TOP]
            sums[AREA] += length
            sums[X] += length * middle
            sums[Y] += length * dy
            sums[XX] += length * middle * middle + (length - 1) * length * (length + 1) / 12
            sums[XY] += length * middle * dy
            sums[YY] += length * dy * dy


@loop
def keep_numbered(labels: Array, numbers: Array, out: Array) -> None:
    """Mark in `out` the pixels whose label has a number other than 0."""
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            out[y, x] = numbers[labels[y, x]] != 0


@loop
def add_contrasts(
    labels: Array,
    rows: Array,
    columns: Array,
    greys: Array,
    levels: Array,
    outside: Array,
    steps: Array,
    threshold: int,
    lip: bool,
    out: Array,
) -> None:
    """Add each label's `greys`, and the contrast in `levels` of the pairs along its boundary.

    `labels[i, j]` stands for the pixel at `rows[i]`, `columns[j]` of the other pictures. A pair is
    a labelled pixel and a neighbour that `outside` marks, with the threshold between them.
    """
    height, width = levels.shape
    for i in range(labels.shape[0]):
        y = rows[i]
        for j in range(labels.shape[1]):
            if labels[i, j] == 0:
                continue
            x, sums = columns[j], out[labels[i, j]]
            sums[GREY] += greys[y, x]
            for step in range(steps.shape[1]):
                v, u = y + steps[y & 1, step, 1], x + steps[y & 1, step, 2]
                if not (0 <= v < height and 0 <= u < width and outside[v, u]):
                    continue
                lo = float(min(levels[y, x], levels[v, u]))
                hi = float(max(levels[y, x], levels[v, u]))
                if lo <= threshold < hi:
                    below, above = threshold - lo, hi - threshold
                    if lip:
                        below, above = below / (threshold + 1), above / (hi + 1)
                    sums[CONTRAST] += min(below, above)
                    sums[PAIRS] += 1
