"""What every method is given."""

from typing import NamedTuple

from kohler_video.kernels.runtime.arrays import Array

# Rows of the integer terms that every method returns.
# For the logarithmic contrasts, `lip.py` has other rows after COUNTS.
COUNTS, SUMS = 0, 1
ENDS = 2  # a row that `linear` adds for the histogram: how many ends of pairs each level has


class Job(NamedTuple):
    image: Array  # see `as_volume`
    mask: Array  # the same shape, or NO_MASK
    steps: Array  # the half neighbourhood
    contrast: str
    threads: int | None
    cancelled: Array  # a CancelToken's flag
