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
    scans = DirectScans(job)
    while scans.progress < 1:
        scans.advance(max(1, _PIXELS_PER_CALL // job.image.size))
    return scans.terms


class DirectScans:
    """The passes over one image, which can be made a few at a time."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.terms = np.zeros((lip.TERMS if job.lip else 2, level_count(job.image)), np.int64)
        self._steps = full_neighbourhood(job.steps)
        self._next = self._lowest = int(job.image.min())
        self._highest = int(job.image.max())

    @property
    def progress(self) -> float:
        passes = self._highest - self._lowest
        return (self._next - self._lowest) / passes if passes else 1.0

    def advance(self, passes: int) -> None:
        job, start = self.job, self._next
        self._next = stop = min(start + passes, self._highest)
        _scan(job.image, job.mask, self._steps, job.lip, start, stop, job.cancelled, self.terms)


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
