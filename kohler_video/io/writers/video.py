"""Write H.264 in MP4, for any player, or lossless FFV1 in Matroska."""

from abc import abstractmethod
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar

import av
import cv2
import numpy as np
from av.container import OutputContainer
from av.video.stream import VideoStream

from kohler_video.io.source import Frame, Picture, Source, pixel_aspect_of
from kohler_video.io.writers.audio import AudioCarrier
from kohler_video.io.writers.base import PictureWriter, resized
from kohler_video.io.writers.staging import StagedFile, writing

# Whole numbers of ticks for a millisecond and for a frame at each usual rate, NTSC's included.
_TICKS_PER_SECOND = 120_000
# MP4 holds a frame's length in 31 bits, which is 5 hours of those ticks and 24 days of these.
_TIME_LAPSE_TICKS_PER_SECOND = 1000
_TIME_LAPSE_RATE = 0.1
_FALLBACK_RATE = 25


class _VideoWriter(PictureWriter):
    """Timestamps, audio and staging. The first picture fixes the size, shape and depth."""

    _FORMAT: ClassVar[str]
    _CONTAINER_OPTIONS: ClassVar[dict[str, str]]

    def __init__(self, path: Path, source: Source, *, overwrite: bool, threads: int | None) -> None:
        super().__init__()
        self._source = source
        self._threads = threads
        rate = source.rate or _FALLBACK_RATE
        if rate < _TIME_LAPSE_RATE:
            self._ticks_per_second = _TIME_LAPSE_TICKS_PER_SECOND
            self._rate = 1 / Fraction(1 / rate).limit_denominator(10)
        else:
            self._ticks_per_second = _TICKS_PER_SECOND
            self._rate = Fraction(rate).limit_denominator(1001)
        self._file = StagedFile(path, overwrite=overwrite)
        # The prefix keeps FFmpeg from reading a protocol into the name.
        self._container: OutputContainer = av.open(
            f"file:{self._file.part}", "w", self._FORMAT, container_options=self._CONTAINER_OPTIONS
        )
        self._stream: VideoStream | None = None
        self._audio = AudioCarrier(self._container, self._note)
        self._shape = (0, 0)
        self._aspect = Fraction(1)
        self._origin = 0.0
        self._last_tick = -1
        self._duration = max(1, round(self._ticks_per_second / self._rate))
        self._held: Any = None

    @abstractmethod
    def _add_stream(self, first: av.VideoFrame) -> VideoStream:
        """Add the video stream to the container, with its codec's own options."""

    @abstractmethod
    def _convert(self, picture: Picture) -> av.VideoFrame:
        """Turn a picture into what the encoder takes."""

    def write(self, picture: Picture, frame: Frame) -> None:
        if self._stream is None:
            self._aspect = pixel_aspect_of(self._source, frame)
        with writing(self._file.name, av.FFmpegError):
            converted = self._convert(self._at_first_size(picture))
            if self._stream is None:
                self._stream = self._start(converted, frame)
            converted.time_base = Fraction(1, self._ticks_per_second)
            converted.pts = self._next_tick(frame)
            self._mux(self._stream.encode(converted))

    def finish(self, *, complete: bool) -> None:
        assert self._stream is not None, "a video needs a frame"
        with writing(self._file.name, av.FFmpegError):
            self._mux(self._stream.encode(None))
            self._mux_held()
            end = (self._last_tick + self._duration) / self._ticks_per_second
            self._audio.finish(None if complete else end)
            self._container.close()

    def commit(self) -> None:
        self._file.commit()

    def discard(self) -> None:
        self._audio.close()
        with suppress(av.FFmpegError):
            self._container.close()
        self._file.discard()

    def _at_first_size(self, picture: Picture) -> Picture:
        if self._stream is None:
            self._shape = picture.shape[0], picture.shape[1]
        height, width = self._shape
        if picture.shape[:2] != self._shape:
            self._note(
                f"the size changes: later frames were scaled to the first one's {width}x{height} "
                "(a folder keeps each frame's size)"
            )
        return resized(picture, width, height)

    def _start(self, first: av.VideoFrame, frame: Frame) -> VideoStream:
        stream = self._add_stream(first)
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = first.width, first.height, first.format.name
        stream.time_base = codec.time_base = Fraction(1, self._ticks_per_second)
        codec.thread_type, codec.thread_count = "AUTO", self._threads or 0
        # A recording may begin long after its camera was opened.
        self._origin = frame.time
        if self._source.path is not None and self._source.path.is_file():
            self._audio.open(self._source.path, self._source.start_time + self._origin)
        return stream

    def _next_tick(self, frame: Frame) -> int:
        tick = round((frame.time - self._origin) * self._ticks_per_second)
        self._last_tick = max(tick, self._last_tick + 1)
        return self._last_tick

    def _mux(self, packets: list[Any]) -> None:
        """Each packet waits for the next, which tells how long it lasts."""
        for packet in packets:
            if self._held is not None:
                self._duration = packet.pts - self._held.pts
                self._mux_held()
            self._held = packet

    def _mux_held(self) -> None:
        self._audio.carry_until(self._held.pts / self._ticks_per_second)
        self._held.duration = self._duration
        self._container.mux(self._held)


