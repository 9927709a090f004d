"""The worker's loop: carry out the viewer's orders, one frame at a time."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from kohler_video._errors import Cancelled, SettingsError, SourceError
from kohler_video.io.source import arrival_time
from kohler_video.pipeline.failures import explain
from kohler_video.pipeline.player.analysis_runner import AnalysisRunner
from kohler_video.pipeline.player.channel import (
    Pace,
    PlayerChannel,
    PlayerEvent,
    Update,
    WorkRequest,
)
from kohler_video.pipeline.player.clock import Clock
from kohler_video.pipeline.player.contenders import FrameResult

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Frame
    from kohler_video.kernels.cancel import CancelToken
    from kohler_video.pipeline.player.reader import Reader

_LIVE_SPARE_SHARE = 0.6  # of a frame's period, for a race's slow lane


class Playback:
    def __init__(self, channel: PlayerChannel, reader: Reader) -> None:
        self._channel, self._reader = channel, reader
        self._runner = AnalysisRunner(channel)
        self._clock = Clock()
        self._frame: Frame | None = None  # on the screen
        self._time = 0.0  # of that frame, or just below 0 when the clip starts again
        self._published: Frame | None = None
        self._drawn_for: CancelToken | None = None  # stands for the order that it answers
        self._wanted: int | None = None  # a seek that is not yet done
        self._ready: FrameResult | None = None  # the next frame's, worked out before it is due
        self._skipped: Frame | None = None
        self._work = 0.0
        self._unbroken = self._at_end = False
        self._faults_told = 0

    def run(self) -> None:
        while (order := self._channel.next_request()) is not None:
            try:
                self._obey(order)
            except Cancelled:
                pass
            except SettingsError as error:
                self._drawn_for = None
                if self._frame is not None:
                    self._channel.preview(Update(self._frame, None))
                self._channel.tell(PlayerEvent.UNFIT, str(error))
                self._rest(order)
            except Exception as error:
                self._channel.tell(PlayerEvent.FAILURE, explain(error))
                self._drawn_for, self._wanted = order.cancel, None
                self._channel.set_options(playing=False, recording=None)
            self._tell_damage()

    def _obey(self, order: WorkRequest) -> None:
        options = order.options
        if order.seek is not None and not self._reader.source.live:
            self._wanted = order.seek
        if order.cancel is not self._drawn_for:
            self._redraw(order)
        if order.step and (frame := self._reader.peek()) is not None:
            outcome = self._ready or self._runner.process(order, frame)
            self._show(order, Update(frame, outcome))
            self._break_run()
        elif options.recording:
            self._record(order, options.recording)
        elif options.playing and not options.held:
            self._play(order)
        elif not order.step:
            self._rest(order)

    def _redraw(self, order: WorkRequest) -> None:
        """Answer a seek or a change of settings at once, playing or not."""
        reader, options = self._reader, order.options
        self._ready = self._skipped = None
        if options.needs_colour != reader.colour and not reader.source.live:
            reader.colour = options.needs_colour
            if self._wanted is None and self._frame is not None:
                self._wanted = self._frame.index
        if self._wanted is not None:
            self._frame = reader.seek_to_frame(self._wanted, order.cancel.raise_if_cancelled)
            self._wanted, self._at_end = None, False
            self._runner.reset()
            self._break_run()
        self._frame = frame = self._frame or reader.take()
        if frame is None:
            order.cancel.raise_if_cancelled()
            raise SourceError(f"{reader.source.name}: no frame could be read")
        self._time = min(self._time, frame.time) if frame is self._published else frame.time
        start = time.perf_counter()
        self._runner.prepare(order, frame, self._whole_clip(frame.index))
        outcome = self._runner.process(order, frame)
        if time.perf_counter() - start > reader.period:
            self._break_run()
        self._channel.publish(order, Update(frame, outcome, fresh=frame is not self._published))
        self._drawn_for, self._published = order.cancel, frame

    def _whole_clip(self, resume_at: int) -> Iterator[Frame]:
        if self._reader.source.live:
            raise SettingsError("whole-clip thresholds need a file: a camera cannot be read twice")
        self._wanted = resume_at  # in case the scan is cancelled
        self._reader.seek(0)
        yield from iter(self._reader.take, None)
        self._reader.seek(resume_at + 1)
        self._wanted = None

    def _play(self, order: WorkRequest) -> None:
        reader, options = self._reader, order.options
        still_racing = options.race and reader.source.still
        frame = self._frame if still_racing else reader.peek()
        if frame is None or self._frame is None:
            self._reach_end(order)
            return
        due = spare = reader.captured_at
        paced = not reader.source.live and options.pace is not Pace.UNPACED
        if still_racing:
            due = spare = time.perf_counter() + reader.period
        elif paced:
            on_screen = min(self._time, frame.time)
            due = spare = self._clock.due(frame.time, on_screen, options.speed)
            if self._skips(order, frame, due) or not self._await_lull(order, due):
                return
        elif reader.source.live:
            spare += _LIVE_SPARE_SHARE * reader.period
        else:
            self._clock.stop()
        if self._ready is None:
            start = time.perf_counter()
            self._ready = self._runner.process(order, frame, spare)
            # A race fills whatever time there is; only what runs over counts.
            self._work = time.perf_counter() - (max(start, spare) if options.race else start)
        if options.pace is Pace.EVERY_FRAME and not reader.source.live:
            self._channel.await_painter(order)
        if self._channel.sleep(order, due):
            self._clock.drop_lateness(due, self._work if options.pace is Pace.REAL_TIME else None)
            update = Update(frame, self._ready, due, follows=self._unbroken)
            self._show(order, update, newest_only=not paced)
            self._unbroken = True

    def _await_lull(self, order: WorkRequest, due: float) -> bool:
        """If there is time, let the last frame be painted and the next decoded before analysing.

        Among them, the kernel took five times as long. False if a new order came first.
        """
        lead = max(self._reader.period / order.options.speed / 2, 4 * self._work)
        return order.options.race or self._channel.sleep(order, due - lead)

    def _skips(self, order: WorkRequest, frame: Frame, due: float) -> bool:
        if order.options.pace is not Pace.REAL_TIME or self._ready:
            return False
        if 2 * self._reader.waited > self._work:
            return False  # the decoder is the limit, and the analysis fits in its shadow
        advance = max(0.0, frame.time - self._time)
        if not self._clock.should_skip(due, advance, self._work, self._reader.period):
            return False
        self._skipped = self._reader.take()
        self._channel.count_dropped(1)
        return True

    def _show(self, order: WorkRequest, update: Update, *, newest_only: bool = False) -> None:
        self._channel.publish(order, update, newest_only=newest_only)
        self._channel.count_dropped(self._reader.missed)
        self._reader.take()
        self._frame = self._published = update.frame
        self._time, self._at_end = update.frame.time, False
        self._ready = self._skipped = None

    def _reach_end(self, order: WorkRequest) -> None:
        reader, options = self._reader, order.options
        last = self._skipped or self._frame
        if reader.source.live or last is None or reader.source.still:
            self._let_go()
            self._channel.set_options(playing=False)
        elif options.loop or options.race or self._at_end:
            self._clock.rewind(last.time + reader.period)
            self._time -= last.time + reader.period
            self._skipped = None
            reader.seek(0)
            self._runner.reset(looping=True)
        else:
            if self._skipped is not None:  # the last frame stays on the screen: it must be shown
                self._channel.count_dropped(-1)
                self._show(order, Update(last, self._runner.process(order, last)))
            self._at_end = True
            self._channel.set_options(playing=False)

    def _record(self, order: WorkRequest, output: str) -> None:
        from kohler_video.pipeline.export.run import export

        def show(frame: Frame, result: Segmentation) -> None:
            self._frame = frame
            self._reader.meter.tick()
            update = Update(frame, FrameResult(result, None), arrival_time(source), follows=True)
            self._channel.publish(order, update, newest_only=True)

        source, stop = self._reader.wake(), order.stop_recording
        try:
            summary = export(
                source,
                order.options.settings,
                output=output,
                overwrite=True,
                on_frame=show,
                stop=stop,
            )
        finally:
            self._let_go()  # stopping has ended its connection
            self._channel.set_options(recording=None)
        self._channel.tell(
            PlayerEvent.NOTE, " ".join([f"Recorded {summary.frames} frames.", *summary.notes])
        )

    def _rest(self, order: WorkRequest) -> None:
        self._break_run()
        if not order.options.held:
            self._let_go()
        self._channel.sleep(order)

    def _let_go(self) -> None:
        self._reader.rest()
        if self._reader.source.live:
            self._ready = None
            self._channel.tell(PlayerEvent.BUSY)  # it may have been reconnecting

    def _break_run(self) -> None:
        self._clock.stop()
        self._unbroken = False

    def _tell_damage(self) -> None:
        source = self._reader.source
        for fault in source.damage[self._faults_told :]:
            self._channel.tell(PlayerEvent.DAMAGE, f"{source.name}: {fault}")
        self._faults_told = len(source.damage)
