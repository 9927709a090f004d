"""Thresholds that hold still from frame to frame."""

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.selection import select_levels

_GOOD_ENOUGH = 0.85


class Stabiliser:
    """Remembers earlier frames, so that thresholds do not flicker.

    Pass the same one to `segment` for each frame of a clip, in order.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek."""
        self._settings: object = None
        self._held: list[int] = []

    def _update(
        self, curve: ContrastCurve, classes: int, select: str, settings: object
    ) -> list[int]:
        """Return this frame's levels. It starts afresh when `settings` differ from the last."""
        if (settings, len(curve.levels)) != self._settings:
            self._settings, self._held = (settings, len(curve.levels)), []
        fresh = select_levels(curve, classes, select)
        heights = curve._heights
        if len(fresh) != len(self._held) or (
            heights[self._held].sum() <= _GOOD_ENOUGH * heights[fresh].sum()
        ):
            self._held = fresh
        return self._held
