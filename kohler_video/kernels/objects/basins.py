"""A watershed that merges shallow basins as it goes.

The height map is a distance transform, so a basin is the set of pixels that climb to one peak.
scikit-image's takes longer than a frame lasts, and OpenCV's follows edges and not heights.
"""

from math import log2

from kohler_video.kernels.objects.runs import ROW, START, STOP, root_of
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import loop

_LEAST_DROP = 0.3  # pixels: the steps of a digital outline make smaller dips


@loop
def climb(runs: Array, heights: Array, width: int, labels: Array, peaks: Array) -> int:
    """Label each pixel's basin by steepest ascent, store the `peaks`, and return their number.

    The images are flat. Their edges, and whatever the runs leave out, have the height 0.
    """
    count = 0
    for run in range(len(runs)):
        first = runs[run, ROW] * width
        for place in range(first + runs[run, START], first + runs[run, STOP]):
            best = place
            for row in (place - width, place + 0, place + width):
                for other in range(row - 1, row + 2):
                    if heights[other] > heights[best]:
                        best = other
            if best == place:
                peaks[count] = heights[place]
                count += 1
            labels[place] = -count if best == place else best  # the way up, or a basin's number
    for run in range(len(runs)):
        first = runs[run, ROW] * width
        for place in range(first + runs[run, START], first + runs[run, STOP]):
            top = labels[place]
            while top >= 0:
                top = labels[top]
            step = place
            while labels[step] >= 0:
                labels[step], step = top, labels[step]
    return count


@loop
def find_saddles(
    runs: Array, heights: Array, width: int, labels: Array, sides: Array, levels: Array
) -> int:
    """Store the two basins and the height of each saddle, as far as they fit; return how many."""
    count = 0
    for run in range(len(runs)):
        first = runs[run, ROW] * width
        for place in range(first + runs[run, START], first + runs[run, STOP]):
            for other in (place + 1, place + width - 1, place + width, place + width + 1):
                if heights[other] > 0 and labels[other] != labels[place]:
                    if count < len(levels):
                        sides[count, 0], sides[count, 1] = ~labels[place], ~labels[other]
                        levels[count] = min(heights[place], heights[other])
                    count += 1
    return count


@loop
def merge_basins(
    sides: Array,
    levels: Array,
    peaks: Array,
    sizes: Array,
    share: float,
    gain: float,
    pieces: Array,
) -> None:
    """Give each basin its piece. The saddles come from the highest down, and `sizes` are added up.

    A basin stays apart if its saddle is under `share` of its peak. That grows by `gain` each time
    that the size of both basins together doubles, around a size of 1.
    """
    for basin in range(len(pieces)):
        pieces[basin] = basin
    for number in range(len(levels)):
        one, other = root_of(pieces, sides[number, 0]), root_of(pieces, sides[number, 1])
        if one == other:
            continue
        high, low = (one, other) if peaks[one] >= peaks[other] else (other, one)
        size = sizes[high] + sizes[low]
        limit = (share + gain * min(max(log2(size), -1.0), 0.5)) * peaks[low]
        if levels[number] >= min(limit, peaks[low] - _LEAST_DROP):
            pieces[low], sizes[high] = high, size
    for basin in range(len(pieces)):
        pieces[basin] = root_of(pieces, basin)
