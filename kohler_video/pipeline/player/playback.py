"""The worker's loop: carry out the viewer's orders, one frame at a time."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from kohler_video._errors import Cancelled, SettingsError, SourceError
from kohler_video.pipeline.failures import explain
from kohler_video.pipeline.player.clock import Clock
from kohler_video.pipeline.player.contenders import Outcome
from kohler_video.pipeline.player.desk import Desk, News, Order, Pace, Update
from kohler_video.pipeline.player.studio import Studio

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Frame
    from kohler_video.kernels.cancel import CancelToken
    from kohler_video.pipeline.player.reader import Reader

_LIVE_SPARE_SHARE = 0.6  # of a frame's period, for a race's slow lane


class Playback:
    def __init__(self, desk: Desk, reader: Reader) -> None:
        self._desk, self._reader = desk, reader
        self._studio = Studio(desk)
        self._clock = Clock()
        self._frame: Frame | None = None  # on the screen
        self._time = 0.0  # of that frame, or just below 0 when the clip starts again
        self._published: Frame | None = None
        self._drawn_for: CancelToken | None = None  # stands for the order that it answers
        self._wanted: int | None = None  # a seek that is not yet done
        self._ready: Outcome | None = None  # the next frame's, worked out before it is due
        self._skipped: Frame | None = None
        self._work = 0.0
        self._unbroken = self._at_end = False
        self._faults_told = 0

    def run(self) -> None:
        while (order := self._desk.next_order()) is not None:
            try:
                self._obey(order)
            except Cancelled:
                pass
            except SettingsError as error:
                self._drawn_for = None
                if self._frame is not None:
                    self._desk.preview(Update(self._frame, None))
                self._desk.tell(News.UNFIT, str(error))
                self._rest(order)
            except Exception as error:
                self._desk.tell(News.FAILURE, explain(error))
                self._drawn_for, self._wanted = order.cancel, None
                self._desk.wish(playing=False, recording=None)
            self._tell_damage()

    def _obey(self, order: Order) -> None:
        wishes = order.wishes
        if order.seek is not None and not self._reader.source.live:
            self._wanted = order.seek
        if order.cancel is not self._drawn_for:
            self._redraw(order)
        if order.step and (frame := self._reader.peek()) is not None:
            outcome = self._ready or self._studio.process(order, frame)
            self._show(order, Update(frame, outcome))
            self._break_run()
        elif wishes.recording:
            self._record(order, wishes.recording)
        elif wishes.playing and not wishes.held:
            self._play(order)
        elif not order.step:
            self._rest(order)

    def _redraw(self, order: Order) -> None:
        """Answer a seek or a change of settings at once, playing or not."""
        reader, wishes = self._reader, order.wishes
        self._ready = self._skipped = None
        if wishes.needs_colour != reader.colour and not reader.source.live:
            reader.colour = wishes.needs_colour
            if self._wanted is None and self._frame is not None:
                self._wanted = self._frame.index
        if self._wanted is not None:
            self._frame = reader.land(self._wanted, order.cancel.raise_if_cancelled)
            self._wanted, self._at_end = None, False
            self._studio.reset()
            self._break_run()
        self._frame = frame = self._frame or reader.take()
        if frame is None:
            order.cancel.raise_if_cancelled()
            raise SourceError(f"{reader.source.name}: no frame could be read")
        self._time = min(self._time, frame.time) if frame is self._published else frame.time
        start = time.perf_counter()
        self._studio.prepare(order, frame, self._whole_clip(frame.index))
        outcome = self._studio.process(order, frame)
        if time.perf_counter() - start > reader.period:
            self._break_run()
        self._desk.publish(order, Update(frame, outcome, fresh=frame is not self._published))
        self._drawn_for, self._published = order.cancel, frame

    def _whole_clip(self, resume_at: int) -> Iterator[Frame]:
        if self._reader.source.live:
            raise SettingsError("whole-clip thresholds need a file: a camera cannot be read twice")
        self._wanted = resume_at  # in case the scan is cancelled
        self._reader.seek(0)
        yield from iter(self._reader.take, None)
        self._reader.seek(resume_at + 1)
        self._wanted = None

    def _play(self, order: Order) -> None:
        reader, wishes = self._reader, order.wishes
        still_racing = wishes.race and reader.source.frame_count == 1
        frame = self._frame if still_racing else reader.peek()
        if frame is None or self._frame is None:
            self._reach_end(order)
            return
        due = spare = reader.captured_at
        paced = not reader.source.live and wishes.pace is not Pace.UNPACED
        if still_racing:
            due = spare = time.perf_counter() + reader.period
        elif paced:
            on_screen = min(self._time, frame.time)
            due = spare = self._clock.due(frame.time, on_screen, wishes.speed)
            if self._skips(order, frame, due) or not self._await_lull(order, due):
                return
        elif reader.source.live:
            spare += _LIVE_SPARE_SHARE * reader.period
        else:
            self._clock.stop()
        if self._ready is None:
            start = time.perf_counter()
            self._ready = self._studio.process(order, frame, spare)
            # A race fills whatever time there is; only what runs over counts.
            self._work = time.perf_counter() - (max(start, spare) if wishes.race else start)
        if wishes.pace is Pace.EVERY_FRAME and not reader.source.live:
            self._desk.await_painter(order)
        if self._desk.sleep(order, due):
            self._clock.forgive(due, self._work if wishes.pace is Pace.REAL_TIME else None)
            update = Update(frame, self._ready, due, follows=self._unbroken)
            self._show(order, update, newest_only=not paced)
            self._unbroken = True

    def _await_lull(self, order: Order, due: float) -> bool:
        """If there is time, let the last frame be painted and the next decoded before analysing.

        Among them, the kernel took five times as long. False if a new order came first.
        """
        lead = max(self._reader.period / order.wishes.speed / 2, 4 * self._work)
        return order.wishes.race or self._desk.sleep(order, due - lead)

    def _skips(self, order: Order, frame: Frame, due: float) -> bool:
        if order.wishes.pace is not Pace.REAL_TIME or self._ready:
            return False
        if 2 * self._reader.waited > self._work:
            return False  # the decoder is the limit, and the analysis fits in its shadow
        advance = max(0.0, frame.time - self._time)
        if not self._clock.should_skip(due, advance, self._work, self._reader.period):
            return False
        self._skipped = self._reader.take()
        self._desk.count_dropped(1)
        return True

    def _show(self, order: Order, update: Update, *, newest_only: bool = False) -> None:
        self._desk.publish(order, update, newest_only=newest_only)
        self._desk.count_dropped(self._reader.missed)
        self._reader.take()
        self._frame = self._published = update.frame
        self._time, self._at_end = update.frame.time, False
        self._ready = self._skipped = None

    def _reach_end(self, order: Order) -> None:
        reader, wishes = self._reader, order.wishes
        last = self._skipped or self._frame
        if reader.source.live or last is None or reader.source.frame_count == 1:
            self._let_go()
            self._desk.wish(playing=False)
        elif wishes.loop or wishes.race or self._at_end:
            self._clock.rewind(last.time + reader.period)
            self._time -= last.time + reader.period
            self._skipped = None
            reader.seek(0)
            self._studio.reset(looping=True)
        else:
            if self._skipped is not None:  # the last frame stays on the screen: it must be shown
                self._desk.count_dropped(-1)
                self._show(order, Update(last, self._studio.process(order, last)))
            self._at_end = True
            self._desk.wish(playing=False)

    def _record(self, order: Order, output: str) -> None:
        from kohler_video.pipeline.export import export

        def show(frame: Frame, result: Segmentation) -> None:
            self._frame = frame
            self._reader.meter.tick()
            update = Update(frame, Outcome(result, None), source._arrived_at, follows=True)
            self._desk.publish(order, update, newest_only=True)

        source, stop = self._reader.wake(), order.stop_recording
        try:
            summary = export(
                source,
                order.wishes.settings,
                output=output,
                overwrite=True,
                on_frame=show,
                stop=stop,
            )
        finally:
            self._let_go()  # stopping has ended its connection
            self._desk.wish(recording=None)
        self._desk.tell(News.NOTE, " ".join([f"Recorded {summary.frames} frames.", *summary.notes]))

    def _rest(self, order: Order) -> None:
        self._break_run()
        if not order.wishes.held:
            self._let_go()
        self._desk.sleep(order)

    def _let_go(self) -> None:
        self._reader.rest()
        if self._reader.source.live:
            self._ready = None
            self._desk.tell(News.BUSY)  # it may have been reconnecting

    def _break_run(self) -> None:
        self._clock.stop()
        self._unbroken = False

    def _tell_damage(self) -> None:
        source = self._reader.source
        for fault in source.damage[self._faults_told :]:
            self._desk.tell(News.DAMAGE, f"{source.name}: {fault}")
        self._faults_told = len(source.damage)
