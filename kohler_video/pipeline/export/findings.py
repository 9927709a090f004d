"""What the commands tell about the analysis itself at the end of a run: notes and warnings."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord

UNJUDGED = "the background does not show that scene, or has only just begun to learn it"
_MOST_SPANS = 20


class Findings:
    """Collects the widths that `flatten` chose by itself, and the frames that were not judged."""

    def __init__(self) -> None:
        self._widths: set[int] = set()
        self._unjudged = 0
        self._spans: list[list[int]] = []  # the first and the last of each run of such frames

    def add(self, record: FrameRecord) -> None:
        frame = record.frame
        if width := record.flatten_width:
            self._widths.add(width)
        if not record.judged:
            self._unjudged += 1
            if self._spans and self._spans[-1][1] == frame.index - 1:
                self._spans[-1][1] = frame.index
            elif len(self._spans) <= _MOST_SPANS:
                self._spans.append([frame.index] * 2)

    @property
    def notes(self) -> list[str]:
        """One line, or none if no width was chosen."""
        if not self._widths:
            return []
        least, most = min(self._widths), max(self._widths)
        widths = f"a width of {least}" if least == most else f"widths from {least} to {most}"
        return [f"flatten chose {widths} pixels"]

    @property
    def warnings(self) -> list[str]:
        """One line, or none if every frame was judged."""
        if not self._unjudged:
            return []
        spans = [f"{a} to {b}" if a < b else str(a) for a, b in self._spans[:_MOST_SPANS]]
        if self._spans[_MOST_SPANS:]:
            spans.append(f"and more ({self._unjudged} in all; --counts lists them)")
        frames, have = ("frames", "have") if self._unjudged > 1 else ("frame", "has")
        return [
            f"{frames} {', '.join(spans)} could not be judged, and {have} no objects: {UNJUDGED}"
        ]
