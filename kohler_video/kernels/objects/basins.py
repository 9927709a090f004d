"""A watershed that merges shallow basins as it goes. Here a basin is a hill.

scikit-image's takes longer than a frame lasts, and OpenCV's follows edges and not heights.
"""

from math import log2

from kohler_video.kernels.objects.runs import ROW, START, STOP, root_of
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import loop

_LEAST_DROP = 0.3  # pixels: the steps of a digital outline make smaller dips


@loop
def climb(runs: Array, heights: Array, width: int, hills: Array, tops: Array) -> int:
    """Number each pixel's hill in `hills`, store the hills' `tops`, and return how many there are.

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
                tops[count] = heights[place]
                count += 1
            hills[place] = -count if best == place else best  # the way up, or a hill's number
    for run in range(len(runs)):
        first = runs[run, ROW] * width
        for place in range(first + runs[run, START], first + runs[run, STOP]):
            top = hills[place]
            while top >= 0:
                top = hills[top]
            step = place
            while hills[step] >= 0:
                hills[step], step = top, hills[step]
    return count


@loop
def find_passes(
    runs: Array, heights: Array, width: int, hills: Array, sides: Array, levels: Array
) -> int:
    """Store the two hills and the height of each pass between them that fits; return how many."""
    count = 0
    for run in range(len(runs)):
        first = runs[run, ROW] * width
        for place in range(first + runs[run, START], first + runs[run, STOP]):
            for other in (place + 1, place + width - 1, place + width, place + width + 1):
                if heights[other] > 0 and hills[other] != hills[place]:
                    if count < len(levels):
                        sides[count, 0], sides[count, 1] = ~hills[place], ~hills[other]
                        levels[count] = min(heights[place], heights[other])
                    count += 1
    return count


@loop
def merge_hills(
    sides: Array, levels: Array, tops: Array, sizes: Array, share: float, gain: float, pieces: Array
) -> None:
    """Give each hill its piece. The passes come from the highest down, and `sizes` are added up.

    A hill stays apart if its pass is under `share` of its top. That grows by `gain` each time that
    the size of both hills together doubles, around a size of 1.
    """
    for hill in range(len(pieces)):
        pieces[hill] = hill
    for number in range(len(levels)):
        one, other = root_of(pieces, sides[number, 0]), root_of(pieces, sides[number, 1])
        if one == other:
            continue
        high, low = (one, other) if tops[one] >= tops[other] else (other, one)
        size = sizes[high] + sizes[low]
        limit = (share + gain * min(max(log2(size), -1.0), 0.5)) * tops[low]
        if levels[number] >= min(limit, tops[low] - _LEAST_DROP):
            pieces[low], sizes[high] = high, size
    for hill in range(len(pieces)):
        pieces[hill] = root_of(pieces, hill)
