"""Regions as runs, which may overlap. A run's label is its region, from 0."""

from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP, join, root_of
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import loop


@loop
def group_regions(runs: Array, groups: Array) -> None:
    """Replace each region's own number in `groups` by the least of those that overlaps link."""
    farthest = 0
    for run in range(len(runs)):
        overlaps = runs[run, ROW] == runs[farthest, ROW] and runs[run, START] < runs[farthest, STOP]
        if overlaps:
            join(groups, runs[run, LABEL], runs[farthest, LABEL])
        if not overlaps or runs[run, STOP] > runs[farthest, STOP]:
            farthest = run
    for region in range(len(groups)):
        groups[region] = root_of(groups, region)


@loop
def assign_regions(
    objects: Array, runs: Array, row_starts: Array, areas: Array, work: Array, out: Array
) -> None:
    """Store the region, from 1, of each of the `objects`, whose runs are sorted by label.

    `work` has two rows of zeros: the pixels that each region holds, and the regions that hold any.
    """
    held, met, count, area = work[0], work[1], 0, 0
    for own in range(len(objects)):
        y, start, stop = objects[own, ROW], objects[own, START], objects[own, STOP]
        area += stop - start
        for run in range(row_starts[y], row_starts[y + 1]):
            shared = min(stop, runs[run, STOP]) - max(start, runs[run, START])
            if shared > 0:
                if held[runs[run, LABEL]] == 0:
                    met[count], count = runs[run, LABEL], count + 1
                held[runs[run, LABEL]] += shared
        if own + 1 == len(objects) or objects[own + 1, LABEL] != objects[own, LABEL]:
            best, highest = 0, 0.0
            for region in met[:count]:
                rank = 2.0**40 - areas[region] if 2 * held[region] > area else float(held[region])
                if rank > highest or (rank == highest and region < best):
                    best, highest = region, rank
                held[region] = 0
            out[objects[own, LABEL] - 1], count, area = best + 1, 0, 0
