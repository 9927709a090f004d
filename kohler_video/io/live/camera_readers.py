"""The two ways to take frames from an open camera: the plain one, and a better one for V4L2."""

import threading
import time
from collections.abc import Callable
from functools import partial

import av
import cv2
import numpy as np

from kohler_video.io.decoder_logging import quiet_opencv
from kohler_video.io.live import v4l2
from kohler_video.io.live.driver_clock import DriverClock
from kohler_video.io.live.feed import Shot
from kohler_video.io.live.negotiation import USUAL_RATE
from kohler_video.io.pictures import Planes, planes_of
from kohler_video.io.source import Picture
from kohler_video.io.video.pixels import Converter

_READ_ATTEMPTS, _READ_PAUSE_S = 10, 0.02  # cameras fail a read now and then, most when starting
_POLL_NS = 50_000_000
_BUFFERS = 10  # the most that OpenCV allows; its default of 4 lasts only 0.13 s at 30 fps
_MOST_DAMAGED_AT_START = 30
_JPEG_START = b"\xff\xd8"


class PlainReader:
    """Takes OpenCV's colour pictures as they come."""

    # How long the device may stay held after `abandoned` is set: a read lasts until the next frame.
    release_s = 2.0

    def __init__(self, capture: cv2.VideoCapture, abandoned: threading.Event) -> None:
        self.size = (0, 0)  # of the latest frame
        self.damaged = 0  # frames dropped since the latest one
        self._capture = capture
        self._abandoned = abandoned

    def read(self) -> Shot | None:
        picture = self._next_picture()
        return None if picture is None else Shot(self._planes_of(picture))

    def _next_picture(self) -> Picture | None:
        for _ in range(_READ_ATTEMPTS):
            try:
                with quiet_opencv():
                    succeeded, picture = self._fetch()
            except cv2.error:
                succeeded = False
            if succeeded:
                return picture
            if self._abandoned.wait(_READ_PAUSE_S):
                break
        return None

    def _fetch(self) -> tuple[bool, Picture | None]:
        return self._capture.read()

    def _planes_of(self, picture: Picture) -> Callable[[bool], Planes]:
        self.size = picture.shape[1], picture.shape[0]
        return partial(_planes, picture)


class V4l2Reader(PlainReader):
    """Never stays stuck on a stalled camera, uses the driver's times, and checks each frame.

    JPEG and deep grey are taken raw. OpenCV would fill up a torn JPEG, repeat the last picture
    for an unreadable one, and keep only the top 8 bits of deep grey.
    """

    release_s = 11.0  # OpenCV waits 10 s for the first frame, and that wait cannot be ended

    def __init__(self, capture: cv2.VideoCapture, abandoned: threading.Event) -> None:
        super().__init__(capture, abandoned)
        self._format = v4l2.format_name(int(capture.get(cv2.CAP_PROP_FOURCC)))
        if self._format in (*v4l2.JPEG_FORMATS, *v4l2.DEEP_FORMATS):
            capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)
        self.size = (
            int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)),
            int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT)),
        )
        rate = capture.get(cv2.CAP_PROP_FPS)
        self._clock = DriverClock(rate if 0 < rate < np.inf else USUAL_RATE, _BUFFERS)
        self._streaming = self._started = False
        self._converter = Converter()
        self._jpeg = av.CodecContext.create("mjpeg", "r")
        self._jpeg.options = {"err_detect": "explode"}

    @staticmethod
    def prepare(capture: cv2.VideoCapture) -> None:
        """Call before choosing a mode: it restarts the device, which can forget its rate."""
        capture.set(cv2.CAP_PROP_BUFFERSIZE, _BUFFERS)

    def read(self) -> Shot | None:
        lost = self.damaged = 0
        while (data := self._next_picture()) is not None:
            stamp = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            read_at = time.monotonic()
            timing = self._clock.follow(stamp, read_at)
            lost += timing.lost if timing else 0
            if (planes := self._decode(data)) is not None:
                self._started = True
                shot = Shot(planes, lost=lost, damaged=self.damaged)
                if timing is None:
                    return shot
                age = timing.age + time.monotonic() - read_at
                return shot._replace(stamp=stamp, age=age, period=timing.period)
            self.damaged += 1
            if not self._started and self.damaged >= _MOST_DAMAGED_AT_START:
                break
        return None

    def _fetch(self) -> tuple[bool, Picture | None]:
        while not self._abandoned.is_set():
            if self._grab():
                succeeded, data = self._capture.retrieve()
                return True, data if succeeded else np.empty(0, np.uint8)
            if not self._streaming:
                break
        return False, None

    def _grab(self) -> bool:
        """Take a frame if one comes soon: a plain grab would hold a stalled camera for 10 s."""
        if self._streaming:
            return len(cv2.VideoCapture.waitAny([self._capture], _POLL_NS)[1]) > 0
        self._streaming = self._capture.grab()  # waitAny would hand over this one a frame late
        return self._streaming

    def _decode(self, data: Picture) -> Callable[[bool], Planes] | None:
        """Return None for a damaged frame."""
        if not data.size:
            return None
        if self._format in v4l2.JPEG_FORMATS:
            jpeg = data.tobytes()
            if not jpeg.startswith(_JPEG_START):  # FFmpeg would use the last frame's tables
                return None
            try:
                frames = self._jpeg.decode(av.Packet(jpeg))
            except av.FFmpegError:
                return None
            if not frames or frames[0].is_corrupt:
                return None
            self.size = frames[0].width, frames[0].height
            return partial(self._converter.planes, frames[0])
        if self._format in v4l2.DEEP_FORMATS:
            width, height = self.size
            if data.nbytes < 2 * width * height:
                return None
            words = np.frombuffer(data, "<u2", data.nbytes // 2 // height * height)
            data = words.reshape(height, -1)[:, :width]  # rows may be padded
        return self._planes_of(data)


def _planes(picture: Picture, colour: bool) -> Planes:
    if picture.ndim == 2:
        return planes_of(picture, colour)
    rgb = cv2.cvtColor(picture, cv2.COLOR_BGR2RGB) if colour else None
    return Planes(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), rgb)
