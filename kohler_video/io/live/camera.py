"""Cameras, through OpenCV."""

import sys
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import cv2

from kohler_video._errors import SourceError
from kohler_video.io import cameras
from kohler_video.io.decoder_logging import quiet_opencv
from kohler_video.io.live.source import LiveSource, Shot
from kohler_video.io.pictures import Planes, planes_of
from kohler_video.io.source import Picture, Source, describe

_MJPG = int.from_bytes(b"MJPG", "little")
_USUAL_RATE = 30.0
_NEAR_ENOUGH = 0.95  # 29.97 for 30
_READ_ATTEMPTS, _READ_PAUSE_S = 10, 0.02  # cameras fail a read now and then, most when starting
_HIGHEST_NUMBER = 99  # OpenCV takes the hundreds for the number of a back end


def open_camera(
    index: int,
    size: tuple[int, int] | None,
    rate: float | None,
    *,
    colour: bool,
    on_status: Callable[[str], None] | None,
) -> Source:
    cameras.ask_permission(index)
    connect = partial(CameraFeed, index, size, rate)
    return LiveSource(f"camera {index}", connect(), connect, colour=colour, on_status=on_status)


class CameraFeed:
    def __init__(self, index: int, size: tuple[int, int] | None, rate: float | None) -> None:
        self._index = index
        self.description = ""
        self.rate: float | None = None
        self.pixel_aspect = Fraction(1)
        if not 0 <= index <= _HIGHEST_NUMBER or not cameras.await_permission():
            raise self._failure()
        with quiet_opencv():
            self._capture = cv2.VideoCapture(index, cameras.backend())
            if not self._capture.isOpened():
                raise self._failure()
            if size or rate:
                self._negotiate(size, rate)

    def read(self) -> Shot | None:
        picture = self._next_picture()
        if picture is None:
            if not self.description:  # a busy camera often opens, and only then fails
                raise self._failure()
            return None
        if not self.description:
            self._describe(picture)
        return Shot(partial(_planes, picture))

    def close(self) -> None:
        with quiet_opencv():
            self._capture.release()

    def _next_picture(self) -> Picture | None:
        for _ in range(_READ_ATTEMPTS):
            try:
                with quiet_opencv():
                    succeeded, picture = self._capture.read()
            except cv2.error:  # a broken MJPG frame
                succeeded = False
            if succeeded:
                return picture
            time.sleep(_READ_PAUSE_S)
        return None

    def _negotiate(self, size: tuple[int, int] | None, rate: float | None) -> None:
        """Keep raw video, which is lossless, unless MJPG gives more of what was asked."""
        self._ask(size, rate)
        raw_format = self._capture.get(cv2.CAP_PROP_FOURCC)
        raw = self._satisfaction(size, rate)
        if sys.platform == "win32":
            # DirectShow reports the rate asked for, and forgets a format set before the size.
            self._capture.set(cv2.CAP_PROP_FOURCC, _MJPG)
        elif raw < (True, _NEAR_ENOUGH):
            self._capture.set(cv2.CAP_PROP_FOURCC, _MJPG)
            self._ask(size, rate)
            if self._satisfaction(size, rate) <= raw:
                self._capture.set(cv2.CAP_PROP_FOURCC, raw_format)
                self._ask(size, rate)

    def _ask(self, size: tuple[int, int] | None, rate: float | None) -> None:
        if size:
            self._capture.set(cv2.CAP_PROP_FRAME_WIDTH, size[0])
            self._capture.set(cv2.CAP_PROP_FRAME_HEIGHT, size[1])
        self._capture.set(cv2.CAP_PROP_FPS, rate or _USUAL_RATE)

    def _satisfaction(self, size: tuple[int, int] | None, rate: float | None) -> tuple[bool, float]:
        """Whether the size was granted, and what share of the rate."""
        get = self._capture.get
        granted = get(cv2.CAP_PROP_FRAME_WIDTH), get(cv2.CAP_PROP_FRAME_HEIGHT)
        share = min(1.0, get(cv2.CAP_PROP_FPS) / (rate or _USUAL_RATE))
        return size is None or granted == tuple(size), share

    def _describe(self, picture: Picture) -> None:
        with quiet_opencv():
            rate = self._capture.get(cv2.CAP_PROP_FPS)
            code = int(self._capture.get(cv2.CAP_PROP_FOURCC))
        self.rate = rate if rate > 0 else None
        form = (code & 0xFFFFFFFF).to_bytes(4, "little").strip()
        name = form.decode() if form.isalnum() else ""
        self.description = describe(picture.shape[1], picture.shape[0], self.rate, name)

    def _failure(self) -> SourceError:
        return SourceError(f"camera {self._index}: {cameras.why_unavailable(self._index)}")


def _planes(picture: Picture, colour: bool) -> Planes:
    if picture.ndim == 2:
        return planes_of(picture, colour)
    rgb = cv2.cvtColor(picture, cv2.COLOR_BGR2RGB) if colour else None
    return Planes(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), rgb)
