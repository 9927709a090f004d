"""What the commands tell about the analysis itself: hints, notes and warnings."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from kohler_video._errors import KohlerError

if TYPE_CHECKING:
    from kohler_video.analysis.hints import Hint
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.frame import Frame, Image
    from kohler_video.io.source import Source

UNJUDGED = "the background does not show that scene, or has only just begun to learn it"
_MOST_SPANS = 20
_MOST_COLOUR_LOOKS = 3

# The analysis is imported late, so that Numba loads while the first frames are decoded.


class HintFinder:
    """Looks at some of a clip's results until one of them calls for a hint.

    Attributes:
        hint: The first that was found.
    """

    def __init__(self, source: Source, *, counting: bool) -> None:
        """`counting` says that the objects are measured."""
        self.hint: Hint | None = None
        self._source, self._counting = source, counting
        self._colour_looks = 0
        self._frames_seen = 0

    def add(self, frame: Frame, result: Segmentation) -> bool:
        """Take the next result, and return whether the hint was found in it."""
        if self.hint is not None:
            return False
        from kohler_video.analysis.hints import find_hint, is_hint_frame

        if is_hint_frame(self._frames_seen):
            self.hint = find_hint(
                result, counting=self._counting, colour=lambda: self._colour(frame)
            )
        self._frames_seen += 1
        return self.hint is not None

    def _colour(self, frame: Frame) -> Image | None:
        """Read the frame again if it came without its colour. An empty arena would ask often."""
        path, self._colour_looks = self._source.path, self._colour_looks + 1
        if frame.colour is not None or path is None or self._colour_looks > _MOST_COLOUR_LOOKS:
            return frame.colour
        from kohler_video.io.opening import open_source

        with suppress(KohlerError), open_source(path, colour=True) as again:
            again.seek(frame.index)
            if (found := next(again, None)) and found.grey.shape == frame.grey.shape:
                return found.colour
        return None


class Findings:
    """Collects the widths that `flatten` chose by itself, and the frames that were not judged."""

    def __init__(self) -> None:
        self._widths: set[int] = set()
        self._unjudged = 0
        self._spans: list[list[int]] = []  # the first and the last of each run of such frames

    def add(self, frame: Frame, result: Segmentation) -> None:
        from kohler_video.analysis.segmentation import prepared_image_of

        if width := prepared_image_of(result).flatten_width:
            self._widths.add(width)
        if not result.judged:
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
