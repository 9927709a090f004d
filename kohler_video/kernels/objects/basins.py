"""A watershed on the distance transform, which visits only the objects' own pixels.

A basin is the set of pixels that climb to one peak. scikit-image's watershed takes longer than a
frame lasts, and OpenCV's follows edges and not heights. Heights are whole numbers, so that every
platform cuts in the same places.

The work images are flat, `width` wide, and 0 outside the runs, which begin at `starts`. Values that
belong to pixels are listed in reading order.
"""

from math import log2, pi, sqrt

import numpy as np

from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP, root_of
from kohler_video.kernels.objects.sums import AREA, BOTTOM, LEFT, RIGHT, TOP
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, kernel, loop

# The rows of a table of basins: the index of its blob, its area, the radius of its largest
# inscribed disc, and the height of its peak.
BLOB, SIZE, RADIUS, PEAK = range(4)

_PIXEL = 1024  # as a height
_SLIVER = 2.5  # times its radius squared: a piece with less area is the rim of a larger disc
_LEAST_DROP = 0.3 * _PIXEL  # the steps of a digital outline make smaller dips


@kernel
def find_basins(
    runs: Array, shapes: Array, contrasts: Array, faintest: float
) -> tuple[Array, Array, Array]:
    """Return each pixel's basin, the table of basins, and the saddles: two basins and a height.

    A pixel's height is its distance from the background, weighted by its contrast as a share of its
    blob's mean. Under `faintest` lies a filled hole, which is no dip, or a ring would be cut.
    """
    starts, offsets = np.empty(len(runs), np.int64), np.empty(len(shapes), np.int64)
    width, height = _lay_out(runs, shapes, offsets, starts)
    heights, work = np.zeros(width * height, np.int32), np.zeros(width * height, np.int32)
    depths, labels = np.empty(len(contrasts)), np.empty(len(contrasts), np.int32)
    _transform(runs, starts, width, heights, np.empty((2, width + 1)), depths)
    _weigh(runs, starts, shapes, depths, contrasts, faintest, np.zeros(len(shapes)), work)
    for turn in range(3):  # nearly a Gaussian with a standard deviation of 1.2 pixels
        _blur(runs, starts, width, heights if turn % 2 else work, work if turn % 2 else heights)
    basins = np.zeros((4, _climb(runs, starts, width, heights, work)))
    _tabulate(runs, starts, heights, work, depths, labels, basins)
    saddles = np.empty((4 * len(labels), 3), np.int32)  # what is not written takes no memory
    return labels, basins, saddles[: _find_saddles(runs, starts, width, heights, work, saddles)]


@inlined
def _lay_out(runs: Array, shapes: Array, offsets: Array, starts: Array) -> tuple[int, int]:
    """Fill `starts`; return the width and height. A few blobs in a large frame are put in a row."""
    left, top, right, bottom, across, down = runs[0, START] + 0, runs[0, ROW], 0, 0, 1, 0
    for blob in range(len(shapes)):
        box = shapes[blob]
        left, right = min(left, int(box[LEFT])), max(right, int(box[RIGHT]))
        bottom, down = max(bottom, int(box[BOTTOM])), max(down, int(box[BOTTOM] - box[TOP]) + 2)
        offsets[blob] = across - box[LEFT]
        across += int(box[RIGHT] - box[LEFT]) + 1
    in_a_row = across * down < (right - left + 2) * (bottom - top + 2)
    width, height = (across, down) if in_a_row else (right - left + 2, bottom - top + 2)
    for run in range(len(runs)):
        blob = runs[run, LABEL] - 1
        x, y = (offsets[blob], 1 - int(shapes[blob, TOP])) if in_a_row else (1 - left, 1 - top)
        starts[run] = (runs[run, ROW] + y) * width + runs[run, START] + x
    return width, height


@inlined
def _length(runs: Array, run: int) -> int:
    return int(runs[run, STOP] - runs[run, START])


