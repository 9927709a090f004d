"""What the PyAV decoder and the viewer's OpenCV decoder have in common."""

from collections.abc import Callable
from typing import NamedTuple

import cv2

from kohler_video.io.images import Planes

_MOST_THREADS = 16  # FFmpeg advises against more
# On smaller frames, threads took two thirds more processor time and were no sooner done.
_FEWEST_SHARED_PIXELS = 500_000

_core_limit: int | None = None


class Decoded(NamedTuple):
    """A frame whose conversion is put off, because seeking passes over most of them."""

    number: int
    stamp: int
    planes: Callable[[bool], Planes]  # takes whether colour is wanted


class UncertainFrame(Exception):
    """This decoder cannot vouch for the next frame: a more careful one must take over."""


def limit_decoder_threads(count: int | None) -> None:
    """Confine this process's video decoders to `count` cores; None lifts the limit.

    On macOS, `cv2.setNumThreads` does not change the number that OpenCV reports.
    """
    global _core_limit
    _core_limit = count


def decoder_threads(pixels: int, *, alone: bool = False) -> int:
    """Follow the limit, or else OpenCV's setting. `alone` says that no analysis wants a core."""
    cores = _core_limit or cv2.getNumThreads()
    if cores <= 1 or (pixels < _FEWEST_SHARED_PIXELS and not alone):
        return 1
    # Frame threads wait for each other, and one spare keeps the cores busy.
    return min(cores + 1, _MOST_THREADS)
