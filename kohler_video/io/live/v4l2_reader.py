"""Reads a Linux camera from its driver's buffers.

OpenCV would hide what a measurement needs: that a frame is flagged as damaged or came short, the
length of a row, the range of its grey levels, and the driver's count of frames.
"""

import errno
import mmap
import select
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from ctypes import c_uint32
from fractions import Fraction
from functools import partial

import av

from kohler_video.io.images import Planes
from kohler_video.io.live import v4l2
from kohler_video.io.live.controls import Controls, V4l2Controls
from kohler_video.io.live.driver_clock import DriverClock
from kohler_video.io.live.feed import RawFrame
from kohler_video.io.live.negotiation import USUAL_RATE, negotiate
from kohler_video.io.live.v4l2_pixels import unpack
from kohler_video.io.video.pixels import Converter

_USUAL_SIZE = 640, 480
_BUFFERS = 10  # a third of a second at 30 fps
_POLL_MS = 50
_READ_ATTEMPTS, _READ_PAUSE_S = 10, 0.02
_MOST_DAMAGED_AT_START = 30
_FLAG_ERROR = 0x40
_HAS_EXTENDED_FIELDS = 0xFEEDCAFE  # V4L2_PIX_FMT_PRIV_MAGIC
_JPEG_START = b"\xff\xd8"


