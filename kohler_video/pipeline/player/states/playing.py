"""Playing: show each frame when it is due, drop those that are late, and loop at the end."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from kohler_video.pipeline.player.channel import Update, WorkRequest
from kohler_video.pipeline.player.options import Pace

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.pipeline.player.playhead import Playhead


class Playing:
    """Each call of `run` shows or drops one frame, unless a new request interrupts it."""

    def __init__(self, head: Playhead) -> None:
        self._head = head
        self._work = 0.0  # seconds that the last analysis took
        self._has_dropped = False  # since the last frame was shown

    def run(self, request: WorkRequest) -> None:
        head, reader, options = self._head, self._head.reader, request.options
        frame, last = reader.peek(), options.frame_range.last
        if frame is None or (last is not None and frame.index > last):
            self._reach_end(request)
            return
        due = reader.captured_at
        paced = not reader.source.live and options.pace is not Pace.UNPACED
        if paced:
            seconds = reader.clock_time(frame)
            # After a pause, the time of the frames that were dropped before it is not waited for.
            on_screen = seconds if self._has_dropped else min(head.time, seconds)
            due = head.clock.due(seconds, on_screen, options.speed)
            if self._drops(request, frame, due) or not self._await_idle_cores(request, due):
                return
        elif not reader.source.live:
            head.clock.stop()
        if head.next_result is None:
            start = time.perf_counter()
            head.next_result = head.runner.process(request, frame)
            self._work = time.perf_counter() - start
        if options.pace is Pace.EVERY_FRAME and not reader.source.live:
            head.channel.await_painter(request)
        if head.channel.sleep(request, due):
            head.clock.drop_lateness(due, self._work if options.pace is Pace.REAL_TIME else None)
            analysis = head.next_result
            update = Update(frame, analysis, due, follows=head.unbroken)
            head.show(request, update, newest_only=not paced)
            head.unbroken, self._has_dropped = True, False
            head.look_for_hint(analysis.result)

    def _await_idle_cores(self, request: WorkRequest, due: float) -> bool:
        """If there is time, let the last frame be painted and the next decoded before analysing.

        The kernel is five times slower while painting and decoding run. False if a new request
        came first.
        """
        lead = max(self._head.reader.period / request.options.speed / 2, 4 * self._work)
        return self._head.channel.sleep(request, due - lead)

    def _drops(self, request: WorkRequest, frame: Frame, due: float) -> bool:
        head, reader = self._head, self._head.reader
        if request.options.pace is not Pace.REAL_TIME or head.next_result:
            return False
        if 2 * reader.waited > self._work:
            return False  # the decoder is the limit, and dropping a frame saves none of its time
        advance = max(0.0, reader.clock_time(frame) - head.time)
        if not head.clock.should_skip(due, advance, self._work, reader.period):
            return False
        head.runner.skip(frame)
        head.skipped, self._has_dropped = reader.take(), True
        head.channel.count_dropped(1)
        return True

    def _reach_end(self, request: WorkRequest) -> None:
        head, reader, options = self._head, self._head.reader, request.options
        last = head.skipped or head.frame
        if reader.source.live or last is None or reader.source.still:
            head.release_live_source()
            head.channel.set_options(playing=False)
        elif options.loop or head.at_end:
            reader.seek(options.frame_range.first or 0)
            if (first := reader.peek()) is None:
                head.channel.set_options(playing=False)  # the file has lost its frames
                return
            length = reader.clock_time(last) + reader.period - reader.clock_time(first)
            head.clock.rewind(length)
            head.time -= length
            head.next_result = head.skipped = None
            head.runner.reset()
        else:
            if head.skipped is not None:  # the last frame stays on the screen: it must be shown
                head.show(request, Update(last, head.runner.process(request, last)))
            head.at_end = True
            head.channel.set_options(playing=False)