@inlined
def _transform(
    runs: Array, starts: Array, width: int, image: Array, work: Array, out: Array
) -> None:
    """The exact Euclidean distance transform: along columns, then a lower envelope of parabolas."""
    for run in range(len(runs)):
        here, above = image[starts[run] :], image[starts[run] - width :]
        for x in range(_length(runs, run)):
            here[x] = above[x] + 1
    end, apexes, bounds = len(out), work[0], work[1]
    for run in range(len(runs) - 1, -1, -1):
        here, below, length = image[starts[run] :], image[starts[run] + width :], _length(runs, run)
        for x in range(length):
            here[x] = min(here[x], below[x] + 1)
        row, last = image[starts[run] - 1 :], 0  # with the background at both ends
        apexes[0], bounds[0] = 0, -np.inf
        for x in range(1, length + 2):
            while True:
                apex = apexes[last]
                rise = float(row[x]) ** 2 + x * x - float(row[int(apex)]) ** 2 - apex * apex
                if rise > 2 * (x - apex) * bounds[last]:
                    break
                last -= 1
            last += 1
            apexes[last], bounds[last] = x, rise / (2 * (x - apex))
        for x in range(length, 0, -1):
            while bounds[last] > x:
                last -= 1
            end -= 1
            out[end] = sqrt((x - apexes[last]) ** 2 + float(row[int(apexes[last])]) ** 2)


@inlined
def _weigh(
    runs: Array,
    starts: Array,
    shapes: Array,
    depths: Array,
    contrasts: Array,
    faintest: float,
    totals: Array,
    out: Array,
) -> None:
    first = 0
    for run in range(len(runs)):
        for contrast in contrasts[first : first + _length(runs, run)]:
            totals[runs[run, LABEL] - 1] += contrast
        first += _length(runs, run)
    first = 0
    for run in range(len(runs)):
        blob, here = runs[run, LABEL] - 1, out[starts[run] :]
        gain, own, distances = shapes[blob, AREA] / totals[blob], contrasts[first:], depths[first:]
        for x in range(_length(runs, run)):
            share = min(own[x] * gain, 100.0) if own[x] > faintest else 1.0
            here[x] = _PIXEL * distances[x] * sqrt(sqrt(share * sqrt(share))) + 16
        first += _length(runs, run)


@inlined
def _blur(runs: Array, starts: Array, width: int, image: Array, out: Array) -> None:
    for run in range(len(runs)):
        at = starts[run] - 1
        up, level, down, here = image[at - width :], image[at:], image[at + width :], out[at + 1 :]
        for x in range(_length(runs, run)):
            corners = up[x] + up[x + 2] + down[x] + down[x + 2]
            sides = up[x + 1] + level[x] + level[x + 2] + down[x + 1]
            here[x] = (corners + 2 * sides + 4 * level[x + 1] + 15) >> 4


@inlined
def _climb(runs: Array, starts: Array, width: int, heights: Array, out: Array) -> int:
    """Point each pixel at its highest neighbour, and give peak n the value ~n; return how many."""
    count = 0
    for run in range(len(runs)):
        for place in range(starts[run], starts[run] + _length(runs, run)):
            best, highest = place, heights[np.uint64(place)]
            for row in (place - width, place + 0, place + width):
                for other in range(row - 1, row + 2):
                    height = heights[np.uint64(other)]
                    best, highest = (other, height) if height > highest else (best, highest)
            out[place] = ~count if best == place else best
            count += best == place
    return count


