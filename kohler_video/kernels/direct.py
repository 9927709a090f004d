"""The paper's baseline: one pass over the image, on one thread, for every threshold."""

import numpy as np
from numba import int64

from kohler_video.kernels import lip
from kohler_video.kernels.arrays import Array, level_count
from kohler_video.kernels.atomics import fetch
from kohler_video.kernels.jit import loop
from kohler_video.kernels.job import COUNTS, SUMS, Job
from kohler_video.kernels.neighbourhoods import full_neighbourhood

_PIXELS_PER_CALL = 1 << 29  # Python sees Ctrl-C only between calls


def count_direct(job: Job) -> Array:
    image = job.image
    terms = np.zeros((lip.TERMS if job.lip else 2, level_count(image)), np.int64)
    steps = full_neighbourhood(job.steps)
    lowest, highest = int(image.min()), int(image.max())
    passes = max(1, _PIXELS_PER_CALL // image.size)
    for start in range(lowest, highest, passes):
        stop = min(start + passes, highest)
        _scan(image, job.mask, steps, job.lip, start, stop, job.cancelled, terms)
    return terms


@loop
def _scan(
    image: Array,
    mask: Array,
    steps: Array,
    logarithmic: bool,
    start: int,
    stop: int,
    cancelled: Array,
    terms: Array,
) -> None:
    planes, height, width = image.shape
    for t in range(start, stop):
        for z, y in np.ndindex(planes, height):
            if fetch(cancelled, 0):
                return
            for step in steps[y & 1]:
                nz, ny, dx = z + step[0], y + step[1], step[2]
                if not (0 <= nz < planes and 0 <= ny < height):
                    continue
                left, right = max(0, -dx), min(width, width - dx)
                pixels, neighbours = image[z, y, left:right], image[nz, ny, left + dx : right + dx]
                for x in range(right - left):
                    lo, hi = int64(pixels[x]), int64(neighbours[x])
                    if not lo <= t < hi:
                        continue
                    if mask.size and not (mask[z, y, left + x] and mask[nz, ny, left + dx + x]):
                        continue
                    if logarithmic:
                        lip.add_pair(terms, t, lo, hi)
                    else:
                        terms[COUNTS, t] += 1
                        terms[SUMS, t] += min(hi - t, t - lo)
