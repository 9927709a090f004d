"""What is told about the analysis itself at the end of a run: doubts and notes."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

from kohler_video.analysis.doubts import Doubt, Doubts, has_objects
from kohler_video.settings.choices import AUTO

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord

# What `auto` drops could matter from this area in pixels, and this share of the objects kept.
_LEAST_AREA, _LEAST_SHARE = 10, 0.1
# In a clip, their number must also be this steady over so many frames: scraps and noise flicker.
_STEADY, _STEADY_FRAMES = 0.9, 10


class Findings:
    """Takes each frame after its objects, if they are wanted, have been read."""

    def __init__(self) -> None:
        self._doubts = Doubts()
        self._widths: set[int] = set()
        self._limits: set[int] = set()
        self._kept = self._dropped = self._sizeable = 0
        self._recent: deque[int] = deque(maxlen=_STEADY_FRAMES)

    def add(self, record: FrameRecord) -> None:
        self._doubts.add(record)
        if width := record.flatten_width:
            self._widths.add(width)
        if record.settings.min_area == AUTO and has_objects(record):
            self._add_dropped(record)

    def _add_dropped(self, record: FrameRecord) -> None:
        from kohler_video.analysis.stages.preparation import separate_file  # Numba is slow to load

        dropped, recent = record.clean_up.specks, self._recent
        if separate_file(record):
            recent.clear()
        recent.append(int((dropped >= _LEAST_AREA).sum()))
        if min(recent) >= _STEADY * max(recent):
            self._sizeable += recent[-1]
        self._kept += len(record.objects)
        self._dropped += len(dropped)
        if len(dropped):
            self._limits.add(record.clean_up.least_area)

    @property
    def doubts(self) -> list[Doubt]:
        return self._doubts.found()

    @property
    def warnings(self) -> list[str]:
        return [doubt.text for doubt in self.doubts]

    @property
    def notes(self) -> list[str]:
        """What `--min-area auto` dropped, unless that was only specks, or few beside the rest."""
        if self._sizeable <= _LEAST_SHARE * self._kept:
            return []
        objects = f"{self._dropped} object{'s' * (self._dropped > 1)}"
        return [
            f"--min-area auto dropped {objects} under {_range(self._limits)} pixels, and kept "
            f"{self._kept}; give a number of pixels if smaller ones matter"
        ]

    @property
    def routine(self) -> list[str]:
        """The width that `flatten` chose, which is no sign of a fault."""
        widths = "widths from" if len(self._widths) > 1 else "a width of"
        return [f"flatten chose {widths} {_range(self._widths)} pixels"] if self._widths else []


def _range(values: set[int]) -> str:
    return f"{min(values)} to {max(values)}" if len(values) > 1 else str(*values)