@inlined
def _tabulate(
    runs: Array,
    starts: Array,
    heights: Array,
    ways: Array,
    depths: Array,
    labels: Array,
    out: Array,
) -> None:
    """Follow the `ways` up and replace them by their peaks' values, and add up the basins."""
    pixel = 0
    for run in range(len(runs)):
        for place in range(starts[run], starts[run] + _length(runs, run)):
            peak, step = ways[place], place
            while peak >= 0:
                peak = ways[peak]
            while ways[step] >= 0:
                ways[step], step = peak, ways[step]
            labels[pixel] = basin = np.uint32(~peak)
            out[BLOB, basin] = runs[run, LABEL] - 1
            out[SIZE, basin] += 1
            out[RADIUS, basin] = max(out[RADIUS, basin], depths[pixel])
            out[PEAK, basin] = max(out[PEAK, basin], heights[place])
            pixel += 1


@inlined
def _find_saddles(
    runs: Array, starts: Array, width: int, heights: Array, peaks: Array, out: Array
) -> int:
    """Store the neighbours from different basins; of several in a row, only the highest."""
    count = 0
    for run in range(len(runs)):
        for place in range(starts[run], starts[run] + _length(runs, run)):
            own = peaks[place]
            for other in (place + 1, place + width - 1, place + width, place + width + 1):
                peak = peaks[np.uint64(other)]
                if peak != 0 and peak != own:
                    one, two, level = ~min(own, peak), ~max(own, peak), heights[place]
                    if count == 0 or out[count - 1, 0] != one or out[count - 1, 1] != two:
                        out[count, 0], out[count, 1], out[count, 2] = one, two, 0
                        count += 1
                    out[count - 1, 2] = max(out[count - 1, 2], min(level, heights[other]))
    return count


@loop
def merge_basins(
    saddles: Array, basins: Array, share: float, gain: float, large: float, least: float, out: Array
) -> None:
    """Merge basins across their saddles, which come from the highest down; store each one's root.

    A basin stays apart if its saddle is under `share` of its peak, and it has the `least` area.
    The share grows by `gain` each time that the area of both together doubles, around `large`.
    In the table of `basins`, a root takes the area and the radius of those that it absorbs.
    """
    sizes, radii, peaks = basins[SIZE], basins[RADIUS], basins[PEAK]
    for basin in range(len(out)):
        out[basin] = basin
    for by_area in (False, True):
        for saddle in saddles:
            one, other = root_of(out, saddle[0]), root_of(out, saddle[1])
            if one == other:
                continue
            high, low = (one, other) if peaks[one] >= peaks[other] else (other, one)
            size = sizes[high] + sizes[low]
            limit = (share + gain * min(max(log2(size / large), -1.0), 0.5)) * peaks[low]
            is_shallow = saddle[2] >= min(limit, peaks[low] - _LEAST_DROP)
            is_small = (
                min(sizes[high], sizes[low]) < least or sizes[low] < _SLIVER * radii[low] ** 2
            )
            if is_small if by_area else is_shallow:
                out[low], sizes[high], sizes[low] = high, size, 0
                radii[high], radii[low] = max(radii[high], radii[low]), 0
    for basin in range(len(out)):
        out[basin] = root_of(out, basin)


@loop
def judge_blobs(
    basins: Array, roots: Array, least: float, most: float, most_disc: float, work: Array
) -> int:
    """Merge all basins of each blob that is not a clump, and return the number of pieces left.

    In a clump, each piece has an elongation of at `least` this, and an inscribed disc of at most
    `most_disc` pixels. Their joint elongation is at `most` that. `work` has a row of three zeros
    for each blob, in which the last becomes one of its roots.
    """
    sizes, radii, count = basins[SIZE], basins[RADIUS], 0
    for basin in range(len(roots)):
        own, disc = work[int(basins[BLOB, basin])], pi * radii[basin] ** 2
        own[0] += sizes[basin] - most * disc
        own[1] += sizes[basin] < least * disc or disc > most_disc
        own[2] = basin if sizes[basin] else own[2]
    for basin in range(len(roots)):
        own = work[int(basins[BLOB, basin])]
        if own[0] > 0 or own[1]:
            roots[basin] = root = int(own[2])
            radii[root] = max(radii[root], radii[basin])
        count += roots[basin] == basin
    return count
