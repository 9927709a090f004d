"""One width of `flatten` for a whole file, from frames all over it."""

from kohler_video.analysis.preparation.flatten.memory import FlattenMemory
from kohler_video.analysis.preparation.flatten.pyramid import Pyramid
from kohler_video.analysis.preparation.flatten.width import needed_width, widest

# Too narrow a width hollows objects out, and too wide a one does little harm.
_SHARE_SERVED = 0.8


class ClipWidth(FlattenMemory):
    """Notes the width that each frame needs, and leaves the frame as it is."""

    def reset(self) -> None:
        self._needed: list[int] = []

    def width_for(self, pyramid: Pyramid) -> int:
        if needed := needed_width(pyramid):
            self._needed.append(needed)
        return widest(pyramid.image)

    @property
    def width(self) -> int:
        """0 if no frame has shown an edge."""
        return sorted(self._needed or [0])[int(_SHARE_SERVED * len(self._needed))]
