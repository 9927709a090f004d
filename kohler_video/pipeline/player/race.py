"""The three methods over the same frames, each as fast as it can.

They take turns, so that only one ever runs, and each gets the same time. The frames are decoded and
prepared beforehand, since a decoder is slower than the quick methods.
"""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kohler_video.analysis.preparation.roi import counted_part
from kohler_video.kernels.curve.boundaries import boundaries_of, count_boundaries, new_job
from kohler_video.kernels.curve.direct import DirectScans
from kohler_video.pipeline.player.results import Lane, Standings
from kohler_video.settings.choices import METHODS

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array, Mask
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.kernels.curve.boundaries import Boundaries
    from kohler_video.kernels.runtime.cancel import CancelToken
    from kohler_video.settings.value import Settings

_PIXELS_PER_CALL = 1 << 20  # on a small image, a call for each threshold would slow `direct`
_LEAST_TO_ESTIMATE_SECONDS = 0.1
_BUSY_SLOWING = 1.15  # of `direct` on the clock, over its processor time
_BUSY_SHARE = 0.3  # of all cores, taken by other programs


class RaceFrame(NamedTuple):
    """A frame as the kernels take it, with the result that its curve leads to."""

    record: FrameRecord
    image: Array
    mask: Mask | None

    @classmethod
    def of(cls, record: FrameRecord) -> RaceFrame:
        record = copy(record)
        record.frame = replace(record.frame, colour=None, _chroma=None)
        return cls(record, *counted_part(record.prepared, record.settings))

    @property
    def size(self) -> int:
        """The bytes that it holds."""
        arrays = self.record.frame.grey, self.record.filtered, self.image, self.mask
        return sum({id(array): array.nbytes for array in arrays if array is not None}.values())


class _Runner:
    """One method's way through the frames.

    Attributes:
        done: The frames that it has finished, in `seconds`.
        finished: The last of them with its curve, until the race has taken it.
    """

    def __init__(self, settings: Settings, cancel: CancelToken) -> None:
        self.settings, self._cancel = settings, cancel
        self.done, self.seconds = 0, 0.0
        self.finished: tuple[RaceFrame, Boundaries] | None = None

    @property
    def progress(self) -> float:
        """The frames that are done, with the part of one that is begun."""
        return self.done

    def run(self, frames: Sequence[RaceFrame], until: float) -> None:
        """Go on until this method has had so many seconds in all."""
        start = time.perf_counter() - self.seconds
        while self.seconds < until:
            entry = frames[self.done % len(frames)]
            self.finished = entry, self.count(entry)
            self.done, self.seconds = self.done + 1, time.perf_counter() - start

    def count(self, entry: RaceFrame) -> Boundaries:
        settings = self.settings
        return count_boundaries(
            entry.image,
            method=settings.method,
            threads=settings.threads,
            mask=entry.mask,
            neighbourhood=settings.neighbourhood,
            contrast=settings.contrast,
            cancel=self._cancel,
        )


class _DirectRunner(_Runner):
    """A frame outlasts a turn, so it is done a few thresholds at a time.

    Only its thread's processor time counts, so that other programs cannot lower its rate.
    """

    _begun: tuple[RaceFrame, DirectScans] | None = None
    _on_clock = 0.0

    @property
    def was_slowed(self) -> bool:
        """Whether it often waited for a core. So did the others, which are timed on the clock."""
        return self._on_clock > _BUSY_SLOWING * self.seconds + _LEAST_TO_ESTIMATE_SECONDS

    @property
    def progress(self) -> float:
        return self.done + (self._begun[1].progress if self._begun else 0)

    def run(self, frames: Sequence[RaceFrame], until: float) -> None:
        start, settings = time.thread_time() - self.seconds, self.settings
        options = settings.neighbourhood, settings.contrast, settings.threads, self._cancel
        began = time.perf_counter()
        while self.seconds < until:
            if self._begun is None:
                entry = frames[self.done % len(frames)]
                self._begun = entry, DirectScans(new_job(entry.image, entry.mask, *options))
            entry, scans = self._begun
            scans.advance(max(1, _PIXELS_PER_CALL // entry.image.size))
            self._cancel.raise_if_cancelled()
            if scans.progress == 1:
                self.finished = entry, boundaries_of(scans.job, scans.terms, with_histogram=False)
                self.done, self._begun = self.done + 1, None
            self.seconds = time.thread_time() - start
        self._on_clock += time.perf_counter() - began


class Race:
    """Gives the methods their turns, and compares their curves."""

    def __init__(self, settings: Settings, cancel: CancelToken) -> None:
        self._direct = _DirectRunner(replace(settings, method="direct"), cancel)
        self._runners = {
            name: self._direct
            if name == "direct"
            else _Runner(replace(settings, method=name), cancel)
            for name in METHODS
        }
        self._lanes: dict[str, Lane] = {}
        self._seconds = self._others = 0.0
        self._compared = self._unequal = 0

    def take_turns(self, frames: Sequence[RaceFrame], seconds: float) -> Standings:
        """Give each method so much more time. After the last frame it begins with the first."""
        self._seconds += seconds
        self._others -= _others_seconds()
        for runner in self._runners.values():
            runner.run(frames, self._seconds)
        self._others += _others_seconds()
        if (finished := self._direct.finished) is not None:
            self._compare(*finished)
        for name, runner in self._runners.items():
            lane = self._lanes.get(name) or Lane(frames[0].record.frame)
            if runner.finished is not None:
                lane = _lane_showing(runner.finished[0])
                runner.finished = None
            is_known = runner.done or runner.seconds > _LEAST_TO_ESTIMATE_SECONDS
            rate = runner.progress / runner.seconds if is_known else None
            self._lanes[name] = lane._replace(progress=runner.progress, rate=rate)
        # One busy core of two leaves `direct` alone, but cost the others up to 40%.
        allowed = _BUSY_SHARE * len(METHODS) * self._seconds + _LEAST_TO_ESTIMATE_SECONDS
        tallies = self._compared, self._unequal, self._direct.was_slowed or self._others > allowed
        return Standings(dict(self._lanes), len(frames), self._seconds, *tallies)

    def _compare(self, entry: RaceFrame, direct: Boundaries) -> None:
        others = [self._runners[name].count(entry) for name in ("fast", "linear")]
        self._compared += 1
        self._unequal += not all(
            np.array_equal(other.sums, direct.sums) and np.array_equal(other.counts, direct.counts)
            for other in others
        )


def _others_seconds() -> float:
    """Return the processor time of all other programs, for each core. Only Linux tells it."""
    try:
        user, nice, system = map(int, Path("/proc/stat").read_bytes().split(maxsplit=4)[1:4])
    except (OSError, ValueError):
        return 0
    everyone = (user + nice + system) / os.sysconf("SC_CLK_TCK")
    return (everyone - time.process_time()) / (os.cpu_count() or 1)


def _lane_showing(entry: RaceFrame) -> Lane:
    # On a copy, since what painting computes would otherwise stay with every frame of the lap.
    record = copy(entry.record)
    record.objects  # noqa: B018 - found here, so that painting only reads them
    return Lane(record.frame, record)
