"""Run-length encoding of a mask, so that the later steps cost only as much as the objects do.

A run is a row of an int32 array. Runs are in reading order, and none spans two rows of the mask.
"""

from numpy import uint64

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

ROW, START, STOP, LABEL = range(4)
RUN_COLUMNS = 4

_EIGHT_SET = 0x0101010101010101
_SPAN = 8  # words that are tested at once


@loop
def find_runs(mask: Array, words: Array, width: int, runs: Array) -> int:
    """Return the number of runs, and store as many as fit, with the label 0.

    `mask` is flat, with a byte a pixel, and `words` the same memory as 64-bit integers.
    """
    count, at = 0, _next_change(mask, words, 0, False)
    while at < len(mask):
        stop = _next_change(mask, words, at, True)
        while at < stop:
            row = at // width
            first = row * width
            end = min(stop, first + width)
            if count < len(runs):
                _store(runs, count, row, at - first, end - first, 0)
            count += 1
            at = end
        at = _next_change(mask, words, stop, False)
    return count


@inlined
def _next_change(mask: Array, words: Array, at: int, is_set: bool) -> int:
    """Return the first place from `at` on whose value differs from `is_set`, or the end."""
    while at & 7 and at < len(mask) and (mask[at] != 0) == is_set:
        at += 1
    if at & 7 == 0:
        word, same = at >> 3, _EIGHT_SET if is_set else 0
        while not is_set and word + _SPAN <= len(words):  # most of a frame is background
            any_set = 0
            for other in range(_SPAN):
                any_set |= words[uint64(word + other)]
            if any_set:
                break
            word += _SPAN
        while word < len(words) and words[word] == same:
            word += 1
        at = word << 3
        while at < len(mask) and (mask[at] != 0) == is_set:
            at += 1
    return at


@inlined
def _store(runs: Array, place: int, row: int, start: int, stop: int, label: int) -> None:
    runs[place, ROW], runs[place, START], runs[place, STOP] = row, start, stop
    runs[place, LABEL] = label


@inlined
def root_of(parents: Array, member: int) -> int:
    """Union-find: return the root of a member's set, with path halving."""
    while parents[member] != member:
        parents[member] = parents[parents[member]]
        member = parents[member]
    return member


@inlined
def join(parents: Array, one: int, other: int) -> None:
    one, other = root_of(parents, one), root_of(parents, other)
    parents[max(one, other)] = min(one, other)


@inlined
def _end_of_row(runs: Array, first: int) -> int:
    end = first
    while end < len(runs) and runs[end, ROW] == runs[first, ROW]:
        end += 1
    return end


@loop
def fill_holes(runs: Array, parents: Array) -> int:
    """Join the runs on both sides of each hole, in place, and return how many are left.

    A hole is background that no path of side neighbours joins to the image's edge. `parents` is
    work space, in which i + 1 stands for the gap after run i, and 0 for the background outside.
    """
    for gap in range(len(runs) + 1):
        parents[gap] = gap
    above = first = 0
    while first < len(runs):
        end = _end_of_row(runs, first)
        below = _end_of_row(runs, end)
        row = runs[first, ROW]
        has_above = first > 0 and runs[first - 1, ROW] == row - 1
        has_below = end < len(runs) and runs[end, ROW] == row + 1
        parents[end] = 0
        other = above
        for run in range(first, end - 1):
            start, stop = runs[run, STOP], runs[run + 1, START]
            if not (
                has_above
                and has_below
                and max(runs[above, START], runs[end, START]) <= start
                and stop <= min(runs[first - 1, STOP], runs[below - 1, STOP])
            ):
                join(parents, run + 1, 0)
            while has_above and other < first - 1 and runs[other, STOP] < stop:
                if runs[other + 1, START] > start:
                    join(parents, run + 1, other + 1)
                if runs[other + 1, START] > stop:
                    break  # that gap may reach the next one of this row too
                other += 1
        above, first = first, end
    count = 0
    for run in range(len(runs)):
        if root_of(parents, run) == 0:
            _store(runs, count, runs[run, ROW], runs[run, START], runs[run, STOP], 0)
            count += 1
        else:
            runs[count - 1, STOP] = runs[run, STOP]
    return count


@loop
def label_runs(runs: Array, parents: Array) -> int:
    """Number the 8-connected objects from 1, in the order of their first pixels; return how many.

    `parents` is work space.
    """
    other = 0
    for run in range(len(runs)):
        parents[run] = run
        above, start, stop = runs[run, ROW] - 1, runs[run, START], runs[run, STOP]
        while runs[other, ROW] < above or (runs[other, ROW] == above and runs[other, STOP] < start):
            other += 1
        touching = other
        while runs[touching, ROW] == above and runs[touching, START] <= stop:
            join(parents, run, touching)
            touching += 1
    count = 0
    for run in range(len(runs)):
        first = root_of(parents, run)
        count += first == run
        runs[run, LABEL] = count if first == run else runs[first, LABEL]
    return count


@loop
def renumber(runs: Array, numbers: Array, out: Array) -> int:
    """Copy the runs with their labels' new `numbers`, but not those of 0; return how many."""
    count = 0
    for run in range(len(runs)):
        number = numbers[runs[run, LABEL]]
        if number:
            _store(out, count, runs[run, ROW], runs[run, START], runs[run, STOP], number)
            count += 1
    return count


@loop
def paint_runs(runs: Array, values: Array, out: Array) -> None:
    """Give each run's pixels the entry of `values` for its label."""
    for run in range(len(runs)):
        value = values[runs[run, LABEL]]
        pixels = out[runs[run, ROW], runs[run, START] : runs[run, STOP]]
        for x in range(len(pixels)):
            pixels[x] = value


@loop
def cut_runs(runs: Array, values: Array, out: Array) -> int:
    """Cut the runs where an image's `values` change. Return how many; store what fits."""
    count = 0
    for run in range(len(runs)):
        row, start, stop = runs[run, ROW], runs[run, START], runs[run, STOP]
        while start < stop:
            end = start + 1
            while end < stop and values[row, end] == values[row, start]:
                end += 1
            if count < len(out):
                _store(out, count, row, start, end, runs[run, LABEL])
            count += 1
            start = end
    return count
