"""All that a viewer and its worker share: options go one way, pictures and news the other."""

from __future__ import annotations

import enum
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from kohler_video._errors import Cancelled
from kohler_video.kernels.cancel import CancelToken

if TYPE_CHECKING:
    from kohler_video.io.source import Frame
    from kohler_video.pipeline.player.contenders import FrameResult
    from kohler_video.settings.value import Settings

_MOST_WAITING = 3
_STALE_SECONDS = 0.04  # a frame this late gives way to a newer one


class Pace(enum.Enum):
    REAL_TIME = enum.auto()  # by the timestamps, dropping what is late
    EVERY_FRAME = enum.auto()  # by the timestamps or slower, dropping nothing
    UNPACED = enum.auto()  # as fast as frames are analysed, painting the newest


@dataclass(frozen=True)
class PlaybackOptions:
    settings: Settings
    playing: bool = True
    held: bool = False  # wait at the first frame, until the window is complete
    loop: bool = True
    speed: float = 1.0
    pace: Pace = Pace.REAL_TIME
    colour: bool = False
    race: bool = False
    recording: str | None = None  # the file that a live source is being recorded to

    @property
    def needs_colour(self) -> bool:
        return self.colour or self.settings.needs_colour


class WorkRequest(NamedTuple):
    """The options at one moment. `cancel` fires when its pictures are no longer wanted."""

    options: PlaybackOptions
    seek: int | None
    step: bool
    revision: int
    cancel: CancelToken
    stop_recording: threading.Event


class Update(NamedTuple):
    frame: Frame
    outcome: FrameResult | None  # None for a frame that is not analysed, or not yet
    due: float | None = None  # on `perf_counter`; None if it was asked for and not played
    fresh: bool = True  # False when the same frame is drawn again
    follows: bool = False  # whether it is the next of an unbroken run


class PlayerEvent(enum.Enum):
    OPENED = enum.auto()
    LOADING = enum.auto()  # kernels, until READY
    READY = enum.auto()
    BUSY = enum.auto()  # with what; an empty text when that is over
    NOTE = enum.auto()
    DAMAGE = enum.auto()
    REFUSED = enum.auto()  # a setting that is wrong in itself, and was not taken
    UNFIT = enum.auto()  # the settings do not fit the source
    FAILURE = enum.auto()
    ENDED = enum.auto()  # the worker is gone: wakes the viewer, which then lets go of it


class PlayerChannel:
    """A change that outdates the pictures empties the tray at once, so none is shown stale."""

    def __init__(self, options: PlaybackOptions, notify: Callable[[], None]) -> None:
        self.options = options
        self.dropped = 0
        self.closed = False
        self._stop_recording = threading.Event()
        self._notify = notify
        self._changed = threading.Condition()
        self._revision = 0
        self._cancel = CancelToken()
        self._seek: int | None = None
        self._steps = 0
        self._tray: deque[Update] = deque()
        self._painting = False
        self._events: deque[tuple[PlayerEvent, str]] = deque()

    def set_options(self, **changes: Any) -> None:
        with self._changed:
            old, new = self.options, replace(self.options, **changes)
            if new == old:
                return
            self.options = new
            if old.recording != new.recording:
                self._stop_recording.set()
                self._stop_recording = threading.Event()
            looks = [(w.settings, w.colour, w.race) for w in (old, new)]
            self._revise(outdates=looks[0] != looks[1] and not new.recording)
        self._notify()

    def seek(self, index: int) -> None:
        with self._changed:
            self._seek, self._steps = index, 0
            self._revise(outdates=True)

    def step(self) -> None:
        with self._changed:
            self._steps += 1
            self._revise(outdates=False)

    def close(self) -> None:
        with self._changed:
            self.closed = True
            self._stop_recording.set()
            self._revise(outdates=True)

    @contextmanager
    def next_update(self) -> Iterator[Update | None]:
        """Take a picture, and paint it inside the context."""
        with self._changed:
            oldest = time.perf_counter() - _STALE_SECONDS
            while len(self._tray) > 1 and (self._tray[0].due or 0) < oldest:
                self._discard_oldest()
            update = self._tray.popleft() if self._tray else None
            self._painting = update is not None
        try:
            yield update
        finally:
            with self._changed:
                self._painting = False
                self._changed.notify_all()

    def take_events(self) -> Iterator[tuple[PlayerEvent, str]]:
        while self._events:
            yield self._events.popleft()

    # The worker's side.

    def next_request(self) -> WorkRequest | None:
        """None once the channel is closed."""
        with self._changed:
            step = self._steps > 0 and self._seek is None
            order = WorkRequest(
                self.options, self._seek, step, self._revision, self._cancel, self._stop_recording
            )
            self._seek = None
            self._steps -= step
            return None if self.closed else order

    def sleep(self, order: WorkRequest, until: float | None = None) -> bool:
        """Wait for a moment on `perf_counter`. False if a new order came first."""
        timeout = None if until is None else until - time.perf_counter()
        with self._changed:
            return not self._changed.wait_for(lambda: self._revision != order.revision, timeout)

    def await_painter(self, order: WorkRequest) -> None:
        with self._changed:
            self._changed.wait_for(
                lambda: order.cancel is not self._cancel or not (self._tray or self._painting)
            )
        order.cancel.raise_if_cancelled()

    def publish(self, order: WorkRequest, update: Update, *, newest_only: bool = False) -> None:
        with self._changed:
            if order.cancel is not self._cancel:
                raise Cancelled
            self._tray.append(update)
            if len(self._tray) > (1 if newest_only else _MOST_WAITING):
                self._discard_oldest()
                return  # the viewer has yet to answer an earlier call
        self._notify()

    def preview(self, update: Update) -> None:
        """Offer a frame as it is, which no setting can outdate."""
        with self._changed:
            if self._seek is None:
                self._tray.append(update)
        self._notify()

    def count_dropped(self, frames: int) -> None:
        with self._changed:
            self.dropped += frames

    def tell(self, news: PlayerEvent, text: str = "") -> None:
        self._events.append((news, text))
        self._notify()

    def _discard_oldest(self) -> None:
        self.dropped += self._tray.popleft().due is not None

    def _revise(self, *, outdates: bool) -> None:
        self._revision += 1
        if outdates:
            self._cancel.cancel()
            self._cancel = CancelToken()
            self._tray.clear()
        self._changed.notify_all()
