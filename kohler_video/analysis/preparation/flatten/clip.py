"""One width of `flatten` for a whole file, from frames all over it."""

from kohler_video.analysis.preparation.flatten.memory import FlattenMemory
from kohler_video.analysis.preparation.flatten.pyramid import Pyramid
from kohler_video.analysis.preparation.flatten.width import needed_width, widest

# Too narrow a width hollows objects out, and too wide a one does little harm. So the widest is
# taken, unless it is far beyond what serves most frames: that is a passing hand.
_SHARE_SERVED, _FAR_BEYOND = 0.8, 2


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
        widths = sorted(self._needed or [0])
        limit = _FAR_BEYOND * widths[int(_SHARE_SERVED * len(widths))]
        return max(width for width in widths if width <= limit)
