"""What is told about the analysis itself at the end of a run: doubts and notes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kohler_video.analysis.doubts import Doubt, Doubts, has_objects
from kohler_video.settings.choices import AUTO

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord

# What `auto` drops could matter from this area in pixels, and this share of the objects kept.
_LEAST_AREA, _LEAST_SHARE = 10, 0.1


class Findings:
    """Takes each frame after its objects, if they are wanted, have been read."""

    def __init__(self) -> None:
        self._doubts = Doubts()
        self._widths: set[int] = set()
        self._limits: set[int] = set()
        self._kept = self._dropped = self._sizeable = 0

    def add(self, record: FrameRecord) -> None:
        self._doubts.add(record)
        if width := record.flatten_width:
            self._widths.add(width)
        if record.settings.min_area == AUTO and has_objects(record):
            areas, limit = record.clean_up.unlimited_areas, record.clean_up.least_area
            self._kept += len(record.objects)
            if len(dropped := areas[areas < limit]):
                self._limits.add(limit)
                self._dropped += len(dropped)
                self._sizeable += int((dropped >= _LEAST_AREA).sum())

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
