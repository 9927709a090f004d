"""Samples a whole clip, with bounded memory, to estimate its static scene."""

from collections.abc import Callable
from itertools import count

from kohler_video._errors import SourceError
from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.clip import ClipBackground
from kohler_video.analysis.preparation.background.estimation import estimate_views
from kohler_video.analysis.preparation.background.model import Background
from kohler_video.io.source import Frame, Source, keyframe_before

_MOST_SAMPLES, _FEWEST_SAMPLES = 48, 9
_SAMPLE_BYTES = 200_000_000
_GOLDEN_RATIO = 0.618034


class ClipSample:
    """What was learnt from a clip. It never changes, so threads can share it."""

    def __init__(self, samples: dict[int, Array]) -> None:
        self._views = estimate_views(samples)

    def model(self) -> Background:
        """Return a new model, whose result for a frame does not depend on the frames before."""
        return ClipBackground(self._views)


def sample_clip(
    source: Source, to_grey: Callable[[Frame], Array], on_frame: Callable[[Frame], object]
) -> ClipSample:
    """Read frames from all over `source`. `on_frame` sees each of them, and may raise to cancel."""

    def read(index: int) -> tuple[int, Array] | None:
        source.seek(index)
        if (frame := next(source, None)) is None:
            return None
        on_frame(frame)
        return frame.index, to_grey(frame).copy()  # it may be part of a larger buffer

    if (first := read(0)) is None:
        raise SourceError(f"{source.name}: there is no frame to estimate a background from")
    most = min(max(_SAMPLE_BYTES // first[1].nbytes, _FEWEST_SAMPLES), _MOST_SAMPLES)
    # A frame count that is only a hint may be missing or wrong, and may change as frames are read.
    stride = max((source.frame_count or 0) / most, 1)
    while True:
        samples, stride = _read_spread(source, read, first, stride, most)
        if stride == 1 or len(samples) >= most // 2:
            return ClipSample(samples)
        stride = max(stride * (len(samples) + 1) / most, 1)
        samples.clear()


def _read_spread(
    source: Source,
    read: Callable[[int], tuple[int, Array] | None],
    first: tuple[int, Array],
    stride: float,
    most: int,
) -> tuple[dict[int, Array], float]:
    """Read a frame from each `stride` frames, up to the end; return them and the final stride."""
    samples, latest, start = dict([first]), first[0], stride
    for step in count(1):
        # Uneven steps, so that something that moves in cycles is not always met in one place.
        index = max(int(start + stride * (step * _GOLDEN_RATIO % 1)), latest + 1)
        if (keyframe := keyframe_before(source, index)) > max(index - stride, latest):
            index = keyframe
        if (sample := read(index)) is None:
            break
        latest, samples[sample[0]] = sample
        start += stride
        if len(samples) > most:
            samples, stride = dict(list(samples.items())[::2]), 2 * stride
    return samples, stride
