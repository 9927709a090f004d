"""The viewer's state. Widgets call its methods and listen to its signals, never to each other."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QObject, Qt

from kohler_video._errors import SettingsError
from kohler_video.gui.widgets.signals import Signal
from kohler_video.io.addresses import resolve
from kohler_video.io.cameras import ask_permission
from kohler_video.pipeline.frame_range import WHOLE
from kohler_video.pipeline.player.channel import PlayerEvent, Update
from kohler_video.pipeline.player.fitting import VIEWER_DEFAULTS
from kohler_video.pipeline.player.meters import PaintStatistics
from kohler_video.pipeline.player.options import PlaybackOptions, SourceRequest
from kohler_video.pipeline.player.player import Player
from kohler_video.settings.changes import settings_from_values

if TYPE_CHECKING:
    from kohler_video._frame import Image
    from kohler_video.analysis.hints import Hint
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.io.source import Source
    from kohler_video.settings.value import Settings

_ENDS_OF_A_RECORDING = (
    PlayerEvent.NOTE,
    PlayerEvent.WARNING,
    PlayerEvent.DAMAGE,
    PlayerEvent.FAILURE,
)


class Session(QObject):
    """Holds the options and the frame on the screen, and runs a player for each source.

    Attributes:
        columns: The further columns that the user wants in the table of objects.
    """

    changed = Signal()  # the options, the columns or the source
    shown = Signal()  # `update`; a slot that paints must have done so when it returns
    player_event = Signal(object, str)
    hint_changed = Signal()
    scan_advanced = Signal(float)
    _notified = Signal()

    def __init__(self, options: PlaybackOptions) -> None:
        super().__init__()
        self.options = options
        self.player: Player | None = None
        self.update: Update | None = None
        self.hint: Hint | None = None
        self.statistics = PaintStatistics()
        self.columns: tuple[str, ...] = ()
        self.is_folder = False
        self._closing: list[Player] = []
        self._dropped_earlier = 0
        self._scan_progress: float | None = None
        self._stabilised = True  # before the thresholds were fixed
        self._notified.connect(self._receive, Qt.ConnectionType.QueuedConnection)

    @property
    def settings(self) -> Settings:
        return self.options.settings

    @property
    def source(self) -> Source | None:
        return self.player.reader.source if self.player and self.player.reader else None

    @property
    def result(self) -> FrameRecord | None:
        return self.update.analysis.result if self.update and self.update.analysis else None

    @property
    def dropped_in_all(self) -> int:
        return self._dropped_earlier + (self.player.channel.dropped if self.player else 0)

    @property
    def seekable(self) -> bool:
        return self.source is not None and not self.source.live and not self.source.still

    @property
    def camera_request(self) -> SourceRequest | None:
        """How the source was asked for, if it is a camera."""
        request = self.player.request if self.player else None
        return request if request and isinstance(resolve(request.address), int) else None

    def open(
        self, request: SourceRequest, *, start: float | None = None, adapt: bool = True
    ) -> None:
        """Play a source, or show a folder's first image.

        With `adapt`, settings that its kind does not allow give way.
        """
        if isinstance(camera := resolve(request.address), int):
            ask_permission(camera)
        earlier, self.is_folder = self._close_player(), request.is_folder
        playing = self.options.race or not self.is_folder
        self.options = replace(
            self.options, playing=playing, recording=None, frame_range=WHOLE, analysed=None
        )
        self.player = Player(
            request, self.options, self._notified.emit, after=earlier, start=start, adapt=adapt
        )
        self.update = self.hint = None
        self.changed.emit()
        self.shown.emit()
        self.player_event.emit(PlayerEvent.BUSY, "Opening…")

    def reopen(self, **changes: Any) -> None:
        """Open the same source in another way, playing or paused as it is."""
        if self.player is not None:
            playing = self.options.playing
            self.open(self.player.request._replace(**changes))
            self.set_options(playing=playing)

    def choose_columns(self, columns: tuple[str, ...]) -> None:
        self.columns = columns
        self.changed.emit()

    def set_options(self, **changes: Any) -> None:
        if self.player is not None:
            self.player.channel.set_options(**changes)
        self._adopt(
            self.player.channel.options if self.player else replace(self.options, **changes)
        )

    def adjust(self, **values: Any) -> None:
        """Change some settings, or say why that cannot be."""
        try:
            self.set_options(settings=settings_from_values(values, self.settings))
        except SettingsError as error:
            self.changed.emit()  # the controls go back to what is in force
            self.player_event.emit(PlayerEvent.REFUSED, str(error))

    def fix_thresholds(self, thresholds: list[int]) -> None:
        if self.settings.thresholds is None:
            self._stabilised = self.settings.stabilise
        self.adjust(thresholds=thresholds)

    def release_thresholds(self) -> None:
        self.adjust(thresholds=None, stabilise=self._stabilised)

    def set_classes(self, classes: int) -> None:
        if self.settings.thresholds is not None and classes != self.settings.classes:
            self.release_thresholds()
        self.adjust(classes=classes)

    def use_colour_filter(self, text: str, **also: Any) -> None:
        """Such a filter must come first, and so takes the place of an earlier one."""
        self.adjust(filters=(text, *self.settings.filters[self.settings.needs_colour :]), **also)

    def reset_settings(self) -> None:
        self.set_options(settings=VIEWER_DEFAULTS)

    def background_image(self) -> Image | None:
        """Return the background at the latest frame that was analysed, if there is one."""
        return self.player.background_image() if self.player and self.result else None

    def seek(self, index: int) -> None:
        if self.player is not None:
            self.player.channel.seek(max(0, index))

    def step(self, frames: int) -> None:
        self.set_options(playing=False)
        if frames < 0 and self.update is not None:
            self.seek(self.update.frame.index + frames)
        elif self.player is not None:
            self.player.channel.step()

    def set_point(self, *, out: bool) -> None:
        """Put the in or the out point on the frame on the screen."""
        if self.update is not None and self.seekable:
            frame, part = self.update.frame, self.options.frame_range
            with_point = part.with_out_point if out else part.with_in_point
            self.set_options(frame_range=with_point(frame.index, frame.time))

    def close(self, patience: float) -> bool:
        """Whether every thread ended in time. A recording is always given time to finish."""
        self._close_player()
        deadline = time.monotonic() + patience
        ended = [
            player.join(None if player.records else max(0, deadline - time.monotonic()))
            for player in self._closing
        ]
        self._receive()  # how a recording ended
        return all(ended)

    def _close_player(self) -> Player | None:
        player, self._dropped_earlier, self.player = self.player, self.dropped_in_all, None
        if player is not None:
            player.close()
            self._closing.append(player)
        return player

    def _adopt(self, options: PlaybackOptions) -> None:
        if options != self.options:
            self.options = options
            self.changed.emit()

    def _receive(self) -> None:
        for closed in self._closing.copy():
            ended = closed.join(0)
            for event, text in closed.channel.take_events():
                if closed.records and event in _ENDS_OF_A_RECORDING:
                    self.player_event.emit(event, text)
            if ended:
                self._closing.remove(closed)
        if self.player is None:
            return
        channel = self.player.channel
        self._adopt(channel.options)
        for event, text in channel.take_events():
            self._adopt(channel.options)  # it may tell of a change that has just been made
            if event is PlayerEvent.OPENED:
                self.changed.emit()
            if event is not PlayerEvent.UNFIT or channel.unfit == self.settings:  # or since mended
                self.player_event.emit(event, text)
        if channel.hint != self.hint:
            self.hint = channel.hint
            self.hint_changed.emit()
        if (progress := channel.scan_progress) not in (None, self._scan_progress):
            self._scan_progress = progress
            self.scan_advanced.emit(progress)
        with channel.next_update() as update:
            if update is not None:
                self.update = update
                self.shown.emit()
