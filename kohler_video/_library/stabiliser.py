"""The memory that a caller of `segment` keeps between the frames of a clip."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from kohler_video.pipeline.frames.memory import ClipMemory, Learnt

if TYPE_CHECKING:
    from kohler_video.settings.value import Settings


class Stabiliser:
    """Remembers earlier frames, so that thresholds do not flicker.

    Pass the same one to `segment` with each frame of a clip, in order. It starts afresh at a scene
    cut and when the settings change; call `reset` after a seek. It also holds the automatic width
    of the `flatten` filter steady.

    Examples
    --------
    The two edges of these frames take turns at having the higher contrast.

    >>> import kohler_video as kv
    >>> frames = [[[20, 82, 140]], [[20, 78, 140]], [[20, 82, 140]]]
    >>> [kv.segment(frame).thresholds.item() for frame in frames]
    [51, 109, 51]
    >>> stabiliser = kv.Stabiliser()
    >>> [kv.segment(frame, stabiliser=stabiliser).thresholds.item() for frame in frames]
    [51, 51, 51]
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget the earlier frames."""
        self._settings: Settings | None = None
        self._memory: ClipMemory | None = None

    def _memory_for(self, settings: Settings, given: Learnt) -> ClipMemory:
        if self._memory is None or settings is not self._settings or given:
            steady = replace(settings, stabilise=not settings.whole_clip)
            self._settings, self._memory = settings, ClipMemory(steady, given, self._memory)
        return self._memory
