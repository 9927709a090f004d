"""Selects objects, and divides them into parts. Values of pixels are listed in reading order."""

from math import hypot, sqrt

import numpy as np

from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP, renumber
from kohler_video.kernels.objects.sums import AREA, FIRST_X, TOP, XX, XY, YY, X, Y
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, kernel, loop

_ROUNDS = 10
_POINTS_A_PART = 500  # place its centre well enough


@kernel
def select_blobs(runs: Array, shapes: Array, kept: Array) -> tuple[Array, Array]:
    """Return the runs, labelled anew, and the shapes of the blobs that are `kept`."""
    numbers, own, count = np.zeros(len(kept) + 1, np.int32), np.empty(shapes.shape), 0
    for blob in range(len(kept)):
        if kept[blob]:
            for column in range(shapes.shape[1]):
                own[count, column] = shapes[blob, column]
            numbers[blob + 1] = count = count + 1
    out = np.empty(runs.shape, np.int32)
    return out[: renumber(runs, numbers, out)], own[:count]


@loop
def read_contrasts(runs: Array, image: Array, background: float, out: Array) -> None:
    """List how far each pixel of the runs is from the `background`."""
    first = 0
    for run in range(len(runs)):
        pixels, own = image[runs[run, ROW], runs[run, START] : runs[run, STOP]], out[first:]
        for x in range(len(pixels)):
            own[x] = abs(pixels[x] - background)
        first += len(pixels)


@loop
def cut_pieces(runs: Array, chosen: Array, pieces: Array, numbers: Array, out: Array) -> int:
    """Cut the `chosen` objects' runs where their pixels' `pieces` change, and label all anew.

    Returns the number of runs, and stores as many as fit. `numbers` gets the new label of each
    object that is not chosen, and then of each piece.
    """
    count = labels = pixel = 0
    for old in range(len(numbers)):
        numbers[old] = 0
    for run in range(len(runs)):
        start, stop, blob = runs[run, START] + 0, runs[run, STOP], runs[run, LABEL] - 1
        while start < stop:
            old, end = blob, stop + 0
            if chosen[blob]:
                old, end = len(chosen) + pieces[pixel], start + 1
                while end < stop and pieces[pixel + end - start] == pieces[pixel]:
                    end += 1
                pixel += end - start
            if numbers[old] == 0:
                numbers[old] = labels = labels + 1
            if count < len(out):
                out[count, ROW], out[count, LABEL] = runs[run, ROW], numbers[old]
                out[count, START], out[count, STOP] = start, end
            count, start = count + 1, end
    return count


@loop
def cluster_pixels(runs: Array, shapes: Array, firsts: Array, work: Array, out: Array) -> None:
    """k-means: give each pixel of object n one of the parts from `firsts[n]` to `firsts[n + 1]`.

    The centres start evenly spaced along the major axis, so no chance is involved. `work` has a
    row of five zeros for each part: its centre, and its sums of x, y and pixels.
    """
    for blob in range(len(shapes)):
        sums, count = shapes[blob], firsts[blob + 1] - firsts[blob]
        x, y = sums[X] / sums[AREA], sums[Y] / sums[AREA]
        xx, yy = sums[XX] / sums[AREA] - x * x, sums[YY] / sums[AREA] - y * y
        xy = sums[XY] / sums[AREA] - x * y
        major = (xx + yy) / 2 + hypot((xx - yy) / 2, xy)
        dx, dy = (major - yy + 1e-9, xy) if xx >= yy else (xy, major - xx)
        for part in range(count):
            along = sqrt(12 * major / (dx * dx + dy * dy)) * ((part + 0.5) / count - 0.5)
            work[firsts[blob] + part, 0] = sums[FIRST_X] + x + along * dx
            work[firsts[blob] + part, 1] = sums[TOP] + y + along * dy
    for _ in range(_ROUNDS):
        for run in range(len(runs)):
            blob, row = runs[run, LABEL] - 1, runs[run, ROW]
            first, end = firsts[blob], firsts[blob + 1]
            stride = 1 + int(shapes[blob, AREA] / (_POINTS_A_PART * (end - first)))
            # The sample shifts from row to row, so that it has no grain.
            for column in range(runs[run, START] + row * 37 % stride, runs[run, STOP], stride):
                own = work[_nearest(work, first, end, column, row)]
                own[2], own[3], own[4] = own[2] + column, own[3] + row, own[4] + 1
        for own in work:
            if own[4]:
                own[0], own[1], own[2], own[3], own[4] = own[2] / own[4], own[3] / own[4], 0, 0, 0
    pixel = 0
    for run in range(len(runs)):
        first, end = firsts[runs[run, LABEL] - 1], firsts[runs[run, LABEL]]
        for column in range(runs[run, START], runs[run, STOP]):
            out[pixel] = _nearest(work, first, end, column, runs[run, ROW])
            pixel += 1


@inlined
def _nearest(centres: Array, first: int, end: int, x: int, y: int) -> int:
    best, least = first, np.inf
    for part in range(first, end):
        distance = (centres[part, 0] - x) ** 2 + (centres[part, 1] - y) ** 2
        best, least = (part, distance) if distance < least else (best, least)
    return best
