"""The viewer's state. Widgets send intents here and listen to its signals, never to each other."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QObject, Qt

from kohler_video._errors import SettingsError
from kohler_video.gui.platform.preferences import VIEWER_DEFAULTS
from kohler_video.gui.widgets.signals import Signal
from kohler_video.io.addresses import resolve
from kohler_video.io.cameras import ask_permission
from kohler_video.pipeline.player.channel import PlaybackOptions, PlayerEvent, Update
from kohler_video.pipeline.player.meters import PaintStatistics
from kohler_video.pipeline.player.player import Player, SourceRequest
from kohler_video.settings.changes import settings_from_values

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Source
    from kohler_video.settings.value import Settings


class Session(QObject):
    changed = Signal()  # the options or the source
    shown = Signal()  # `update`; a slot that paints must have done so when it returns
    news = Signal(object, str)
    _notified = Signal()

    def __init__(self, options: PlaybackOptions) -> None:
        super().__init__()
        self.options = options
        self.player: Player | None = None
        self.update: Update | None = None
        self.statistics = PaintStatistics()
        self._closing: list[Player] = []
        self._dropped_earlier = 0
        self._stabilised = True  # before the thresholds were fixed
        self._notified.connect(self._receive, Qt.ConnectionType.QueuedConnection)

    @property
    def settings(self) -> Settings:
        return self.options.settings

    @property
    def source(self) -> Source | None:
        return self.player.reader.source if self.player and self.player.reader else None

    @property
    def result(self) -> Segmentation | None:
        return self.update.outcome.result if self.update and self.update.outcome else None

    @property
    def dropped(self) -> int:
        return self._dropped_earlier + (self.player.channel.dropped if self.player else 0)

    @property
    def seekable(self) -> bool:
        return self.source is not None and not self.source.live and not self.source.still

    def open(self, request: SourceRequest) -> None:
        if isinstance(camera := resolve(request.address), int):
            ask_permission(camera)
        earlier = self._retire()
        self.options = replace(self.options, playing=True, recording=None)
        self.player = Player(request, self.options, self._notified.emit, after=earlier)
        self.update = None
        self.changed.emit()
        self.shown.emit()
        self.news.emit(PlayerEvent.BUSY, "Opening…")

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
            self.news.emit(PlayerEvent.REFUSED, str(error))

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

    def seek(self, index: int) -> None:
        if self.player is not None:
            self.player.channel.seek(max(0, index))

    def step(self, frames: int) -> None:
        self.set_options(playing=False)
        if frames < 0 and self.update is not None:
            self.seek(self.update.frame.index + frames)
        elif self.player is not None:
            self.player.channel.step()

    def close(self, patience: float) -> bool:
        """Whether every thread ended in time. A recording is always given time to finish."""
        self._retire()
        deadline = time.monotonic() + patience
        ended = [
            player.join(None if player.records else max(0, deadline - time.monotonic()))
            for player in self._closing
        ]
        return all(ended)

    def _retire(self) -> Player | None:
        player, self._dropped_earlier, self.player = self.player, self.dropped, None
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
            for news, text in closed.channel.take_events():
                if closed.records and news in (PlayerEvent.NOTE, PlayerEvent.FAILURE):
                    self.news.emit(news, text)
            if ended:
                self._closing.remove(closed)
        if self.player is None:
            return
        channel = self.player.channel
        self._adopt(channel.options)
        for news, text in channel.take_events():
            if news is PlayerEvent.OPENED:
                self.changed.emit()
            self.news.emit(news, text)
        with channel.next_update() as update:
            if update is not None:
                self.update = update
                self.shown.emit()
