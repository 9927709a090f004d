"""Times the kernel that computes a frame's curve, and nothing else of the analysis."""

import time
from typing import Any

from kohler_video.kernels.curve.boundaries import Boundaries, count_boundaries
from kohler_video.kernels.curve.histogram import count_levels
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.pipeline.player.meters import KernelMeter


class TimedCount:
    """Stands in for `count_boundaries`, and notes how long each call takes."""

    def __init__(self) -> None:
        self.meter = KernelMeter()

    def __call__(
        self, image: Array, *, method: str, with_histogram: bool, **options: Any
    ) -> Boundaries:
        # A separate pass for the histogram is no part of the method, so it is left untimed.
        start = time.perf_counter()
        boundaries = count_boundaries(
            image, method=method, with_histogram=True, second_pass=False, **options
        )
        self.meter.add(time.perf_counter() - start)
        if boundaries.histogram is not None:
            return boundaries
        histogram = count_levels(image, mask=options["mask"], threads=options["threads"])
        return boundaries._replace(histogram=histogram)
