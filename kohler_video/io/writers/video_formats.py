"""H.264 in MP4, for any player, and lossless FFV1 in Matroska."""

from typing import ClassVar

import av
import cv2
import numpy as np
from av.video.stream import VideoStream

from kohler_video._frame import Image
from kohler_video.io.writers.base import to_8_bits
from kohler_video.io.writers.mp4 import LONGEST_STEP, mp4_options, rewrite_mp4
from kohler_video.io.writers.staging import cause_of, writing
from kohler_video.io.writers.video import VideoWriter


class Mp4Writer(VideoWriter):
    """8-bit 4:2:0 in the limited range: the one kind of H.264 that every player opens."""

    _FORMAT = "mp4"
    _LONGEST_STEP = LONGEST_STEP
    _LONGEST_SIDE = 16_384
    _BT601, _LIMITED_RANGE = 6, 1
    _LIMITED_LUMA = np.round(16 + np.arange(256) * 219 / 255).astype(np.uint8)

    def finish(self, *, complete: bool) -> None:
        super().finish(complete=complete)
        if self._source.live or self._ticks.cuts:
            self._rewrite()
        if delay := self._ticks.delay:
            self._note(
                f"some frames are closer in time than this MP4's tick of "
                f"{1 / self._ticks.per_second:.3g} s, and were put off by up to {delay:.3g} s"
            )
        if self._ticks.cuts:
            self._note("a gap between two frames was too long for MP4, and was shortened")

    def _container_options(self) -> dict[str, str]:
        return mp4_options(self._ticks, fragmented=self._source.live)

    def _rewrite(self) -> None:
        self._file.release()
        try:
            with writing(self._file.name, av.FFmpegError):
                rewritten = rewrite_mp4(self._file.part, self._ticks)
        except OSError as error:
            if not self._source.live:
                raise
            cause = cause_of(error.__cause__ if isinstance(error.__cause__, Exception) else error)
            self._note(f"{self._file.name} is whole, but stays a fragmented MP4: {cause}")
            return
        if rewritten.per_second < self._ticks.per_second:
            self._note(
                "to hold a long gap between two frames, the MP4 keeps times only to "
                f"{1 / rewritten.per_second:.3g} s"
            )
        rewritten.delay += self._ticks.delay
        self._ticks = rewritten

    def _add_stream(self, first: av.VideoFrame) -> VideoStream:
        if max(first.width, first.height) > self._LONGEST_SIDE:
            raise OSError(f"H.264 has at most {self._LONGEST_SIDE} pixels a side; use .mkv or PNG")
        # With reordered frames, players cut the end off a clip whose frame rate varies.
        options = {"crf": "18", "preset": "veryfast", "bf": "0"}
        if self._source.live:  # frames that wait in the encoder would be lost with the process
            options["tune"] = "zerolatency"
        stream = self._container.add_stream("libx264", self._rate, options)
        assert isinstance(stream, VideoStream)
        stream.codec_context.sample_aspect_ratio = self._aspect
        stream.codec_context.colorspace = self._BT601
        stream.codec_context.color_range = self._LIMITED_RANGE
        return stream

    def _convert(self, image: Image) -> av.VideoFrame:
        if image.dtype == np.uint16:
            self._note("H.264 for ordinary players has 8 bits; .mkv or a folder keeps all 16")
            image = to_8_bits(image)
        image = self._at_even_size(image)
        if image.ndim == 3:
            return av.VideoFrame.from_ndarray(image, "rgb24").reformat(format="yuv420p")
        height, width = image.shape
        planes = np.full((height * 3 // 2, width), 128, np.uint8)
        cv2.LUT(image, self._LIMITED_LUMA, dst=planes[:height])
        return av.VideoFrame.from_ndarray(planes, "yuv420p")

    def _at_even_size(self, image: Image) -> Image:
        height, width = image.shape[:2]
        if not (height % 2 or width % 2):
            return image
        self._note(
            f"H.264 for ordinary players needs an even size: {width}x{height} was padded to "
            f"{width + width % 2}x{height + height % 2}; .mkv or a folder keeps the size"
        )
        return cv2.copyMakeBorder(image, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)


class MatroskaWriter(VideoWriter):
    """Grey or RGB, 8 or 16 bits, with every value kept."""

    _FORMAT = "matroska"
    # (dimensions, bytes a sample) -> the array's pixel format, and the encoder's
    _PIXEL_FORMATS: ClassVar = {
        (2, 1): ("gray", "gray"),
        (2, 2): ("gray16le", "gray16le"),
        (3, 1): ("rgb24", "bgr0"),
        (3, 2): ("rgb48le", "gbrp16le"),
    }
    # Version 3 has slices, hence threads and checksums, but they need room.
    _SMALLEST_SLICED_SIDE = 16
    _FULL_RANGE = 2
    _TICK_S = 0.00099  # a millisecond, less any rounding

    def finish(self, *, complete: bool) -> None:
        super().finish(complete=complete)
        if self._ticks.shortest_step < self._TICK_S:
            self._note("Matroska keeps times to the millisecond; the tables and .mp4 are finer")

    def _container_options(self) -> dict[str, str]:
        # No random identifiers: the same images give the same file.
        return {"fflags": "+bitexact"} | ({"cluster_time_limit": "0"} if self._source.live else {})

    def _add_stream(self, first: av.VideoFrame) -> VideoStream:
        sliced = min(first.width, first.height) >= self._SMALLEST_SLICED_SIDE
        options = {"level": "3" if sliced else "1"}
        stream = self._container.add_stream("ffv1", self._rate, options)
        assert isinstance(stream, VideoStream)
        stream.codec_context.color_range = self._FULL_RANGE
        return stream

    def _convert(self, image: Image) -> av.VideoFrame:
        # PyAV cannot store a pixel aspect in Matroska.
        image = self._with_square_pixels(image, self._aspect)
        given, stored = self._PIXEL_FORMATS[image.ndim, image.itemsize]
        frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), given)
        return frame.reformat(format=stored)
