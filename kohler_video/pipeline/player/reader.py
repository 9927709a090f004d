"""A source as a player needs it: look ahead, jump, and release a camera during a pause."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

from kohler_video._frame import Colours
from kohler_video.io.live.source import reopen_camera
from kohler_video.io.source import arrival_time, is_retimed, seek_to_time, set_reading
from kohler_video.pipeline.capture import Capture
from kohler_video.pipeline.player.meters import RateMeter

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.io.source import Source

_USUAL_RATE = 25.0
_STACK_RATE = 10.0  # at which the pages of a time-lapse or a hyperstack are played
_STACK_SUFFIXES = (".tif", ".tiff", ".stk", ".ome", "")
_DECODER_NICENESS = 5


class _LowPriorityCapture(Capture):
    """Decoding has frames in hand, so it can wait while the frame that is due is analysed.

    On two cores, that saves most of the frames that a running background dropped at 1080p60.
    """

    def _run(self) -> None:
        if sys.platform == "linux":  # elsewhere, niceness belongs to the whole process
            with suppress(OSError):
                os.nice(_DECODER_NICENESS)  # the decoder's own threads inherit it
        super()._run()


class Reader:
    """Supplies the player with frames, and opens a live source again after a pause."""

    def __init__(self, open_source: Callable[[], Source], colour: bool) -> None:
        self.source = open_source()
        self.meter = RateMeter()
        self.missed = 0  # frames of a live source that passed just before the one looked at
        self.captured_at = 0.0
        self.waited = 0.0  # seconds, for the decoder to deliver that frame
        self._open_source = open_source
        self._suspended = False
        self._capture = ExitStack()
        self._frames: Iterator[Frame] | None = None
        self._ahead: Frame | None = None
        self._last_index: int | None = None
        self.colours = Colours(colour)  # of a file; they apply from the next seek on
        self._paced_by_index = _has_no_playable_times(self.source)

    @property
    def period(self) -> float:
        return 1 / (_STACK_RATE if self._paced_by_index else self.source.rate or _USUAL_RATE)

    def clock_time(self, frame: Frame) -> float:
        """The seconds from the start of the clip to a frame, when it is played at normal speed."""
        return frame.index / _STACK_RATE if self._paced_by_index else frame.time

    def is_next(self, frame: Frame) -> bool:
        """Whether `peek` has returned this frame, and it has not been taken."""
        return frame is self._ahead

    def peek(self) -> Frame | None:
        """The next frame, which stays the next; None at the end."""
        if self._ahead is None:
            self._ahead = self._read_live() if self.source.live else self._read_file()
        return self._ahead

    def take(self) -> Frame | None:
        frame, self._ahead = self.peek(), None
        if frame is not None:
            self.meter.tick(1 + self.missed)
        return frame

    def seek(self, index: int) -> None:
        self._stop_capture()
        self.source.seek(index)

    def seek_to_time(self, seconds: float) -> Frame | None:
        """Peek at the first frame at or after that time."""
        self._stop_capture()
        seek_to_time(self.source, seconds)
        return self.peek()

    def seek_to_frame(self, index: int, check: Callable[[], None]) -> Frame | None:
        """Take frame `index`, or the last before it where it is damaged or beyond the end."""
        back = 0
        while True:
            self.seek(max(0, index - back))
            found = None
            while (frame := self.peek()) is not None and frame.index <= index:
                check()
                found = self.take()
                if frame.index == index:
                    break
            if found is not None or back >= index:
                return found or self.take()
            check()
            back = 2 * back + 1

    def suspend(self) -> None:
        """Release a camera or a stream until the next read. A file's capture sleeps by itself."""
        self.meter.reset()
        if self.source.live:
            self.close()
            self._suspended, self._last_index = True, None

    def forget_missed(self) -> None:
        """Do not count the frames that pass before the next read as missed."""
        self._last_index = None

    def resume(self) -> Source:
        if self._suspended:
            self.source = reopen_camera(self.source) or self._open_source()
            self._suspended = False
        return self.source

    def close(self) -> None:
        self._stop_capture()
        self.source.close()

    def _stop_capture(self) -> None:
        self._capture.close()
        self._frames = self._ahead = None

    def _read_file(self) -> Frame | None:
        if self._frames is None:
            set_reading(self.source, colour=self.colours.rgb, chroma=self.colours.chroma)
            self._frames = iter(self._capture.enter_context(_LowPriorityCapture(self.source)))
        asked_at = time.perf_counter()
        frame = next(self._frames, None)
        self.captured_at = time.perf_counter()
        self.waited = self.captured_at - asked_at
        return frame

    def _read_live(self) -> Frame | None:
        # A live source has a capture thread of its own, which keeps only the newest frame.
        source = self.resume()
        source.set_colour(True)  # it cannot be read again if colour is wanted later
        frame = next(source, None)
        if frame is not None:
            self.missed = 0 if self._last_index is None else frame.index - self._last_index - 1
            self._last_index, self.captured_at = frame.index, arrival_time(source)
        return frame


def _has_no_playable_times(source: Source) -> bool:
    """Channels share one time, and a time-lapse would keep each page up for minutes."""
    is_stack = source.path is not None and source.path.suffix.lower() in _STACK_SUFFIXES
    is_slow = (source.rate or _USUAL_RATE) < 1
    return bool(source.channels) or (is_slow and (is_stack or is_retimed(source)))
