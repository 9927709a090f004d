"""The three methods on one stream, fairly: they take turns, and only one ever runs.

A pass of `direct` outlasts many frames, so it is run one threshold at a time in the time that
the others leave, and its processor time is added up.
"""

from __future__ import annotations

import time
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kohler_video.kernels.boundaries import boundaries_of, new_job
from kohler_video.kernels.direct import DirectScans
from kohler_video.pipeline.player.contenders import Contender, FrameResult, Turn
from kohler_video.pipeline.player.meters import KernelMeter
from kohler_video.settings.choices import METHODS
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Frame
    from kohler_video.kernels.cancel import CancelToken

_MARGIN_SECONDS = 0.002
_LEAST_TO_ESTIMATE_SECONDS = 0.2
_FAST_REST = 0.5  # of its own time: where `fast` is slow, `linear` still gets frames through


class Lane(NamedTuple):
    frame: Frame | None = None
    result: Segmentation | None = None
    kernel_rate: float | None = None
    estimated: bool = False  # from the part of its first pass that is done


class Standings(NamedTuple):
    lanes: dict[str, Lane]
    direct_progress: float
    compared: int  # frames whose three curves were compared
    last_compared: int | None  # the index of the latest
    unequal: int


class _DirectPass:
    """`direct` on one frame, and what the others made of the same frame."""

    def __init__(
        self, frame: Frame, others: list[Segmentation], direct: Contender, cancel: CancelToken
    ) -> None:
        self.frame, self.others, self.cancel = frame, others, cancel
        settings = direct.analyser.settings
        image, mask = direct.analyser.prepare(frame)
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
    def __init__(self, settings: Settings) -> None:
        self._contenders = {
            name: Contender(replace(settings, method=name), rehearse=True) for name in METHODS
        }
        self._contenders["direct"].meter = KernelMeter(runs=5)
        self._lanes = dict.fromkeys(METHODS, Lane())
        self._pass: _DirectPass | None = None
        self._fast_rests_until = 0.0
        self._quick_seconds = 0.0
        self._compared = self._unequal = 0
        self._last_compared: int | None = None

    def warm_up(self, frame: Frame) -> None:
        for contender in self._contenders.values():
            contender.warm_up(frame)

    def reset(self) -> None:
        """After a seek, no lane may go on to show a frame from before it."""
        self._pass, self._fast_rests_until = None, 0.0
        for name, contender in self._contenders.items():
            contender.reset()
            self._lanes[name] = self._lanes[name]._replace(frame=None, result=None)

    def process(self, frame: Frame, turn: Turn) -> FrameResult:
        # One thread is enough for `direct`, so it runs while the last frame is painted and the
        # next is decoded. The others need every core, and wait until that is over.
        if self._pass is not None and self._pass.cancel is not turn.cancel:
            self._pass = None  # it may have been cut short
        if self._pass is not None:
            self._pass.run(until=turn.due - self._quick_seconds - _MARGIN_SECONDS)
            self._judge(self._pass)
        turn.await_quiet()
        start = time.perf_counter()
        result = self._run("linear", frame, turn)
        if start >= self._fast_rests_until:
            rival = self._run("fast", frame, turn)
            rest = _FAST_REST * self._contenders["fast"].seconds
            self._fast_rests_until = time.perf_counter() + rest
            if self._pass is None:
                self._pass = _DirectPass(
                    frame, [result, rival], self._contenders["direct"], turn.cancel
                )
        self._quick_seconds = time.perf_counter() - start
        progress = self._pass.scans.progress if self._pass else 0.0
        standings = Standings(
            dict(self._lanes), progress, self._compared, self._last_compared, self._unequal
        )
        return FrameResult(result, self._lanes["linear"].kernel_rate, standings)

    def _run(self, name: str, frame: Frame, turn: Turn) -> Segmentation:
        outcome = self._contenders[name].process(frame, turn)
        self._lanes[name] = Lane(frame, outcome.result, outcome.kernel_rate)
        return outcome.result

    def _judge(self, run: _DirectPass) -> None:
        direct = self._contenders["direct"]
        if run.scans.progress < 1:
            if direct.meter.rate is None and run.seconds > _LEAST_TO_ESTIMATE_SECONDS:
                rate = run.scans.progress / run.seconds
                self._lanes["direct"] = Lane(run.frame, kernel_rate=rate, estimated=True)
            return
        self._pass = None
        direct.meter.add(run.seconds)
        boundaries = boundaries_of(run.scans.job, run.scans.terms, with_histogram=True)
        result = direct.analyser.process(run.frame, count=lambda *_, **__: boundaries)
        self._lanes["direct"] = Lane(run.frame, result, direct.meter.rate)
        self._compared += 1
        self._last_compared = run.frame.index
        self._unequal += not all(
            np.array_equal(other.curve.sums, result.curve.sums)
            and np.array_equal(other.curve.counts, result.curve.counts)
            for other in run.others
        )
