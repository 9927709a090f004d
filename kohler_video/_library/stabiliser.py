"""The memory that a caller of `segment` keeps between the frames of a clip."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from kohler_video.analysis.stages.analyser import Analyser

if TYPE_CHECKING:
    from kohler_video.analysis.stages.stage import Learnt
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
        self._analyser: Analyser | None = None

    def _analyser_for(self, settings: Settings, learnt: Learnt) -> Analyser:
        self._analyser = self._analyser or Analyser(settings, learnt)
        if settings is not self._settings or learnt:
            steady = replace(settings, stabilise=not settings.whole_clip)
            self._analyser.change_settings(steady, learnt)
            self._settings = settings
        return self._analyser
