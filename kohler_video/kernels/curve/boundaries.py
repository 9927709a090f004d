"""The length and the summed contrast of every threshold's boundary, by any of the methods."""

import math
from typing import NamedTuple

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.kernels.curve import lip
from kohler_video.kernels.curve.direct import count_direct
from kohler_video.kernels.curve.fast import count_fast
from kohler_video.kernels.curve.histogram import count_levels
from kohler_video.kernels.curve.job import COUNTS, SUMS, Job
from kohler_video.kernels.curve.linear import count_linear
from kohler_video.kernels.curve.linear_16_bit import count_linear_16_bit
from kohler_video.kernels.curve.neighbourhoods import half_neighbourhood
from kohler_video.kernels.runtime.arrays import NO_MASK, Array, as_volume
from kohler_video.kernels.runtime.cancel import NEVER_CANCELLED, CancelToken

# There are fewer than four pairs a pixel, so up to this size they fit 32-bit counters.
MAX_PIXELS = 1 << 30

_OTHER_METHODS = {"direct": count_direct, "fast": count_fast}


class Boundaries(NamedTuple):
    sums: Array
    counts: Array
    histogram: Array | None
    unit: float = 1  # a contrast times this is roughly in grey levels


def count_boundaries(
    image: Array,
    *,
    method: str = "linear",
    threads: int | None = None,
    mask: Array | None = None,
    neighbourhood: int = 4,
    contrast: str = "absolute",
    with_histogram: bool = False,
    second_pass: bool = True,
    cancel: CancelToken | None = None,
) -> Boundaries:
    """`image` is a uint8 or uint16 image or volume, and `mask` is boolean and of its shape.

    Without `second_pass`, there is a histogram only if the method found it on its way.
    """
    cancel = cancel or NEVER_CANCELLED
    job = new_job(image, mask, neighbourhood, contrast, threads, cancel)
    if method == "linear":
        count = count_linear if image.itemsize == 1 else count_linear_16_bit
        terms, histogram = count(job, with_histogram)
    else:
        terms, histogram = _OTHER_METHODS[method](job), None
    cancel.raise_if_cancelled()
    return boundaries_of(
        job, terms, with_histogram=with_histogram and second_pass, histogram=histogram
    )


def new_job(
    image: Array,
    mask: Array | None,
    neighbourhood: int,
    contrast: str,
    threads: int | None,
    cancel: CancelToken,
) -> Job:
    if image.size > MAX_PIXELS:
        raise SettingsError(f"the image has {image.size:,} pixels; the limit is {MAX_PIXELS:,}")
    inside = NO_MASK if mask is None else as_volume(mask)
    steps = half_neighbourhood(neighbourhood, image.ndim)
    return Job(as_volume(image), inside, steps, contrast, threads, cancel.flag)


def boundaries_of(
    job: Job, terms: Array, *, with_histogram: bool, histogram: Array | None = None
) -> Boundaries:
    """Finish a method's terms. `histogram` spares a pass, if the method found it on the way."""
    if with_histogram and histogram is None:
        histogram = count_levels(job.image, mask=job.mask, threads=job.threads)
    if job.contrast == "absolute":
        return Boundaries(terms[SUMS], terms[COUNTS], histogram)
    levels = terms.shape[1]
    sums, tables = np.empty(levels), lip.tables_of(job.contrast, levels)
    lip.contrast_sums(terms, tables, sums)
    # A ratio of densities changes most slowly at the grey level M / e, by e / M a level.
    return Boundaries(sums, terms[COUNTS], histogram, levels / math.e if tables[0] else 1)
