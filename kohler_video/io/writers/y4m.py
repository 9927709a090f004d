"""Write uncompressed video to standard output as YUV4MPEG2, which FFmpeg and others read."""

import cv2
import numpy as np

from kohler_video._errors import OutputError
from kohler_video._frame import Frame, Image, origin_of
from kohler_video.io.source import Source
from kohler_video.io.writers.base import ClipWriter
from kohler_video.io.writers.pipes import closed_pipe_as_broken, standard_output
from kohler_video.io.writers.staging import writing
from kohler_video.io.writers.times import FrameTimes, nominal_rate

# By dimensions and bytes a sample. Chroma has its full size, so any width and height fit.
_LAYOUTS = {(2, 1): "mono", (2, 2): "mono16", (3, 1): "444", (3, 2): "444p16"}


class Y4mWriter(ClipWriter):
    """Full-range grey or YUV, of 8 or 16 bits. The reader gets each frame at once."""

    def __init__(self, source: Source) -> None:
        super().__init__()
        output = standard_output("the images")
        if output.isatty():
            raise OutputError("video cannot go to a terminal: pipe it to a program, or name a file")
        self._output, self._source = output.buffer, source
        self._rate = nominal_rate(source)
        self._times = FrameTimes()

    def write(self, image: Image, frame: Frame) -> None:
        if not self.has_reader:
            return
        image = self._like_the_first(image)
        header = b"" if self._times else self._header(image, frame)
        self._times.append(frame.time)
        with writing("standard output"):
            try:
                with closed_pipe_as_broken():
                    self._output.write(header + b"FRAME\n")
                    for plane in _planes(image):
                        self._send(plane.astype(plane.dtype.newbyteorder("<")).tobytes())
                    self._output.flush()
            except BrokenPipeError:
                self.has_reader = False

    def finish(self, *, complete: bool) -> None:
        if self.has_reader and (error := self._times.error_with(float(1 / self._rate))):
            self._note(
                f"Y4M has one rate, here {float(self._rate):g} fps, which puts frames up to "
                f"{error:.3g} s from their times; the tables and .mkv keep the times"
            )

    def commit(self) -> None:
        """A stream has no name to take."""

    def discard(self) -> None:
        """What was sent cannot be taken back."""

    def _send(self, data: bytes) -> None:
        left = memoryview(data)
        while left:  # under PYTHONUNBUFFERED, a signal can cut a write short
            left = left[self._output.write(left) :]

    def _header(self, image: Image, frame: Frame) -> bytes:
        height, width = image.shape[:2]
        rate, aspect = self._rate, origin_of(frame).pixel_aspect
        return (
            f"YUV4MPEG2 W{width} H{height} F{rate.numerator}:{rate.denominator} Ip "
            f"A{aspect.numerator}:{aspect.denominator} "
            f"C{_LAYOUTS[image.ndim, image.itemsize]} XCOLORRANGE=FULL\n"
        ).encode()


def _planes(image: Image) -> list[Image]:
    """Y4M names no matrix, and readers assume BT.601, which is OpenCV's."""
    if image.ndim == 2:
        return [image]
    _, red, blue = np.moveaxis(cv2.cvtColor(image, cv2.COLOR_RGB2YCrCb), 2, 0)
    # That conversion's luma is rounded otherwise than the grey levels of a colour image are.
    return [cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), blue, red]
