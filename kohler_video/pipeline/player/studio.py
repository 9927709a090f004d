"""Keeps the analysis in step with the viewer's settings, and announces what is slow to set up."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from kohler_video.pipeline.analyser import fix_clip_thresholds
from kohler_video.pipeline.player.contenders import Contender, Outcome, Turn
from kohler_video.pipeline.player.desk import Desk, News, Order
from kohler_video.pipeline.player.race import Race

if TYPE_CHECKING:
    from kohler_video.io.source import Frame
    from kohler_video.pipeline.settings import Settings


class Studio:
    _engine: Contender | Race

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._built_for: tuple[Settings, bool] | None = None
        self._whole_clip: dict[Settings, Settings] = {}

    def prepare(self, order: Order, frame: Frame, clip: Iterator[Frame]) -> None:
        """`clip` is read only if thresholds for the whole clip are wanted and not yet known."""
        settings = replace(order.wishes.settings, render="means", objects="light")
        if (settings, order.wishes.race) == self._built_for:
            return
        engine = Race if order.wishes.race else Contender
        self._desk.tell(News.LOADING)
        engine(replace(settings, whole_clip=False)).warm_up(frame)
        self._desk.tell(News.READY)
        fixed = self._fix_thresholds(order, settings, clip) if settings.whole_clip else settings
        self._engine, self._built_for = engine(fixed), (settings, order.wishes.race)

    def process(self, order: Order, frame: Frame, due: float | None = None) -> Outcome:
        turn = Turn(
            order.cancel, due or time.perf_counter(), lambda: self._desk.await_painter(order)
        )
        return self._engine.process(frame, turn)

    def reset(self, *, looping: bool = False) -> None:
        # Going round a loop is a cut like any other, and a race goes on through it.
        if self._built_for is not None and not (looping and isinstance(self._engine, Race)):
            self._engine.reset()

    def _fix_thresholds(self, order: Order, settings: Settings, clip: Iterator[Frame]) -> Settings:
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
        self._desk.tell(News.BUSY, activity)
        try:
            yield
        finally:
            self._desk.tell(News.BUSY)
