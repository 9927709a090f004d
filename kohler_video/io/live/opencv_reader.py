"""Reads a camera through OpenCV: on macOS and Windows, and where `V4l2Reader` cannot."""

import sys
import threading
from functools import partial

import cv2

from kohler_video._frame import Image
from kohler_video.io import cameras
from kohler_video.io.decoder_logging import quiet_opencv
from kohler_video.io.images import Planes, planes_of
from kohler_video.io.live import v4l2
from kohler_video.io.live.controls import Controls, DirectShowControls
from kohler_video.io.live.feed import RawFrame
from kohler_video.io.live.negotiation import negotiate

_READ_ATTEMPTS, _READ_PAUSE_S = 10, 0.02  # cameras fail a read now and then, most when starting


class OpenCvReader:
    """Takes OpenCV's colour images as they come. Raises OSError if the camera does not open."""

    def __init__(self, index: int, size: tuple[int, int] | None, rate: float | None) -> None:
        self.size = (0, 0)  # of the latest frame
        self.damaged = 0  # OpenCV never tells
        with quiet_opencv():
            self._capture = capture = cv2.VideoCapture(index, cameras.backend())
            if not capture.isOpened():
                raise OSError
            if size or rate:
                self._choose_mode(size, rate)
            granted = capture.get(cv2.CAP_PROP_FPS)
            self.format = self._present_format()
        self.rate = granted if granted > 0 else None
        # OpenCV's back end for macOS has no controls.
        self.controls = DirectShowControls(capture) if sys.platform == "win32" else Controls()

    def read(self, abandoned: threading.Event) -> RawFrame | None:
        for _ in range(_READ_ATTEMPTS):
            try:
                with quiet_opencv():
                    succeeded, image = self._capture.read()
            except cv2.error:
                succeeded = False
            if succeeded:
                self.size = image.shape[1], image.shape[0]
                return RawFrame(partial(_planes, image))
            if abandoned.wait(_READ_PAUSE_S):
                break
        return None

    def close(self) -> None:
        with quiet_opencv():
            self._capture.release()

    def _present_format(self) -> str:
        return v4l2.format_name(int(self._capture.get(cv2.CAP_PROP_FOURCC)))

    def _choose_mode(self, size: tuple[int, int] | None, rate: float | None) -> None:
        capture, own = self._capture, self._present_format()

        def ask(name: str) -> v4l2.Mode:
            if name != self._present_format():
                capture.set(cv2.CAP_PROP_FOURCC, v4l2.format_code(name))
            sides = cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT
            for side, length in zip(sides, size or (), strict=False):
                capture.set(side, length)
            if rate:
                capture.set(cv2.CAP_PROP_FPS, rate)
            width, height = (int(capture.get(side)) for side in sides)
            return width, height, capture.get(cv2.CAP_PROP_FPS)

        if sys.platform == "win32":
            # DirectShow reports the rate asked for, and forgets a format set before the size.
            ask(own)
            capture.set(cv2.CAP_PROP_FOURCC, v4l2.format_code("MJPG"))
        else:
            negotiate(ask, [own, "MJPG"], size, rate)


def _planes(image: Image, colour: bool) -> Planes:
    if image.ndim == 2:
        return planes_of(image, colour)
    rgb = cv2.cvtColor(image, cv2.COLOR_BGR2RGB) if colour else None
    return Planes(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), rgb)