class Mp4Writer(_VideoWriter):
    """8-bit 4:2:0 in the limited range: the one kind of H.264 that every player opens."""

    _FORMAT = "mp4"
    _CONTAINER_OPTIONS: ClassVar = {"movflags": "+faststart"}
    _LONGEST_SIDE = 16_384
    _BT601, _LIMITED_RANGE = 6, 1
    _LIMITED_LUMA = np.round(16 + np.arange(256) * 219 / 255).astype(np.uint8)

    def _add_stream(self, first: av.VideoFrame) -> VideoStream:
        if max(first.width, first.height) > self._LONGEST_SIDE:
            raise OSError(f"H.264 has at most {self._LONGEST_SIDE} pixels a side; use .mkv or PNG")
        # With reordered frames, players cut the end off a clip whose frame rate varies.
        options = {"crf": "18", "preset": "veryfast", "bf": "0"}
        stream = self._container.add_stream("libx264", self._rate, options)
        assert isinstance(stream, VideoStream)
        stream.codec_context.sample_aspect_ratio = self._aspect
        stream.codec_context.colorspace = self._BT601
        stream.codec_context.color_range = self._LIMITED_RANGE
        return stream

    def _convert(self, picture: Picture) -> av.VideoFrame:
        if picture.dtype == np.uint16:
            self._note("H.264 for ordinary players has 8 bits; .mkv or a folder keeps all 16")
            picture = _to_8_bits(picture)
        picture = self._at_even_size(picture)
        if picture.ndim == 3:
            return av.VideoFrame.from_ndarray(picture, "rgb24").reformat(format="yuv420p")
        height, width = picture.shape
        planes = np.full((height * 3 // 2, width), 128, np.uint8)
        cv2.LUT(picture, self._LIMITED_LUMA, dst=planes[:height])
        return av.VideoFrame.from_ndarray(planes, "yuv420p")

    def _at_even_size(self, picture: Picture) -> Picture:
        height, width = picture.shape[:2]
        if not (height % 2 or width % 2):
            return picture
        self._note(
            f"H.264 for ordinary players needs an even size: {width}x{height} was padded to "
            f"{width + width % 2}x{height + height % 2}; .mkv or a folder keeps the size"
        )
        return cv2.copyMakeBorder(picture, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)


class MatroskaWriter(_VideoWriter):
    """Grey or RGB, 8 or 16 bits, with every value kept."""

    _FORMAT = "matroska"
    # No random identifiers: the same pictures give the same file.
    _CONTAINER_OPTIONS: ClassVar = {"fflags": "+bitexact"}
    # (dimensions, bytes a sample) -> the array's pixel format, and the encoder's
    _PIXEL_FORMATS: ClassVar = {
        (2, 1): ("gray", "gray"),
        (2, 2): ("gray16le", "gray16le"),
        (3, 1): ("rgb24", "bgr0"),
        (3, 2): ("rgb48le", "gbrp16le"),
    }
    # Version 3 has slices, hence threads and checksums, but they need room.
    _SMALLEST_SLICED_SIDE = 16
    _FULL_RANGE = 2

    def _add_stream(self, first: av.VideoFrame) -> VideoStream:
        sliced = min(first.width, first.height) >= self._SMALLEST_SLICED_SIDE
        options = {"level": "3" if sliced else "1"}
        stream = self._container.add_stream("ffv1", self._rate, options)
        assert isinstance(stream, VideoStream)
        stream.codec_context.color_range = self._FULL_RANGE
        self._depth = first.format.components[0].bits
        if self._rate > 1000:
            self._note("Matroska keeps times to the millisecond; the CSV and .mp4 are finer")
        return stream

    def _at_first_size(self, picture: Picture) -> Picture:
        # PyAV cannot store a pixel aspect in Matroska.
        return self._with_square_pixels(super()._at_first_size(picture), self._aspect)

    def _convert(self, picture: Picture) -> av.VideoFrame:
        if self._stream is not None and picture.itemsize * 8 != self._depth:
            self._note(
                f"the depth changes: later frames were scaled to the first one's {self._depth} "
                "bits (a folder keeps each frame's depth)"
            )
            picture = _to_8_bits(picture) if self._depth == 8 else picture * np.uint16(257)
        given, stored = self._PIXEL_FORMATS[picture.ndim, picture.itemsize]
        frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture), given)
        return frame.reformat(format=stored)


def _to_8_bits(picture: Picture) -> Picture:
    return cv2.convertScaleAbs(picture, alpha=1 / 257)
