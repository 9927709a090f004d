"""Samples a whole clip, with bounded memory, to estimate its background.

Key frames would be quicker to reach, but a lossless copy of the clip would then give other objects.
"""

import math
from collections.abc import Callable
from copy import deepcopy
from itertools import count

from kohler_video._errors import SourceError
from kohler_video._frame import Frame
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.analysis.preparation.background.shots import Sample, sample_of
from kohler_video.io.source import Source

_MOST_SAMPLES, _FEWEST_SAMPLES = 48, 9
_SAMPLE_BYTES = 100_000_000
_GOLDEN_RATIO = 0.618034


def sample_clip(
    source: Source, planes_of: Callable[[Frame], Planes], on_frame: Callable[[Frame], object]
) -> list[Sample]:
    """Read frames from all over `source`. `on_frame` may keep each of them, or raise to cancel."""
    # The latest frames, by number. In a short clip, a sample's neighbour is the next sample.
    recent: dict[int, Planes] = {}

    def read_from(index: int) -> tuple[int, Planes] | None:
        if index not in recent:
            source.seek(index)
            if (frame := next(source, None)) is None:
                return None
            on_frame(frame := deepcopy(frame))  # it may be part of a larger buffer
            index, recent[frame.index] = frame.index, planes_of(frame)
            if len(recent) > 2:
                del recent[next(iter(recent))]
        return index, recent[index]

    def read(index: int) -> Sample | None:
        if (found := read_from(index)) is None:
            return None
        before = recent.get(found[0] - 1)
        after = None if before else read_from(found[0] + 1)
        return sample_of(*found, before or (after or found)[1])

    if (first := read(0)) is None:
        raise SourceError(f"{source.name}: there is no frame to estimate a background from")
    most = min(max(_SAMPLE_BYTES // (2 * first.planes.grey.nbytes), _FEWEST_SAMPLES), _MOST_SAMPLES)
    # A frame count that is only a hint may be missing or wrong, and may change as frames are read.
    # The stride is rounded up to one of a few, so that slightly different hints agree on it.
    stride = 2 ** (math.ceil(8 * math.log2(max((source.frame_count or 0) / most, 1))) / 8)
    while True:
        samples, stride = _read_spread(read, first, stride, most)
        if stride == 1 or len(samples) >= most // 2:
            return samples
        stride = max(stride * (len(samples) + 1) / most, 1)
        samples.clear()


def _read_spread(
    read: Callable[[int], Sample | None], first: Sample, stride: float, most: int
) -> tuple[list[Sample], float]:
    """Read a frame from each `stride` frames, up to the end; return them and the final stride."""
    samples, latest, start = [first], first.number, stride
    for step in count(1):
        # Uneven steps, so that something that moves in cycles is not always met in one place.
        index = max(int(start + stride * (step * _GOLDEN_RATIO % 1)), latest + 1)
        if (sample := read(index)) is None:
            break
        latest = sample.number
        samples.append(sample)
        start += stride
        if len(samples) > most:
            samples, stride = samples[::2], 2 * stride
    return samples, stride
