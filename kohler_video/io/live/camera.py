"""Cameras, through OpenCV: opening one, and finding it again after it was lost."""

import threading
import time
from collections.abc import Callable
from fractions import Fraction

import cv2

from kohler_video._errors import SourceError
from kohler_video.io import cameras
from kohler_video.io.decoder_logging import quiet_opencv
from kohler_video.io.live import v4l2
from kohler_video.io.live.camera_readers import PlainReader, V4l2Reader
from kohler_video.io.live.feed import Shot
from kohler_video.io.live.negotiation import negotiate
from kohler_video.io.live.source import SIGNAL_CHECK_S, LiveSource
from kohler_video.io.source import Source, describe

_HIGHEST_NUMBER = 99  # OpenCV takes the hundreds for the number of a back end

# By camera number, the last feed that we gave up: its event for having let go of the device,
# and until when that is worth waiting for.
_releases: dict[int, tuple[threading.Event, float]] = {}
# By camera number, the cameras that there were when it was last opened. The viewer reopens its
# camera by number after a pause or a recording, and that number may be gone since a replug.
_last_listed: dict[int, list[cameras.CameraInfo]] = {}


def open_camera(
    index: int,
    size: tuple[int, int] | None,
    rate: float | None,
    *,
    colour: bool,
    on_status: Callable[[str], None] | None,
    lock_exposure: bool = False,
) -> Source:
    cameras.ask_permission(index)
    listed = cameras.list_cameras()
    if any(camera.index == index for camera in listed):
        _last_listed[index] = listed
    earlier = _last_listed.get(index, [])

    def connect(number: int) -> CameraFeed:
        feed = CameraFeed(number, size, rate)
        if number != index:
            feed.notes.append(f"it came back as camera {number}")
        return feed

    def reconnect() -> CameraFeed:
        if (found := cameras.find_again(index, earlier)) is None:
            raise SourceError(f"camera {index}: it is unplugged")
        return connect(found)

    moved_to = None if earlier is listed else cameras.find_again(index, earlier)
    first = connect(index if moved_to is None else moved_to)
    return LiveSource(f"camera {index}", first, reconnect, colour=colour, on_status=on_status)


class CameraFeed:
    def __init__(self, index: int, size: tuple[int, int] | None, rate: float | None) -> None:
        self.description = ""
        self.rate: float | None = None
        self.pixel_aspect = Fraction(1)
        self.is_grey = False
        self.notes: list[str] = []
        self._index = index
        self._abandoned = threading.Event()
        self._released = threading.Event()
        if not 0 <= index <= _HIGHEST_NUMBER or not cameras.await_permission():
            raise self._failure()
        _await_release(index)
        formats = v4l2.modes(index)
        with quiet_opencv():
            self._capture = cv2.VideoCapture(index, cameras.backend())
            if not self._capture.isOpened():
                raise self._failure()
            if formats:
                V4l2Reader.prepare(self._capture)
            if size or rate:
                negotiate(self._capture, size, rate, formats)
            self._reader = (V4l2Reader if formats else PlainReader)(self._capture, self._abandoned)

    def read(self) -> Shot | None:
        shot = self._reader.read()
        if self.description or self._abandoned.is_set():
            return shot
        if shot is None:  # a busy camera often opens, and only then fails
            self.close()  # or the search for the cause would find it busy
            if self._reader.damaged:
                raise self._failure("it sends only damaged frames; try another cable, port or size")
            raise self._failure()
        self._describe()
        return shot

    def abandon(self) -> None:
        if not self._abandoned.is_set() and not self._released.is_set():
            _releases[self._index] = self._released, time.monotonic() + self._reader.release_s
        self._abandoned.set()

    def close(self) -> None:
        if not self._released.is_set():
            with quiet_opencv():
                self._capture.release()
            self._released.set()

    def _describe(self) -> None:
        with quiet_opencv():
            rate = self._capture.get(cv2.CAP_PROP_FPS)
            form = v4l2.format_name(int(self._capture.get(cv2.CAP_PROP_FOURCC)))
        self.is_grey = form in ("GREY", *v4l2.DEEP_FORMATS)
        self.rate = rate if rate > 0 else None
        self.description = describe(*self._reader.size, self.rate, form)

    def _failure(self, cause: str = "") -> SourceError:
        return SourceError(f"camera {self._index}: {cause or cameras.why_unavailable(self._index)}")


def _await_release(index: int) -> None:
    """Wait for our own last reader of this camera, which would make it seem busy."""
    if release := _releases.pop(index, None):
        released, deadline = release
        while time.monotonic() < deadline and not released.wait(SIGNAL_CHECK_S):
            pass
