"""Redrawing: answer a seek or a change of settings at once, playing or not."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from kohler_video._errors import SourceError
from kohler_video.pipeline.player.channel import Update, WorkRequest
from kohler_video.pipeline.set_up.clip import colours_needed

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.kernels.runtime.cancel import CancelToken
    from kohler_video.pipeline.player.playhead import Playhead


class Redrawing:
    """Finds the frame that should be on the screen, and analyses it with the latest options."""

    def __init__(self, head: Playhead) -> None:
        self._head = head
        self.seek: int | None = None  # asked for, and not yet done
        self._must_read_again = False  # the present frame, with or without its colour
        self._drawn_for: CancelToken | None = None  # a new token comes with each outdating change

    def is_needed(self, request: WorkRequest) -> bool:
        return request.cancel is not self._drawn_for

    def invalidate(self) -> None:
        self._drawn_for = None

    def run(self, request: WorkRequest) -> None:
        head, options = self._head, request.options
        frame = self._find_frame(request)
        fresh = head.published is None or frame is not head.published.frame
        seconds = head.reader.clock_time(frame)
        head.time = seconds if fresh else min(head.time, seconds)
        if head.runner.in_force is None or head.runner.in_force.settings != options.settings:
            head.forget_hint()
        start = time.perf_counter()
        head.runner.configure(request, head.reader.source, frame)
        update = Update(frame, head.runner.process(request, frame), fresh=fresh)
        if time.perf_counter() - start > head.reader.period:
            head.break_run()
        head.channel.publish(request, update)
        self._drawn_for, head.published = request.cancel, update

    def _find_frame(self, request: WorkRequest) -> Frame:
        head, reader = self._head, self._head.reader
        if (frame := head.frame_to_catch_up_with(request)) is not None:
            head.move_to(frame)
        head.next_result = head.skipped = None
        if self.seek is not None:
            head.runner.reset()
        if not reader.source.live:
            head.frame = head.frame or reader.take()  # the first may have been read for a preview
            colours = colours_needed(request.options.settings, colour=request.options.colour)
            if colours != reader.colours:
                reader.colours, self._must_read_again = colours, True
        index = head.frame.index if self._must_read_again and head.frame else None
        if (index := index if self.seek is None else self.seek) is not None:
            head.frame = reader.seek_to_frame(index, request.cancel.raise_if_cancelled)
            self.seek, self._must_read_again, head.at_end = None, False, False
            head.break_run()
        head.frame = head.frame or reader.take()
        if head.frame is None:
            request.cancel.raise_if_cancelled()
            raise SourceError(f"{reader.source.name}: no frame could be read")
        return head.frame
