"""What the writers of video share: timestamps, audio, and a recording that can always be opened."""

import math
from abc import abstractmethod
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar

import av
from av.container import OutputContainer
from av.video.stream import VideoStream

from kohler_video._frame import Frame, Image, origin_of
from kohler_video.io.source import Source, is_retimed
from kohler_video.io.writers.audio import AudioCarrier
from kohler_video.io.writers.base import ClipWriter
from kohler_video.io.writers.recorded import staged_file
from kohler_video.io.writers.staging import writing
from kohler_video.io.writers.times import Ticks, nominal_rate

# Whole numbers of ticks for a millisecond and for a frame at each usual rate, NTSC's included.
_USUAL_TICKS_PER_SECOND = 120_000
_MOST_TICKS_PER_SECOND = 1_200_000_000
_LEAST_TICKS_A_FRAME = 100
# MP4 holds a frame's length in 31 bits, which is 5 hours of the usual ticks and 24 days of these.
_TIME_LAPSE_TICKS_PER_SECOND = 1000
_TIME_LAPSE_RATE = 0.1


class VideoWriter(ClipWriter):
    """A live source's frames go to the file at once, except for the last two."""

    _FORMAT: ClassVar[str]
    _LONGEST_STEP: ClassVar[float] = math.inf  # in ticks

    def __init__(self, path: Path, source: Source, *, overwrite: bool, threads: int | None) -> None:
        super().__init__()
        self._source = source
        self._threads = threads
        self._rate = nominal_rate(source)
        self._ticks = Ticks(_ticks_per_second(self._rate), self._LONGEST_STEP)
        self._file = staged_file(path, overwrite=overwrite, live=source.live)
        options = self._container_options() | ({"flush_packets": "1"} if source.live else {})
        # The prefix keeps FFmpeg from reading a protocol into the name.
        self._container: OutputContainer = av.open(
            f"file:{self._file.part}", "w", self._FORMAT, container_options=options
        )
        self._stream: VideoStream | None = None
        self._audio = AudioCarrier(self._container, self._note)
        self._aspect = Fraction(1)
        self._origin = 0.0
        period = round(self._ticks.per_second / self._rate)
        self._duration = int(min(max(1, period), self._LONGEST_STEP))
        self._held: Any = None
        self._frames_taken = self._frames_muxed = 0

    @abstractmethod
    def _container_options(self) -> dict[str, str]:
        """For a live source, they must make each frame a part that can be read by itself."""

    @abstractmethod
    def _add_stream(self, first: av.VideoFrame) -> VideoStream:
        """Add the video stream to the container, with its codec's own options."""

    @abstractmethod
    def _convert(self, image: Image) -> av.VideoFrame:
        """Turn an image into what the encoder takes."""

    def write(self, image: Image, frame: Frame) -> None:
        if self._stream is None:
            self._aspect = origin_of(frame).pixel_aspect
        with writing(self._file.name, av.FFmpegError):
            converted = self._convert(self._like_the_first(image))
            if self._stream is None:
                self._stream = self._start(converted, frame)
            converted.time_base = Fraction(1, self._ticks.per_second)
            converted.pts = self._ticks.at(frame.time - self._origin)
            self._mux(self._stream.encode(converted))
        self._frames_taken += 1

    def finish(self, *, complete: bool) -> None:
        assert self._stream is not None, "a video needs a frame"
        with writing(self._file.name, av.FFmpegError):
            self._mux(self._stream.encode(None))
            self._mux_held()
            end = (self._ticks.last + self._duration) / self._ticks.per_second
            self._audio.finish(None if complete else end)
            self._container.close()
            self._file.mark_whole()

    def cut_back(self) -> None:
        self._close_quietly()
        self._file.cut_back()
        kept = max(0, self._frames_muxed - 1)
        self._note(f"{self._file.name} holds the first {kept} of the {self._frames_taken} frames")

    def commit(self) -> None:
        self._file.commit()

    def discard(self) -> None:
        self._close_quietly()
        self._file.discard()

    def _close_quietly(self) -> None:
        self._audio.close()
        with suppress(av.FFmpegError):
            self._container.close()

    def _start(self, first: av.VideoFrame, frame: Frame) -> VideoStream:
        stream = self._add_stream(first)
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = first.width, first.height, first.format.name
        stream.time_base = codec.time_base = Fraction(1, self._ticks.per_second)
        # Threads that each take a frame would hold back that many.
        codec.thread_type = "SLICE" if self._source.live else "AUTO"
        codec.thread_count = self._threads or 0
        # A recording may begin long after its camera was opened.
        self._origin = frame.time
        if self._source.path is not None and self._source.path.is_file():
            start_time = self._source.start_time + self._origin
            self._audio.open(self._source.path, start_time, retimed=is_retimed(self._source))
        return stream

    def _mux(self, packets: list[Any]) -> None:
        """Each packet waits for the next, which tells how long it lasts."""
        for packet in packets:
            if self._held is not None:
                self._duration = packet.pts - self._held.pts
                self._mux_held()
            self._held = packet

    def _mux_held(self) -> None:
        self._audio.carry_until(self._held.pts / self._ticks.per_second)
        self._held.duration = self._duration
        self._container.mux(self._held)
        self._frames_muxed += 1
        if self._frames_muxed > 1:  # the muxer writes a frame out when it gets the next
            self._file.mark_whole()


def _ticks_per_second(rate: Fraction) -> int:
    if rate < _TIME_LAPSE_RATE:
        return _TIME_LAPSE_TICKS_PER_SECOND
    ticks = _USUAL_TICKS_PER_SECOND
    while ticks < rate * _LEAST_TICKS_A_FRAME and ticks < _MOST_TICKS_PER_SECOND:
        ticks *= 10
    return ticks
