"""All that the viewer and the player's worker thread share.

The viewer sets options, seeks and steps. The worker answers with updates, which are frames to
paint, and with events, which are things to tell the user.
"""

from __future__ import annotations

import enum
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from kohler_video._errors import Cancelled
from kohler_video.kernels.runtime.cancel import CancelToken

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.hints import Hint
    from kohler_video.pipeline.player.fitting import Remedy
    from kohler_video.pipeline.player.options import PlaybackOptions
    from kohler_video.pipeline.player.results import FrameResult
    from kohler_video.settings.value import Settings

NOTHING_RECORDED = "The recording was stopped before its first frame, so no file was written."

_MOST_WAITING = 3
_STALE_SECONDS = 0.04  # a frame this late gives way to a newer one


class WorkRequest(NamedTuple):
    """What the viewer wants at one moment. `cancel` fires when the results would be stale."""

    options: PlaybackOptions
    seek: int | None
    step: bool
    revision: int
    cancel: CancelToken
    stop_recording: threading.Event


class Update(NamedTuple):
    """A frame to paint."""

    frame: Frame
    analysis: FrameResult | None  # None for a frame that is not analysed, or not yet
    due: float | None = None  # on `perf_counter`; None if it was asked for and not played
    fresh: bool = True  # False when the same frame is drawn again
    follows: bool = False  # whether it is the next of an unbroken run


class PlayerEvent(enum.Enum):
    """The kinds of thing that the viewer is told. Each comes with a text, which may be empty."""

    OPENED = enum.auto()
    LOADING = enum.auto()  # kernels, until READY
    READY = enum.auto()
    BUSY = enum.auto()  # with what; an empty text when that is over
    SCANNING = enum.auto()  # what a whole file is read for; an empty text when that is over
    NOTE = enum.auto()  # something went well
    WARNING = enum.auto()  # something to know about the source or the settings
    DOUBT = enum.auto()  # about the frame on the screen
    DAMAGE = enum.auto()
    REFUSED = enum.auto()  # a setting that is wrong in itself, and was not taken
    UNFIT = enum.auto()  # the settings do not fit the source
    FAILURE = enum.auto()
    ENDED = enum.auto()  # the worker is gone: wakes the viewer, which then lets go of it


class PlayerChannel:
    """Passes requests to the worker, and its updates and events back.

    A change that outdates the waiting updates discards them at once, so none is shown stale.
    """

    def __init__(self, options: PlaybackOptions, notify: Callable[[], None]) -> None:
        self.options = options
        self.dropped = 0
        self.closed = False
        self.writing = False  # a recording, which goes on for a moment after it is stopped
        self.hint: Hint | None = None
        self.unfit: Settings | None = None  # those of the latest UNFIT
        self.remedy: Remedy | None = None  # for them
        self.scan_progress: float | None = None  # from 0 to 1, if the clip's length is known
        self.scan_cancelled = threading.Event()
        self.notify = notify
        self._stop_recording = threading.Event()
        self._changed = threading.Condition()
        self._revision = 0
        self._cancel = CancelToken()
        self._seek: int | None = None
        self._steps = self._loadings = 0
        self._updates: deque[Update] = deque()
        self._painting = False
        self._events: deque[tuple[PlayerEvent, str]] = deque()

    def set_options(self, **changes: Any) -> bool:
        """Return whether anything changed. Either side may call this."""
        with self._changed:
            old, new = self.options, replace(self.options, **changes)
            if new == old:
                return False
            self.options = new
            if old.recording != new.recording:
                self._stop_recording.set()
                self._stop_recording = threading.Event()
            outdates = not new.shows_the_same_as(old)
            # A recording's frames are never outdated, so its end makes up for that.
            self._revise(outdates=not new.recording and (outdates or bool(old.recording)))
        self.notify()
        return True

    # The viewer's side.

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
        """Take an update, and paint it inside the context."""
        with self._changed:
            oldest = time.perf_counter() - _STALE_SECONDS
            while len(self._updates) > 1 and (self._updates[0].due or 0) < oldest:
                self._discard_oldest()
            update = self._updates.popleft() if self._updates else None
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
            request = WorkRequest(
                self.options, self._seek, step, self._revision, self._cancel, self._stop_recording
            )
            self._seek = None
            self._steps -= step
            return None if self.closed else request

    def change_options(self, changes: Callable[[PlaybackOptions], dict[str, Any]]) -> None:
        """Derive changes from the latest options, with no change by the viewer in between."""
        with self._changed:
            self.set_options(**changes(self.options))

    def sleep(self, request: WorkRequest, until: float | None = None) -> bool:
        """Wait for a moment on `perf_counter`. False if a new request came first."""
        timeout = None if until is None else until - time.perf_counter()
        with self._changed:
            return not self._changed.wait_for(lambda: self._revision != request.revision, timeout)

    def await_painter(self, request: WorkRequest) -> None:
        """Wait until every update has been painted."""
        with self._changed:
            self._changed.wait_for(
                lambda: request.cancel is not self._cancel or not (self._updates or self._painting)
            )
        request.cancel.raise_if_cancelled()

    def publish(self, request: WorkRequest, update: Update, *, newest_only: bool = False) -> None:
        with self._changed:
            if request.cancel is not self._cancel:
                raise Cancelled
            self._updates.append(update)
            if len(self._updates) > (1 if newest_only else _MOST_WAITING):
                self._discard_oldest()
                return  # the viewer has yet to answer an earlier call
        self.notify()

    def preview(self, update: Update) -> None:
        """Offer a frame as it is, which no setting can outdate."""
        with self._changed:
            if self._seek is None:
                self._updates.append(update)
        self.notify()

    def count_dropped(self, frames: int) -> None:
        with self._changed:
            self.dropped += frames

    def tell(self, event: PlayerEvent, text: str = "") -> None:
        self._events.append((event, text))
        self.notify()

    @contextmanager
    def loading(self) -> Iterator[None]:
        """Say that kernels are being loaded. It may be nested, also from other threads."""
        with self._changed:
            self._loadings += 1
            self.tell(PlayerEvent.LOADING)
        try:
            yield
        finally:
            with self._changed:
                self._loadings -= 1
                if not self._loadings:
                    self.tell(PlayerEvent.READY)

    def _discard_oldest(self) -> None:
        self.dropped += self._updates.popleft().due is not None

    def _revise(self, *, outdates: bool) -> None:
        self._revision += 1
        if outdates:
            self._cancel.cancel()
            self._cancel = CancelToken()
            self._updates.clear()
        self._changed.notify_all()
