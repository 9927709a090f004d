"""Chooses a camera's pixel format, size and rate."""

import sys
from collections.abc import Iterable

import cv2

from kohler_video.io.live.v4l2 import READABLE_FORMATS, format_code

USUAL_RATE = 30.0
_NEAR_ENOUGH = 0.95  # 29.97 for 30


def negotiate(
    capture: cv2.VideoCapture,
    size: tuple[int, int] | None,
    rate: float | None,
    formats: Iterable[str],
) -> None:
    """Keep OpenCV's format, which is lossless, unless another gives more of what was asked.

    `formats` are the camera's, where they are known; otherwise only MJPG is tried.
    """
    _ask(capture, size, rate)
    if sys.platform == "win32":
        # DirectShow reports the rate asked for, and forgets a format set before the size.
        capture.set(cv2.CAP_PROP_FOURCC, format_code("MJPG"))
        return
    best = current = int(capture.get(cv2.CAP_PROP_FOURCC))
    best_score = _score(capture, size, rate)
    others = [format_code(name) for name in READABLE_FORMATS if name in (formats or ["MJPG"])]
    for code in [code for code in others if code != best]:
        if best_score >= (True, _NEAR_ENOUGH):
            break
        capture.set(cv2.CAP_PROP_FOURCC, current := code)
        _ask(capture, size, rate)
        if (score := _score(capture, size, rate)) > best_score:
            best, best_score = code, score
    if current != best:
        capture.set(cv2.CAP_PROP_FOURCC, best)
        _ask(capture, size, rate)


def _ask(capture: cv2.VideoCapture, size: tuple[int, int] | None, rate: float | None) -> None:
    if size:
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, size[0])
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, size[1])
    capture.set(cv2.CAP_PROP_FPS, rate or USUAL_RATE)


def _score(
    capture: cv2.VideoCapture, size: tuple[int, int] | None, rate: float | None
) -> tuple[bool, float]:
    """Whether the size was granted, and what share of the rate."""
    granted = capture.get(cv2.CAP_PROP_FRAME_WIDTH), capture.get(cv2.CAP_PROP_FRAME_HEIGHT)
    share = min(1.0, capture.get(cv2.CAP_PROP_FPS) / (rate or USUAL_RATE))
    return size is None or granted == tuple(size), share