class V4l2Reader:
    """Opens a camera in one of `formats`, the preferred one first. Raises OSError if it cannot."""

    def __init__(
        self, index: int, size: tuple[int, int] | None, rate: float | None, formats: Sequence[str]
    ) -> None:
        self.damaged = 0  # frames dropped since the latest one
        self.rate: float | None = None
        self._buffers: list[mmap.mmap] = []
        with ExitStack() as undo:
            self._device = undo.enter_context(v4l2.opened(index))
            negotiate(partial(self._ask, size=size, rate=rate), formats, size, rate)
            if self.format not in v4l2.OWN_FORMATS:
                raise OSError("the driver has chosen another format")
            self._map_buffers(undo)
            self._undo = undo.pop_all()
        self.controls: Controls = V4l2Controls(self._device)
        self._clock = DriverClock(self.rate or USUAL_RATE, len(self._buffers))
        self._poll = select.poll()
        self._poll.register(self._device, select.POLLIN)
        self._streaming = False
        self._sequence: int | None = None  # the driver's number of the latest whole frame
        self._converter = Converter()
        self._jpeg = av.CodecContext.create("mjpeg", "r")
        self._jpeg.options = {"err_detect": "explode"}

    def read(self, abandoned: threading.Event) -> RawFrame | None:
        """Wait for the next whole frame; None once the camera is lost."""
        self.damaged = 0
        while self._sequence is not None or self.damaged < _MOST_DAMAGED_AT_START:
            try:
                if (taken := self._take(abandoned)) is None:
                    break
            except OSError:
                break
            buffer, data = taken
            read_at = time.monotonic()
            if not buffer.flags & _FLAG_ERROR and (planes := self._decode(data)):
                return self._raw_frame(planes, buffer, read_at)
            self.damaged += 1
        return None

    def close(self) -> None:
        """Closing the device also stops it."""
        self._undo.close()

    def _ask(self, name: str, size: tuple[int, int] | None, rate: float | None) -> v4l2.Mode:
        layout = v4l2.Format(v4l2.VIDEO_CAPTURE, priv=_HAS_EXTENDED_FIELDS)
        layout.width, layout.height = size or _USUAL_SIZE
        layout.pixelformat = v4l2.format_code(name)
        v4l2.ask(self._device, v4l2.S_FMT, layout)
        self._layout, self.size = layout, (layout.width, layout.height)
        self.format = v4l2.format_name(layout.pixelformat)
        granted = v4l2.Timing(v4l2.VIDEO_CAPTURE)
        if rate:  # never unasked: a virtual camera takes any rate as a label, and keeps its pace
            period = Fraction(1 / rate).limit_denominator(1_000_000).as_integer_ratio()
            with suppress(OSError):  # a driver need offer neither request
                v4l2.ask(self._device, v4l2.S_PARM, v4l2.Timing(v4l2.VIDEO_CAPTURE, 0, 0, *period))
        with suppress(OSError):
            v4l2.ask(self._device, v4l2.G_PARM, granted)
        self.rate = (granted.numerator and granted.denominator / granted.numerator) or None
        return *self.size, self.rate or 0

    def _map_buffers(self, undo: ExitStack) -> None:
        request = v4l2.BufferRequest(_BUFFERS, v4l2.VIDEO_CAPTURE, v4l2.MEMORY_MAPPED)
        for index in range(v4l2.ask(self._device, v4l2.REQBUFS, request).count):
            buffer = self._about_buffer(v4l2.QUERYBUF, index)
            memory = mmap.mmap(self._device, buffer.length, offset=buffer.m.offset)
            self._buffers.append(undo.enter_context(memory))
            self._about_buffer(v4l2.QBUF, index)

    def _about_buffer(self, request: int, index: int = 0) -> v4l2.Buffer:
        buffer = v4l2.Buffer(index, v4l2.VIDEO_CAPTURE, memory=v4l2.MEMORY_MAPPED)
        v4l2.ask(self._device, request, buffer)
        return buffer

    def _take(self, abandoned: threading.Event) -> tuple[v4l2.Buffer, bytes] | None:
        """Copy the next buffer out, and give it back to the driver."""
        if not self._streaming:  # only now, so that the first frame has the controls that were set
            v4l2.ask(self._device, v4l2.STREAMON, c_uint32(v4l2.VIDEO_CAPTURE))
            self._streaming = True
        attempts = 0
        while not abandoned.is_set() and attempts < _READ_ATTEMPTS:
            if not self._poll.poll(_POLL_MS):
                continue
            try:
                buffer = self._about_buffer(v4l2.DQBUF)
            except OSError as error:
                if error.errno == errno.EIO:
                    self._queue_again()
                    self.damaged += not attempts
                elif error.errno != errno.EAGAIN:
                    raise
                attempts += 1
                abandoned.wait(_READ_PAUSE_S)
                continue
            data = self._buffers[buffer.index][: buffer.bytesused]
            self._about_buffer(v4l2.QBUF, buffer.index)
            return buffer, data
        return None

    def _queue_again(self) -> None:
        """With a passing error, the driver may have taken out a buffer without saying which."""
        for index in range(len(self._buffers)):
            with suppress(OSError):  # it is still queued
                self._about_buffer(v4l2.QBUF, index)

    def _raw_frame(
        self, planes: Callable[[bool], Planes], buffer: v4l2.Buffer, read_at: float
    ) -> RawFrame:
        last, self._sequence = self._sequence, buffer.sequence
        # Not every driver counts frames, and none counts those that the camera itself skips.
        skipped = 0 if last is None else buffer.sequence - last - 1
        raw_frame = RawFrame(planes, damaged=self.damaged)
        stamp = buffer.seconds + buffer.microseconds / 1e6
        if (timing := self._clock.follow(stamp, read_at)) is not None:
            skipped = max(skipped, timing.lost)
            age = timing.age + time.monotonic() - read_at
            raw_frame = raw_frame._replace(stamp=stamp, age=age, period=timing.period)
        return raw_frame._replace(lost=max(0, skipped - self.damaged))

    def _decode(self, data: bytes) -> Callable[[bool], Planes] | None:
        """Return None for a damaged frame."""
        if self.format not in v4l2.JPEG_FORMATS:
            return unpack(data, self._layout)
        if not data.startswith(_JPEG_START):  # FFmpeg would use the last frame's tables
            return None
        try:
            frames = self._jpeg.decode(av.Packet(data))
        except av.FFmpegError:
            return None
        if not frames or frames[0].is_corrupt:
            return None
        self.size = frames[0].width, frames[0].height
        return partial(self._converter.planes, frames[0])
