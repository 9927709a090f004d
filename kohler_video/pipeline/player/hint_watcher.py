"""Looks for a hint now and then, in time that playing can spare."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from kohler_video._errors import KohlerError
from kohler_video.analysis.hints import Hint, find_hint, is_hint_frame
from kohler_video.settings.choices import SHOWING_OBJECTS

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.frame import Frame, Image
    from kohler_video.pipeline.player.channel import PlayerChannel
    from kohler_video.pipeline.player.options import SourceRequest

_LINGER_LOOKS = 4  # a hint that blinked with the frames could not be read
_MOST_TIME_SHARE = 0.01


class HintWatcher:
    """Keeps `channel.hint` up to date."""

    def __init__(self, channel: PlayerChannel, source: SourceRequest) -> None:
        self._channel, self._source = channel, source
        self._frames = self._looks_left = 0
        self._next_look = 0.0

    def played(self, frame: Frame, result: Segmentation) -> None:
        """Take note of one frame of many."""
        if is_hint_frame(self._frames) and (start := time.perf_counter()) >= self._next_look:
            hint = self._find(result, lambda: frame.colour)
            self._next_look = start + (time.perf_counter() - start) / _MOST_TIME_SHARE
            self._looks_left = _LINGER_LOOKS if hint else self._looks_left - 1
            if hint or self._looks_left <= 0:
                self._show(hint)
        self._frames += 1

    def paused(self, frame: Frame, result: Segmentation) -> None:
        """Look at the frame that stays on the screen. There is time to read its colour too."""
        self._looks_left = _LINGER_LOOKS
        self._show(self._find(result, lambda: self._colour_of(frame)))

    def forget(self) -> None:
        """The settings have changed."""
        self._frames, self._next_look = 0, 0.0
        self._show(None)

    def _find(self, result: Segmentation, colour: Callable[[], Image | None]) -> Hint | None:
        options = self._channel.options
        counting = options.objects or options.settings.render in SHOWING_OBJECTS
        return find_hint(result, counting=counting, colour=colour)

    def _colour_of(self, frame: Frame) -> Image | None:
        with suppress(KohlerError):  # a hint is not worth an error
            return self._source.colour_of(frame)
        return None

    def _show(self, hint: Hint | None) -> None:
        if hint != self._channel.hint:
            self._channel.hint = hint
            self._channel.notify()
