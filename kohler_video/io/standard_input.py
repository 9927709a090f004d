"""A video on standard input as a source: read once, with no frame dropped."""

import queue
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from kohler_video._errors import SourceError
from kohler_video._frame import Frame
from kohler_video.io.rates import Rate
from kohler_video.io.source import Source
from kohler_video.io.video.pipe import NAME, Pipe
from kohler_video.io.video.source import VideoSource
from kohler_video.io.video.structure import StreamChecker

_LONGEST_WAIT_S = 1.0  # between two frames that are shown
_INTERRUPT_CHECK_S = 0.1


class PipeSource(VideoSource):
    """It seeks forwards only. After `interrupt` it gives no more frames."""

    def __init__(self, rate: Rate | None, *, colour: bool) -> None:
        self._pipe = pipe = Pipe()
        try:
            super().__init__(NAME, pipe, colour=colour)
            self._is_pipe = True
            self._careful = True  # a quicker decoder would start again at the first fault
            self.use_rate(rate)
            self._new_pyav()
            self._checker = StreamChecker(self._video.container_format)
            pipe.stop_keeping(self._checker.take)
        except BaseException as error:
            pipe.interrupted = True
            raise pipe.failure or error from None

    def interrupt(self) -> None:
        self._interrupted = self._pipe.interrupted = True

    def _seek(self, index: int) -> None:
        if index < self._wanted:
            raise SourceError(f"{NAME}: a pipe cannot go back; save the stream to a file")
        super()._seek(index)

    def _read(self) -> Frame | None:
        frame = None if self._pipe.interrupted else super()._read()
        if self._pipe.failure is not None:
            raise self._pipe.failure
        return None if self._pipe.interrupted else frame

    def _report(self, fault: str) -> None:
        if not self._pipe.interrupted:  # which looks to FFmpeg as if the stream were cut off
            super()._report(fault)

    def _check_structure(self) -> None:
        if fault := self._checker.fault():
            self._report(fault)

    def _files(self) -> list[Path]:
        return [Path("/dev/stdin")]  # the shell may have connected it to a file

    def _release(self) -> None:
        self.interrupt()
        super()._release()


class WatchedPipe(Source):
    """Standard input for the viewer, which treats it as live: it comes at its own pace, once.

    The viewer closes a live source during a pause. Opened again, this one goes on where it was.
    """

    def __init__(self, rate: Rate | None) -> None:
        super().__init__(NAME, colour=True)
        source, self._frames = _read_ahead(rate)
        self.live = self._is_pipe = True
        self.rate, self.description = source.rate, source.description
        self.pixel_aspect, self.notes, self.damage = (
            source.pixel_aspect,
            source.notes,
            source.damage,
        )
        self._zero: float | None = None  # when time 0 was due, on `perf_counter`

    def _read(self) -> Frame | None:
        while not self._interrupted:
            with suppress(queue.Empty):
                arrived = self._frames.get(timeout=_INTERRUPT_CHECK_S)
                if isinstance(arrived, Frame):
                    self._await_turn(arrived)
                    return arrived
                self._frames.put(arrived)  # the end, which a later reader must find too
                if arrived is not None:
                    raise arrived
                break
        return None

    def _await_turn(self, frame: Frame) -> None:
        now = time.perf_counter()
        due = now if self._zero is None else self._zero + frame.time
        self._arrived_at = min(max(due, now), now + _LONGEST_WAIT_S)
        self._zero = self._arrived_at - frame.time
        time.sleep(self._arrived_at - now)

    def _release(self) -> None:
        self.interrupt()


@cache
def _read_ahead(rate: Rate | None) -> tuple[Source, queue.Queue[Frame | Exception | None]]:
    source = PipeSource(rate, colour=True)
    frames: queue.Queue[Frame | Exception | None] = queue.Queue(2)

    def read() -> None:
        try:
            for frame in source:
                frames.put(frame)
            frames.put(None)
        except Exception as error:
            frames.put(error)

    threading.Thread(target=read, name="capture", daemon=True).start()
    return source, frames
