"""Draws patches run by run, into a part of the picture whose corner is (top, left)."""

import numpy as np

from kohler_video.kernels.background.changes import F32
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import loop


@loop
def paint_runs(runs: Array, values: Array, top: int, left: int, step: int, out: Array) -> None:
    """Give each run its patch's value, in a copy whose pixels are blocks of side `step`."""
    for run in range(len(runs)):
        y, start, stop = runs[run, 0] - top, runs[run, 1] - left, runs[run, 2] - left
        if 0 <= y < len(out) * step and stop > 0:
            row = out[y // step, max(start, 0) // step : (stop - 1) // step + 1]
            value = values[runs[run, 3]]
            for x in range(len(row)):
                row[x] = value


@loop
def draw_edges(
    runs: Array,
    greys: Array,
    peaks: Array,
    top: int,
    left: int,
    change: Array,
    nearby: Array,
    body: Array,
    out: Array,
) -> None:
    """Go from black to the patch's grey as the change rises from 30% to 70% of the most nearby.

    Three eighths of the patch's peak count as nearby everywhere. Only `body` is drawn.
    """
    for run in range(len(runs)):
        y, start, stop = runs[run, 0] - top, runs[run, 1] - left, runs[run, 2] - left
        grey, least = F32(greys[runs[run, 3]]), F32(peaks[runs[run, 3]] * 3 / 8 + 0.01)
        own, most = change[y, start:stop], nearby[y, start:stop]
        drawn, row = body[y, start:stop], out[y, start:stop]
        for x in range(len(row)):
            share = F32(2.5) * F32(own[x]) / max(F32(most[x]), least) - F32(0.75)
            row[x] = np.int32(min(max(share, F32(0)), F32(drawn[x] > 0)) * grey)


@loop
def draw_insides(
    runs: Array,
    greys: Array,
    top: int,
    left: int,
    change: Array,
    noise: int,
    closed: Array,
    body: Array,
    out: Array,
) -> None:
    """Raise pixels that changed by more than `noise`: to `closed`, or fully where `body` is 2."""
    for run in range(len(runs)):
        y, start, stop = runs[run, 0] - top, runs[run, 1] - left, runs[run, 2] - left
        grey, own, beside = greys[runs[run, 3]], change[y, start:stop], closed[y, start:stop]
        depth, row, least = body[y, start:stop], out[y, start:stop], np.uint16(noise)
        for x in range(len(row)):
            raised = grey if depth[x] > 1 else min(beside[x], grey)
            row[x] = max(row[x], raised if (own[x] > least) & (depth[x] > 0) else np.uint8(0))
