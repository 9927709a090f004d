"""Looks for a hint now and then, in time that playing can spare."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from kohler_video.analysis.hints import Hint, find_hint, is_hint_frame

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.pipeline.player.channel import PlayerChannel

_LINGER_LOOKS = 4  # a hint that blinked with the frames could not be read
_MOST_TIME_SHARE = 0.01


class HintWatcher:
    """Keeps `channel.hint` up to date."""

    def __init__(self, channel: PlayerChannel) -> None:
        self._channel = channel
        self._frames = self._looks_left = 0
        self._next_look = 0.0

    def played(self, result: Segmentation) -> None:
        """Take note of one frame of many."""
        if is_hint_frame(self._frames) and (start := time.perf_counter()) >= self._next_look:
            hint = find_hint(result)
            self._next_look = start + (time.perf_counter() - start) / _MOST_TIME_SHARE
            self._looks_left = _LINGER_LOOKS if hint else self._looks_left - 1
            if hint or self._looks_left <= 0:
                self._show(hint)
        self._frames += 1

    def paused(self, result: Segmentation) -> None:
        """Look at the frame that stays on the screen."""
        self._looks_left = _LINGER_LOOKS
        self._show(find_hint(result))

    def forget(self) -> None:
        """The settings have changed."""
        self._frames, self._next_look = 0, 0.0
        self._show(None)

    def _show(self, hint: Hint | None) -> None:
        if hint != self._channel.hint:
            self._channel.hint = hint
            self._channel.notify()
