"""Decodes ordinary video with OpenCV, from its start, as grey, for the viewer's playback only.

OpenCV never reports damage, so no result that is kept may come from here. It also hides a change
of size, and rounds times. So PyAV reads the packets a little ahead, without decoding them, and
each frame must be the one that they announce.
"""

import heapq
import os

import cv2
import numpy as np

from kohler_video._frame import Image
from kohler_video.io.decoder_logging import quiet_opencv, quiet_opencv_ffmpeg
from kohler_video.io.images import Planes
from kohler_video.io.video.decoder import Decoded, UncertainFrame, decoder_threads
from kohler_video.io.video.nal_units import UnitChecker
from kohler_video.io.video.pixels import is_limited, plane, stretch
from kohler_video.io.video.probe import Video

_PACKETS_AHEAD = 40  # more than reordering and decoder threads hold back, 16 frames each
_TIME_TOLERANCE_S = 1e-4


class OpenCvDecoder:
    """Raises UncertainFrame at the first sign that OpenCV may be wrong."""

    def __init__(self, video: Video) -> None:
        self._video = video
        self._limited = is_limited(video.first)
        self._reader = video.open_packets()
        self._checker = UnitChecker(self._reader.stream.codec_context)
        self._capture: cv2.VideoCapture | None = None
        self._announced: list[int] = []  # a heap of stamps
        self._clock_offset = 0.0
        self.next_number = 0

    def read(self) -> Decoded | None:
        self._look_ahead()
        if not self._announced:
            return None
        stamp = heapq.heappop(self._announced)
        with quiet_opencv():
            if self._capture is None:
                self._capture = self._open()
            succeeded, luma = self._capture.read()
            seconds = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
        if not succeeded or not self._is_announced(luma, stamp, seconds):
            raise UncertainFrame
        planes = Planes(stretch(luma, 8, self._limited, out=luma))
        self.next_number += 1
        return Decoded(self.next_number - 1, stamp, lambda colour: planes)

    def close(self) -> None:
        if self._capture is not None:
            with quiet_opencv():
                self._capture.release()
        self._reader.close()

    def _open(self) -> cv2.VideoCapture:
        location = f"file:{self._video.location}"
        if os.fsencode(location) != location.encode(errors="replace"):
            raise UncertainFrame  # OpenCV crashes on a name that is not UTF-8
        # The luma plane alone costs half of what decoding to BGR and then to grey does.
        threads = decoder_threads(self._video.first.width * self._video.first.height)
        options = [cv2.CAP_PROP_CONVERT_RGB, 0, cv2.CAP_PROP_N_THREADS, threads]
        with quiet_opencv_ffmpeg():
            capture = cv2.VideoCapture(location, cv2.CAP_FFMPEG, options)
        capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)  # it takes a mirror for a half turn
        return capture

    def _look_ahead(self) -> None:
        while len(self._announced) < _PACKETS_AHEAD and (packet := self._reader.read()) is not None:
            if not self._checker.is_routine(packet):
                raise UncertainFrame
            if self._reader.is_shown(packet) and packet.pts >= self._video.origin:
                heapq.heappush(self._announced, packet.pts)
        if self._reader.faults:
            raise UncertainFrame

    def _is_announced(self, luma: Image, stamp: int, seconds: float) -> bool:
        offset = seconds - self._video.seconds(stamp)
        if self.next_number == 0:
            self._clock_offset = offset
            return stamp == self._video.first.pts and np.array_equal(luma, plane(self._video.first))
        return (
            abs(offset - self._clock_offset) < _TIME_TOLERANCE_S
            and luma.shape == (self._video.first.height, self._video.first.width)
            and stamp not in self._announced[:1]
        )
