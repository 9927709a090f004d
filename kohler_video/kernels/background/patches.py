"""Patches: connected pixels that are all lighter, or all darker, than the static scene.

A patch is a list of runs along rows, so the work here grows with the changed area alone.
"""

from typing import Any

import numpy as np

from kohler_video.kernels.background.changes import CLEAR, IN_PATCH
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

# The columns of the table of patches. The sums from OUTLINE on are over the patch's outline, and
# those from OPEN on over the part of it that borders on unchanged pixels.
SIGN, AREA, CLEAR_AREA, PEAK, FRAME_GREY, SCENE_GREY, GREY_SQUARES_LOST = range(7)
OUTLINE, CHANGE, OPEN, OUTER_GREY, FRAME_STEP, SCENE_STEP, OUTER_STEP = range(7, 14)
FRAME_SQUARES, SCENE_SQUARES, PRODUCTS = range(14, 17)
COLUMNS = 17

# Numba compiles a function again for each constant or narrower integer that it is given.
_int64: Any = np.int64

_EDGE_WIDTH = 4  # pixels over which a step at an outline is measured


@inlined
def _take_run(marks: Array, y: int, x: int, sign: int, runs: Array, at: int, patch: int) -> int:
    """Record the run through a marked pixel as `runs[at]`, and return where it stops."""
    start, stop, clear = x, x, 0
    while start > 0 and 0 < sign * marks[y, start - 1] <= CLEAR:
        start -= 1
    while stop < marks.shape[1] and 0 < sign * marks[y, stop] <= CLEAR:
        stop += 1
    row = marks[y, start:stop]
    for column in range(len(row)):
        clear += row[column] == sign * CLEAR
        row[column] = sign * IN_PATCH
    runs[at, 0], runs[at, 1], runs[at, 2], runs[at, 3], runs[at, 4] = y, start, stop, patch, clear
    return stop


@loop
def trace_patches(marks: Array, has_clear: Array, runs: Array) -> int:
    """Grow each clear change through the faint ones, and return the number of runs.

    A run is (row, start, stop, patch, clear pixels). Its pixels are marked IN_PATCH.
    """
    height, width = marks.shape
    count: int = _int64(0)
    done = patch = count
    # Cameras and stabilisers disturb the outermost pixels, so no patch starts there.
    rim = min(3, height // 16, width // 16)
    for seed_y in range(rim, height - rim):
        if not has_clear[seed_y]:
            continue
        seeds = marks[seed_y]
        for seed_x in range(rim, width - rim):
            if abs(seeds[seed_x]) != CLEAR:
                continue
            sign = _int64(seeds[seed_x] // CLEAR)
            _take_run(marks, seed_y, seed_x, sign, runs, count, patch)
            count += 1
            while done < count:
                for y in range(runs[done, 0] - 1, runs[done, 0] + 2, 2):
                    x = _int64(runs[done, 1])
                    while 0 <= y < height and x < runs[done, 2]:
                        if 0 < sign * marks[y, x] <= CLEAR:
                            x = _take_run(marks, y, x, sign, runs, count, patch)
                            count += 1
                        x += 1
                done += 1
            patch += 1
    return count


@loop
def _measure_edge(
    frame: Array, expected: Array, marks: Array, y: int, x: int, dy: int, dx: int, sums: Array
) -> None:
    """Add the steps across the outline at a pixel whose neighbour (dy, dx) is outside."""
    height, width = marks.shape
    change, seen, known = -1.0, 0.0, 0.0
    for depth in range(_EDGE_WIDTH):
        row, column = y - depth * dy, x - depth * dx
        if not (0 <= row < height and 0 <= column < width) or marks[row, column] != marks[y, x]:
            break
        now, before = np.float64(frame[row, column]), np.float64(expected[row, column])
        if abs(now - before) > change:
            change, seen, known = abs(now - before), now, before
    sums[OUTLINE] += 1
    sums[CHANGE] += change
    far_y, far_x = y + (1 + _EDGE_WIDTH) * dy, x + (1 + _EDGE_WIDTH) * dx
    if not (0 <= far_y < height and 0 <= far_x < width):
        return
    for depth in range(1, 2 + _EDGE_WIDTH):
        if abs(marks[y + depth * dy, x + depth * dx]) >= CLEAR:
            return
    outside = np.float64(frame[y + dy, x + dx])
    frame_step, scene_step = seen - outside, known - expected[y + dy, x + dx]
    sums[OPEN] += 1
    sums[OUTER_GREY] += outside
    sums[FRAME_STEP] += abs(frame_step)
    sums[SCENE_STEP] += abs(scene_step)
    sums[OUTER_STEP] += abs(outside - frame[far_y, far_x])
    sums[FRAME_SQUARES] += frame_step * frame_step
    sums[SCENE_SQUARES] += scene_step * scene_step
    sums[PRODUCTS] += frame_step * scene_step


@loop
def measure_patches(frame: Array, expected: Array, marks: Array, runs: Array, table: Array) -> None:
    """Fill a table of zeros with a row for each patch."""
    height, width = marks.shape
    for run in range(len(runs)):
        y, start, stop = _int64(runs[run, 0]), _int64(runs[run, 1]), _int64(runs[run, 2])
        sums, mark = table[runs[run, 3]], marks[y, start]
        seen, known = frame[y, start:stop], expected[y, start:stop]
        peak = frame_sum = scene_sum = lost = 0
        for x in range(stop - start):
            now, before = _int64(seen[x]), _int64(known[x])
            peak = max(peak, abs(now - before))
            frame_sum += now
            scene_sum += before
            lost += before * before - now * now
        sums[SIGN] = mark // IN_PATCH
        sums[AREA] += stop - start
        sums[CLEAR_AREA] += runs[run, 4]
        sums[PEAK] = max(sums[PEAK], peak)
        sums[FRAME_GREY] += frame_sum
        sums[SCENE_GREY] += scene_sum
        sums[GREY_SQUARES_LOST] += lost
        for side in range(-1, 2, 2):
            end, level = (start if side < 0 else stop - 1), _int64(0)
            if 0 <= end + side < width:
                _measure_edge(frame, expected, marks, y, end, level, side, sums)
            if 0 <= y + side < height:
                beside = marks[y + side, start:stop]
                for x in range(stop - start):
                    if beside[x] != mark:
                        _measure_edge(frame, expected, marks, y, start + x, side, level, sums)


@loop
def measure_shifts(frame: Array, expected: Array, runs: Array, chosen: Array, out: Array) -> None:
    """Sum what is left of the chosen patches' change if the scene is shifted by up to (dy, dx).

    `out` holds zeros, and is indexed by patch, then by dy and dx counted from its middle.
    """
    height, width = frame.shape
    reach = out.shape[1] // 2
    for run in range(len(runs)):
        y, patch = runs[run, 0], runs[run, 3]
        if not chosen[patch]:
            continue
        for x in range(runs[run, 1] + min((runs[run, 2] - runs[run, 1]) // 2, 2), runs[run, 2], 5):
            seen, here = np.int32(frame[y, x]), np.int32(expected[y, x])
            for dy in range(2 * reach + 1):
                row = min(max(y + dy - reach, 0), height - 1)
                for dx in range(2 * reach + 1):
                    there = np.int32(expected[row, min(max(x + dx - reach, 0), width - 1)])
                    out[patch, dy, dx] += max(min(here, there) - seen, seen - max(here, there), 0)
