"""What the commands tell about the analysis itself: a hint, and the width that `flatten` chose."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kohler_video.analysis.hints import Hint
    from kohler_video.analysis.segmentation import Segmentation

# The analysis is imported late, so that Numba loads while the first frames are decoded.


class HintFinder:
    """Looks at some of a clip's results until one of them calls for a hint.

    Attributes:
        hint: The first that was found.
    """

    def __init__(self) -> None:
        self.hint: Hint | None = None
        self._frames_seen = 0

    def add(self, result: Segmentation) -> bool:
        """Take the next result, and return whether the hint was found in it."""
        if self.hint is not None:
            return False
        from kohler_video.analysis.hints import find_hint, is_hint_frame

        if is_hint_frame(self._frames_seen):
            self.hint = find_hint(result)
        self._frames_seen += 1
        return self.hint is not None


class FlattenWidths:
    """Collects the widths that `flatten` chose by itself."""

    def __init__(self) -> None:
        self._widths: set[int] = set()

    def add(self, result: Segmentation) -> None:
        from kohler_video.analysis.segmentation import prepared_image_of

        if width := prepared_image_of(result).flatten_width:
            self._widths.add(width)

    @property
    def notes(self) -> list[str]:
        """One line, or none if no width was chosen."""
        if not self._widths:
            return []
        least, most = min(self._widths), max(self._widths)
        widths = f"a width of {least}" if least == most else f"widths from {least} to {most}"
        return [f"flatten chose {widths} pixels"]
