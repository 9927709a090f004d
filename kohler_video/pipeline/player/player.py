"""One source, its worker thread, and the channel through which a viewer talks to them."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from kohler_video._errors import Cancelled
from kohler_video.io.opening import open_source
from kohler_video.pipeline.failures import explain
from kohler_video.pipeline.player.channel import PlaybackOptions, PlayerChannel, PlayerEvent, Update
from kohler_video.pipeline.player.reader import Reader

if TYPE_CHECKING:
    from kohler_video.io.source import Source


class SourceRequest(NamedTuple):
    """A source as the user named it, with the mode to ask a camera for."""

    address: str | int
    size: tuple[int, int] | None = None
    rate: float | None = None

    def open(self, on_status: Callable[[str], None] | None = None) -> Source:
        return open_source(self.address, size=self.size, rate=self.rate, on_status=on_status)


class Player:
    """Nothing here blocks the caller but `join`. `notify` is called from any thread.

    The source is opened once `after`, a player that was closed, has let go of its camera.
    """

    def __init__(
        self,
        request: SourceRequest,
        options: PlaybackOptions,
        notify: Callable[[], None],
        after: Player | None = None,
    ) -> None:
        self.request = request
        self.channel = PlayerChannel(options, notify)
        self.reader: Reader | None = None
        self.records = False  # whether it was recording when it was closed
        self._after = after
        self._thread = threading.Thread(target=self._run, name="player", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self.records = self.channel.options.recording is not None
        self.channel.close()
        if self.reader is not None:
            self.reader.source.interrupt()

    def join(self, timeout: float | None = None) -> bool:
        """Whether the threads have ended."""
        self._thread.join(timeout)
        return not self._thread.is_alive()

    def _run(self) -> None:
        try:
            after, self._after = self._after, None
            if after is not None and after.request.address == self.request.address:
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
        colour = self.channel.options.needs_colour
        self.reader = reader = Reader(lambda: self.request.open(self._on_status), colour)
        try:
            self.channel.tell(PlayerEvent.OPENED)
            # The picture is shown as it is while Numba loads, which is why it loads only now.
            if not self.channel.closed and (first := reader.peek()) is not None:
                self.channel.preview(Update(first, None))
            self.channel.tell(PlayerEvent.LOADING)
            from kohler_video.pipeline.player.playback import Playback

            Playback(self.channel, reader).run()
        finally:
            reader.close()

    def _on_status(self, status: str) -> None:
        self.channel.tell(PlayerEvent.BUSY, status and f"{status.capitalize()}…")
