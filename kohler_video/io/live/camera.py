"""A camera as a source: opening it, and finding it again after it was lost."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from fractions import Fraction

from kohler_video._errors import SourceError
from kohler_video.io import cameras
from kohler_video.io.live import v4l2
from kohler_video.io.live.exposure_lock import ExposureLock, restored_on_signals
from kohler_video.io.live.feed import RawFrame
from kohler_video.io.live.opencv_reader import OpenCvReader
from kohler_video.io.live.source import SIGNAL_CHECK_S, LiveSource, sends_colour, start_afresh
from kohler_video.io.live.v4l2_reader import V4l2Reader
from kohler_video.io.source import Source, describe

_HIGHEST_NUMBER = 99  # OpenCV takes the hundreds for the number of a back end
_RELEASE_S = 2.0  # a read through OpenCV lasts until the next frame

# By camera number, the last feed that we gave up: its event for having let go of the device,
# and until when that is worth waiting for.
_releases: dict[int, tuple[threading.Event, float]] = {}
# By camera number, the cameras that there were when it was last opened. A program may open its
# camera again by a number that is gone since a replug.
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
    lock = ExposureLock() if lock_exposure else None
    source = CameraSource(index, size, rate, lock, colour=colour, on_status=on_status)
    if lock is not None:
        try:
            if note := lock.engage(source, is_grey=not sends_colour(source)):
                source.notes.append(note)
        except BaseException:
            source.close()
            raise
        start_afresh(source)
    return source


class CameraSource(LiveSource):
    """Each of its connections has the same size, rate and held exposure."""

    def __init__(
        self,
        index: int,
        size: tuple[int, int] | None,
        rate: float | None,
        lock: ExposureLock | None,
        *,
        colour: bool,
        on_status: Callable[[str], None] | None,
    ) -> None:
        cameras.ask_permission(index)
        listed = cameras.list_cameras()
        if any(camera.index == index for camera in listed):
            _last_listed[index] = listed
        earlier = _last_listed.get(index, [])

        def connect(number: int) -> CameraFeed:
            feed = CameraFeed(number, size, rate, lock)
            if number != index:
                feed.notes.append(f"it came back as camera {number}")
            return feed

        def reconnect() -> CameraFeed:
            if (found := cameras.find_again(index, earlier)) is None:
                raise SourceError(f"camera {index}: it is unplugged")
            return connect(found)

        self._request = index, size, rate, lock
        moved_to = None if earlier is listed else cameras.find_again(index, earlier)
        self._signals = ExitStack()
        if lock is not None:
            self._signals.enter_context(restored_on_signals())
        try:
            first = connect(index if moved_to is None else moved_to)
        except BaseException:
            self._signals.close()
            raise
        super().__init__(f"camera {index}", first, reconnect, colour=colour, on_status=on_status)

    def _reopened(self) -> Source:
        return CameraSource(*self._request, colour=self._colour, on_status=self._on_status)

    def _release(self) -> None:
        with self._signals:
            super()._release()


class CameraFeed:
    def __init__(
        self,
        index: int,
        size: tuple[int, int] | None,
        rate: float | None,
        lock: ExposureLock | None,
    ) -> None:
        self.description = ""
        self.pixel_aspect = Fraction(1)
        self.notes: list[str] = []
        self._index, self._lock = index, lock
        self._abandoned = threading.Event()
        self._released = threading.Event()
        if not 0 <= index <= _HIGHEST_NUMBER or not cameras.await_permission():
            raise self._failure()
        _await_release(index)
        offered = v4l2.modes(index)
        formats = [name for name in v4l2.OWN_FORMATS if name in offered]
        try:
            self._reader = reader = (
                V4l2Reader(index, size, rate, formats)
                if formats and not v4l2.multi_planar_name(index)
                else OpenCvReader(index, size, rate)
            )
        except OSError:
            raise self._failure() from None
        self.rate = reader.rate
        self.is_grey = reader.format in ("GREY", *v4l2.DEEP_FORMATS)
        if lock is not None:
            lock.attach(reader.controls)

    def read(self) -> RawFrame | None:
        reader = self._reader
        raw_frame = reader.read(self._abandoned)
        if self.description or self._abandoned.is_set():
            return raw_frame
        if raw_frame is None:  # a busy camera often opens, and only then fails
            self.close()  # or the search for the cause would find it busy
            if reader.damaged:
                raise self._failure("it sends only damaged frames; try another cable, port or size")
            raise self._failure()
        width, height = reader.size
        self.description = describe(width, height, self.rate, reader.format)
        return raw_frame

    def abandon(self) -> None:
        self._restore()  # here, since the program may end before the feed's own thread closes it
        if not self._abandoned.is_set() and not self._released.is_set():
            _releases[self._index] = self._released, time.monotonic() + _RELEASE_S
        self._abandoned.set()

    def close(self) -> None:
        if not self._released.is_set():
            self._restore()
            self._reader.close()
            self._released.set()

    def _restore(self) -> None:
        if self._lock is not None:
            self._lock.detach(self._reader.controls)

    def _failure(self, cause: str = "") -> SourceError:
        return SourceError(f"camera {self._index}: {cause or cameras.why_unavailable(self._index)}")


def _await_release(index: int) -> None:
    """Wait for our own last reader of this camera, which would make it seem busy."""
    if release := _releases.pop(index, None):
        released, deadline = release
        while time.monotonic() < deadline and not released.wait(SIGNAL_CHECK_S):
            pass
