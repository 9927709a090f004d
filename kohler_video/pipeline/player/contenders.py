"""One method at work on a stream, with its kernel timed."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from kohler_video.kernels.boundaries import Boundaries, count_boundaries
from kohler_video.kernels.histogram import count_levels
from kohler_video.pipeline.analyser import Analyser
from kohler_video.pipeline.player.meters import KernelMeter

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Frame
    from kohler_video.kernels.arrays import Array
    from kohler_video.kernels.cancel import CancelToken
    from kohler_video.pipeline.player.race import Standings
    from kohler_video.settings.value import Settings


class FrameResult(NamedTuple):
    result: Segmentation
    kernel_rate: float | None
    race: Standings | None = None


class Turn(NamedTuple):
    """The time that a frame may use."""

    cancel: CancelToken
    due: float  # on `perf_counter`
    await_quiet: Callable[[], None]  # returns once nothing is being painted


class Contender:
    """With `rehearse`, an untimed pass first fetches the frame and wakes the other cores.

    A benchmark's back-to-back runs have that for nothing, and it halves the time of a small frame.
    """

    def __init__(self, settings: Settings, *, rehearse: bool = False) -> None:
        self._rehearse = rehearse
        self.analyser = Analyser(settings)
        self.meter = KernelMeter()
        self.seconds = 0.0  # of the last curve

    def warm_up(self, frame: Frame) -> None:
        """Compile or load the kernels for such frames, so that this is never timed."""
        greys = np.arange(0, 256, 16, dtype=frame.grey.dtype).reshape(4, 4)
        sample = replace(frame, grey=greys, colour=None, mask=None)
        Analyser(replace(self.analyser.settings, roi=None, filters=())).process(sample)

    def process(self, frame: Frame, turn: Turn) -> FrameResult:
        result = self.analyser.process(frame, cancel=turn.cancel, count=self._timed_count)
        return FrameResult(result, self.meter.rate)

    def _timed_count(
        self, image: Array, *, method: str, with_histogram: bool, **options: Any
    ) -> Boundaries:
        if self._rehearse:
            count_boundaries(image, method="linear", **options)
        start = time.perf_counter()
        boundaries = count_boundaries(image, method=method, **options)
        self.seconds = time.perf_counter() - start
        self.meter.add(self.seconds)
        histogram = count_levels(image, mask=options["mask"], threads=options["threads"])
        return boundaries._replace(histogram=histogram)

    def reset(self) -> None:
        self.analyser.reset()
