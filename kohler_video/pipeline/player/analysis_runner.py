"""Keeps the analysis in step with the viewer's settings, and announces what is slow to set up."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from kohler_video.pipeline.player.channel import PlayerChannel, PlayerEvent, WorkRequest
from kohler_video.pipeline.player.contenders import Contender, FrameResult, Turn
from kohler_video.pipeline.player.race import Race
from kohler_video.pipeline.survey import fix_clip_thresholds

if TYPE_CHECKING:
    from kohler_video.io.source import Frame
    from kohler_video.settings.value import Settings


class AnalysisRunner:
    _engine: Contender | Race

    def __init__(self, channel: PlayerChannel) -> None:
        self._channel = channel
        self._built_for: tuple[Settings, bool] | None = None
        self._whole_clip: dict[Settings, Settings] = {}

    def prepare(self, order: WorkRequest, frame: Frame, clip: Iterator[Frame]) -> None:
        """`clip` is read only if thresholds for the whole clip are wanted and not yet known."""
        settings = replace(order.options.settings, render="means", objects="light")
        if (settings, order.options.race) == self._built_for:
            return
        engine = Race if order.options.race else Contender
        self._channel.tell(PlayerEvent.LOADING)
        engine(replace(settings, whole_clip=False)).warm_up(frame)
        self._channel.tell(PlayerEvent.READY)
        fixed = self._fix_thresholds(order, settings, clip) if settings.whole_clip else settings
        self._engine, self._built_for = engine(fixed), (settings, order.options.race)

    def process(self, order: WorkRequest, frame: Frame, due: float | None = None) -> FrameResult:
        turn = Turn(
            order.cancel, due or time.perf_counter(), lambda: self._channel.await_painter(order)
        )
        return self._engine.process(frame, turn)

    def reset(self, *, looping: bool = False) -> None:
        # Going round a loop is a cut like any other, and a race goes on through it.
        if self._built_for is not None and not (looping and isinstance(self._engine, Race)):
            self._engine.reset()

    def _fix_thresholds(
        self, order: WorkRequest, settings: Settings, clip: Iterator[Frame]
    ) -> Settings:
        def frames() -> Iterator[Frame]:
            for frame in clip:
                order.cancel.raise_if_cancelled()
                yield frame

        # Every method gives the same curve, and only the quickest can be waited for.
        quickest = replace(settings, method="linear")
        if quickest not in self._whole_clip:
            with self._busy("Reading the whole clip to choose its thresholds…"):
                self._whole_clip[quickest] = fix_clip_thresholds(frames(), quickest)
        return replace(self._whole_clip[quickest], method=settings.method)

    @contextmanager
    def _busy(self, activity: str) -> Iterator[None]:
        self._channel.tell(PlayerEvent.BUSY, activity)
        try:
            yield
        finally:
            self._channel.tell(PlayerEvent.BUSY)
