"""The three methods on one stream, fairly: they take turns, and only one ever runs.

A pass of `direct` outlasts many frames, so it is run one threshold at a time in the time that
the others leave, and its processor time is added up.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from kohler_video.analysis.preparation.roi import counted_part
from kohler_video.analysis.segmentation import Segmentation, levels_of, prepared_image_of
from kohler_video.kernels.curve.boundaries import boundaries_of, new_job
from kohler_video.kernels.curve.direct import DirectScans
from kohler_video.pipeline.frames.thresholding import Count, count_curve, split
from kohler_video.pipeline.player.meters import KernelMeter
from kohler_video.pipeline.player.results import FrameResult, Lane, Standings
from kohler_video.pipeline.player.timed_count import TimedCount
from kohler_video.settings.choices import METHODS

if TYPE_CHECKING:
    from kohler_video.io.frame import Frame
    from kohler_video.kernels.runtime.cancel import CancelToken
    from kohler_video.pipeline.frames.analyser import Analyser
    from kohler_video.settings.value import Settings

_MARGIN_SECONDS = 0.002
_LEAST_TO_ESTIMATE_SECONDS = 0.2
_FAST_PAUSE = 0.5  # of its own time: where `fast` is slow, `linear` still gets frames through


class _DirectPass:
    """`direct` on one frame, and what the other methods made of the same frame."""

    def __init__(
        self, frame: Frame, others: list[Segmentation], settings: Settings, cancel: CancelToken
    ) -> None:
        self.frame, self.others, self.cancel = frame, others, cancel
        image, mask = counted_part(prepared_image_of(others[0]), settings)
        options = settings.neighbourhood, settings.contrast, settings.threads
        start = time.thread_time()
        self.scans = DirectScans(new_job(image, mask, *options, cancel))
        self.seconds = time.thread_time() - start

    def run(self, until: float) -> None:
        start = time.thread_time()
        while True:
            self.scans.advance(1)
            self.cancel.raise_if_cancelled()
            if self.scans.progress == 1 or time.perf_counter() >= until:
                break
        self.seconds += time.thread_time() - start


class Race:
    """Runs `fast` and `direct` beside an analyser whose method is `linear`.

    They take the picture that it prepared, since a background must see each frame only once.
    """

    def __init__(self, analyser: Analyser) -> None:
        self._analyser = analyser
        self._linear, self._fast = TimedCount(rehearse=True), TimedCount(rehearse=True)
        self._direct_meter = KernelMeter(runs=5)
        self._lanes = dict.fromkeys(METHODS, Lane())
        self._pass: _DirectPass | None = None
        self._fast_pauses_until = 0.0
        self._quick_seconds = 0.0
        self._compared = self._unequal = 0
        self._last_compared: int | None = None

    def reset(self) -> None:
        """After a seek, no lane may go on to show a frame from before it."""
        self._pass, self._fast_pauses_until = None, 0.0
        for name, lane in self._lanes.items():
            self._lanes[name] = lane._replace(frame=None, result=None)

    def process(
        self, frame: Frame, cancel: CancelToken, deadline: float, await_painter: Callable[[], None]
    ) -> FrameResult:
        """Use the time up to `deadline`, a moment on `perf_counter`."""
        # One thread is enough for `direct`, so it runs while the last frame is painted and the
        # next is decoded. The others need every core, and wait until that is over.
        if self._pass is not None and self._pass.cancel is not cancel:
            self._pass = None  # it may have been cut short
        if self._pass is not None:
            self._pass.run(until=deadline - self._quick_seconds - _MARGIN_SECONDS)
            self._update_direct_lane(self._pass)
        await_painter()
        start = time.perf_counter()
        linear = self._analyser.process(frame, cancel=cancel, count=self._linear)
        self._lanes["linear"] = Lane(frame, linear, self._linear.meter.rate)
        if start >= self._fast_pauses_until:
            fast = self._repeat(linear, "fast", self._fast, cancel)
            self._lanes["fast"] = Lane(frame, fast, self._fast.meter.rate)
            self._fast_pauses_until = time.perf_counter() + _FAST_PAUSE * self._fast.seconds
            if self._pass is None:
                self._pass = _DirectPass(frame, [linear, fast], self._analyser.settings, cancel)
        self._quick_seconds = time.perf_counter() - start
        progress = self._pass.scans.progress if self._pass else 0.0
        standings = Standings(
            dict(self._lanes), progress, self._compared, self._last_compared, self._unequal
        )
        return FrameResult(linear, self._linear.meter.rate, standings)

    def _repeat(
        self, linear: Segmentation, method: str, count: Count, cancel: CancelToken
    ) -> Segmentation:
        """Count the same picture's curve by another method. An equal curve has equal thresholds."""
        settings = replace(self._analyser.settings, method=method)
        picture = prepared_image_of(linear)
        curve = count_curve(picture, settings, cancel=cancel, count=count)
        return split(picture, curve, levels_of(linear), settings)

    def _update_direct_lane(self, run: _DirectPass) -> None:
        if run.scans.progress < 1:
            if self._direct_meter.rate is None and run.seconds > _LEAST_TO_ESTIMATE_SECONDS:
                rate = run.scans.progress / run.seconds
                self._lanes["direct"] = Lane(run.frame, kernel_rate=rate, estimated=True)
            return
        self._pass = None
        self._direct_meter.add(run.seconds)
        boundaries = boundaries_of(run.scans.job, run.scans.terms, with_histogram=True)
        result = self._repeat(run.others[0], "direct", lambda *_, **__: boundaries, run.cancel)
        self._lanes["direct"] = Lane(run.frame, result, self._direct_meter.rate)
        self._compared += 1
        self._last_compared = run.frame.index
        self._unequal += not all(
            np.array_equal(other.curve.sums, result.curve.sums)
            and np.array_equal(other.curve.counts, result.curve.counts)
            for other in run.others
        )
