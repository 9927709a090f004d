"""Samples a whole clip, with bounded memory, to estimate its static scene."""

from collections.abc import Callable

import numpy as np

from kohler_video._errors import SourceError
from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.fixed import FixedBackground
from kohler_video.analysis.preparation.background.model import Background
from kohler_video.io.source import Frame, Source

_MOST_SAMPLES = 32


class ClipSample:
    """What was learnt from a clip. It never changes, so threads can share it."""

    def __init__(self, greys: list[Array]) -> None:
        self._scene = np.sort(greys, axis=0)[len(greys) // 2].copy()

    def model(self) -> Background:
        """Return a new model, whose result for a frame does not depend on the frames before."""
        return FixedBackground(self._scene)


def sample_clip(
    source: Source, to_grey: Callable[[Frame], Array], on_frame: Callable[[Frame], object]
) -> ClipSample:
    """Read frames from all over `source`. `on_frame` sees each of them, and may raise to cancel."""
    greys: list[Array] = []
    stride = 1
    source.seek(0)
    for count, frame in enumerate(source):
        on_frame(frame)
        if count % stride == 0:
            greys.append(to_grey(frame))
        if len(greys) > _MOST_SAMPLES:
            greys, stride = greys[::2], 2 * stride
    if not greys:
        raise SourceError(f"{source.name}: there is no frame to estimate a background from")
    return ClipSample(greys)
