"""Updates of the static scene from a frame that has been compared with it."""

import numpy as np

from kohler_video.kernels.background.changes import F32, IN_PATCH, smooth_residuals
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import loop


@loop
def learn_unchanged(
    frame: Array,
    expected: Array,
    marks: Array,
    first: int,
    stride: int,
    rates: Array,
    rows: Array,
    scene: Array,
    spread: Array,
    fading: Array,
) -> None:
    """Move the scene and its spread toward the pixels outside patches, on every `stride`th row.

    `rates` are the shares by which they move, the least spread and the frame's noise. `rows` is
    room for `smooth_residuals`.
    """
    scene_rate, spread_rate, least, noise = rates[0], rates[1], rates[2], rates[3]
    sums, residuals = rows[0], rows[1]
    for y in range(first, len(frame), stride):
        smooth_residuals(frame, expected, y, sums, residuals)
        seen, lit, mark = frame[y], expected[y], marks[y]
        known, usual, faded = scene[y], spread[y], fading[y]
        for x in range(len(seen)):
            unchanged = F32(abs(mark[x]) != IN_PATCH)
            known[x] += unchanged * scene_rate * (F32(seen[x]) - F32(lit[x]))
            faded[x] *= F32(1) - unchanged
        for x in range(len(seen)):
            unchanged = F32(abs(mark[x]) != IN_PATCH)
            variance = usual[x] * usual[x]
            square = F32(residuals[x]) * F32(residuals[x]) * F32(1 / 256)
            most = F32(9) * (variance + noise * noise)
            variance += unchanged * spread_rate * ((square if square < most else most) - variance)
            # The floor also keeps out subnormal numbers, which are slow.
            usual[x] = np.sqrt(variance if variance > least * least else least * least)


@loop
def fade_patches(
    frame: Array,
    expected: Array,
    runs: Array,
    speeds: Array,
    slope: float,
    widening: float,
    noise: float,
    scene: Array,
    spread: Array,
    fading: Array,
) -> None:
    """Add each patch's speed to `fading`, and take pixels into the scene where that reaches 1.

    Speeds are negative for darker patches. A pixel that has just entered a patch, or changed
    sides, has its spread multiplied by `widening`. That quietens leaves and ripples, which do so
    often, and not an animal that rests. One that joins the scene starts with `noise` as its
    spread. `slope` is the frame's greys for one of the scene's.
    """
    whole, wider, fresh = F32(1 / slope), F32(widening), F32(noise)
    for run in range(len(runs)):
        y, start, stop, speed = runs[run, 0], runs[run, 1], runs[run, 2], speeds[runs[run, 3]]
        seen, lit = frame[y, start:stop], expected[y, start:stop]
        known, usual, faded = scene[y, start:stop], spread[y, start:stop], fading[y, start:stop]
        for x in range(len(seen)):
            stayed = faded[x] * speed > 0
            now = (faded[x] if stayed else F32(0)) + speed
            usual[x] *= F32(1) if stayed else wider
            faded[x] = now
            if abs(now) >= 1:
                known[x] += (F32(seen[x]) - F32(lit[x])) * whole
                usual[x], faded[x] = fresh, F32(0)
