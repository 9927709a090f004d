"""What the PyAV decoder and the viewer's OpenCV decoder have in common."""

from collections.abc import Callable
from typing import NamedTuple

import cv2

from kohler_video.io.pictures import Planes

_MOST_THREADS = 16  # FFmpeg advises against more


class Decoded(NamedTuple):
    """A frame whose conversion is put off, because seeking passes over most of them."""

    number: int
    stamp: int
    planes: Callable[[bool], Planes]  # takes whether colour is wanted


class UncertainFrame(Exception):
    """This decoder cannot vouch for the next frame: a more careful one must take over."""


def decoder_threads() -> int:
    """Follow OpenCV's setting, so that one call confines a batch worker to one core."""
    cores = cv2.getNumThreads()
    # Frame threads wait for each other, and one spare keeps the cores busy.
    return 1 if cores <= 1 else min(cores + 1, _MOST_THREADS)
