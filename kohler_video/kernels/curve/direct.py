"""The paper's baseline: one pass over the image, on one thread, for every threshold."""

from numba import int64, uint64

from kohler_video.kernels.curve import lip
from kohler_video.kernels.curve.job import COUNTS, SUMS, Job
from kohler_video.kernels.curve.neighbourhoods import full_neighbourhood, pair_span
from kohler_video.kernels.runtime.arrays import Array, level_count
from kohler_video.kernels.runtime.atomics import fetch
from kohler_video.kernels.runtime.jit import inlined, loop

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
        self._tables = lip.tables_of(job.contrast, level_count(job.image))
        self.terms = lip.zero_terms(job.contrast, level_count(job.image))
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
        steps, tables = self._steps, self._tables
        _scan(job.image, job.mask, steps, tables, start, stop, job.cancelled, self.terms)


@loop
def _scan(
    image: Array,
    mask: Array,
    steps: Array,
    tables: lip.Tables,
    start: int,
    stop: int,
    cancelled: Array,
    terms: Array,
) -> None:
    planes, height, width = image.shape
    intensities, inside = image.flat, mask.flat
    logarithmic = tables[1].size > 0
    for t in range(start, stop):
        for row in range(planes * height):
            if fetch(cancelled, 0):
                return
            count = total = 0
            # The first and the last column lack neighbours that the columns between them have.
            for left, right in (0, 1), (1, width - 1), (max(width - 1, 1), width):
                for step in range(0, steps.shape[1], 4):
                    offsets = _four_offsets(image, steps, step, row, left)
                    for pixel in range(row * width + left, row * width + right):
                        lo = int64(intensities[uint64(pixel)])
                        if lo > t:
                            continue
                        for i in range(4):
                            neighbour = uint64(pixel + offsets[i])
                            hi = int64(intensities[neighbour])
                            if hi <= t or (mask.size and not inside[pixel] & inside[neighbour]):
                                continue
                            if logarithmic:
                                lip.add_pair(terms, tables, t, lo, hi)
                            else:
                                count += 1
                                total += min(hi - t, t - lo)
            terms[COUNTS, t] += count
            terms[SUMS, t] += total


@inlined
def _four_offsets(
    image: Array, steps: Array, step: int, row: int, column: int
) -> tuple[int, int, int, int]:
    """Four at once stay in registers, as the neighbours do in a scan written for one grid."""
    return (
        _offset(image, steps, step, row, column),
        _offset(image, steps, step + 1, row, column),
        _offset(image, steps, step + 2, row, column),
        _offset(image, steps, step + 3, row, column),
    )


@inlined
def _offset(image: Array, steps: Array, step: int, row: int, column: int) -> int:
    """From a pixel to its neighbour, counted flat. With none it is 0, which adds nothing."""
    if step >= steps.shape[1]:
        return 0
    pixel, neighbour, exists = pair_span(image, steps, step, row, column, column + 1)
    return neighbour - pixel if exists else 0
