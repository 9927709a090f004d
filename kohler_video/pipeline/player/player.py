"""One source, its worker thread, and the channel through which a viewer talks to them."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from kohler_video._errors import Cancelled, SourceError
from kohler_video.io.addresses import resolve
from kohler_video.pipeline.failures import explain
from kohler_video.pipeline.frame_range import WHOLE
from kohler_video.pipeline.player.channel import PlayerChannel, PlayerEvent, Update
from kohler_video.pipeline.player.fitting import moved_to, remedy_for_kind
from kohler_video.pipeline.player.options import PlaybackOptions, Scene, SourceRequest
from kohler_video.pipeline.player.reader import Reader
from kohler_video.settings.changes import settings_from_values

if TYPE_CHECKING:
    from kohler_video._frame import Frame, Image
    from kohler_video.io.source import Source
    from kohler_video.pipeline.player.playback import Playback
    from kohler_video.pipeline.set_up.first_pass import FirstPass


class Player:
    """Plays one source. Nothing here blocks the caller but `join`.

    Args:
        notify: Called, from any thread, when the channel has something for the viewer.
        after: A player that was closed. A camera is opened only once it has let go of its own.
        start: The time to begin at, which becomes the in point.
        adapt: Whether settings that this kind of source cannot have give way, or are refused.
    """

    def __init__(
        self,
        request: SourceRequest,
        options: PlaybackOptions,
        notify: Callable[[], None],
        *,
        after: Player | None = None,
        start: float | None = None,
        adapt: bool = False,
    ) -> None:
        self.request = request
        self.channel = PlayerChannel(options, notify)
        self.reader: Reader | None = None
        self.records = False  # whether it was recording when it was closed
        self._after, self._start, self._adapt = after, start, adapt
        self._playback: Playback | None = None
        self._thread = threading.Thread(target=self._run, name="player", daemon=True)
        self._thread.start()

    def background_image(self) -> Image | None:
        analyser = self._playback.runner.analyser if self._playback else None
        return analyser.background_image() if analyser else None

    def known_first_pass(self, options: PlaybackOptions) -> FirstPass | None:
        """Return what has been learnt from the whole file, so that Export need not learn it too."""
        return self._playback.runner.scanner.known_first_pass(options) if self._playback else None

    def close(self) -> None:
        self.records = self.channel.options.recording is not None or self.channel.writing
        self.channel.close()
        if self.reader is not None and not self.channel.writing:  # it has frames to finish
            self.reader.source.interrupt()

    def join(self, timeout: float | None = None) -> bool:
        """Whether the threads have ended."""
        self._thread.join(timeout)
        return not self._thread.is_alive()

    def _run(self) -> None:
        try:
            after, self._after = self._after, None
            if after is not None and _may_share_a_device(after.request, self.request):
                after.join()
            del after  # and with it the frames that it held
            if not self.channel.closed:
                self._play()
        except Cancelled:
            pass
        except Exception as error:
            self.channel.tell(PlayerEvent.FAILURE, explain(error))
        finally:
            self.channel.tell(PlayerEvent.ENDED)

    def _play(self) -> None:
        channel = self.channel
        open_source = partial(self.request.open, self._on_status, only_to_show=True)
        reader = Reader(
            open_source, channel.options.colour or channel.options.settings.needs_colour
        )
        try:
            if self._start:
                self._start_at(reader, self._start)
            self.reader = reader
            channel.tell(PlayerEvent.OPENED)
            # The image is shown as it is while Numba loads, which is why it loads only now.
            if not channel.closed and (first := reader.peek()) is not None:
                channel.change_options(partial(self._fitted, reader.source, first))
                channel.preview(Update(first, None))
            channel.tell(PlayerEvent.LOADING)
            from kohler_video.pipeline.player.playback import Playback

            self._playback = Playback(channel, reader, self.request)
            self._playback.run()
        finally:
            reader.close()

    def _start_at(self, reader: Reader, seconds: float) -> None:
        if (first := reader.seek_to_time(seconds)) is None:
            raise SourceError(f"{reader.source.name}: it ends before {seconds:g} s")
        self.channel.set_options(frame_range=WHOLE.with_in_point(first.index, first.time))

    def _fitted(self, source: Source, first: Frame, options: PlaybackOptions) -> dict[str, Any]:
        """All that gives way to this source does so in one change, which one Undo takes back."""
        changes = moved_to(Scene(self.request.scene, first.grey.shape), options)
        settings, reasons = changes.get("settings", options.settings), []
        while self._adapt and (remedy := remedy_for_kind(settings, source, first)):
            settings = settings_from_values(remedy.changes, settings)
            reasons.append(remedy.reason)
        if reasons:
            self.channel.tell(PlayerEvent.NOTE, " ".join(reasons))
        return changes | {"settings": settings}

    def _on_status(self, status: str) -> None:
        self.channel.tell(PlayerEvent.BUSY, status and f"{status.capitalize()}…")


def _may_share_a_device(one: SourceRequest, other: SourceRequest) -> bool:
    """Two cameras can also be too much for one USB port."""
    targets = resolve(one.address), resolve(other.address)
    return targets[0] == targets[1] or all(isinstance(target, int) for target in targets)
