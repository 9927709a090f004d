"""Network streams, through PyAV: it has time-outs, and says why a server cannot be read."""

import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

import av
from av import VideoFrame

from kohler_video.io.addresses import redact
from kohler_video.io.decoder_logging import set_verbose
from kohler_video.io.images import Orientation
from kohler_video.io.live.feed import RawFrame
from kohler_video.io.live.source import FIRST_FRAME_S, LiveSource
from kohler_video.io.remote import Remote
from kohler_video.io.source import Source
from kohler_video.io.video.packets import nominal_rate, open_video
from kohler_video.io.video.pixels import Converter, orientation_of
from kohler_video.io.video.probe import describe_video, pixel_aspect
from kohler_video.io.video.source import VideoSource

# By default FFmpeg studies a stream for 5 s.
_LIVE_OPTIONS = {"analyzeduration": "500000", "fpsprobesize": "0"}
_ENDLESS_JPEG = {"mpjpeg", "mjpeg", "jpeg_pipe"}  # FFmpeg invents their times, at 25 fps
_SEGMENTED = {"hls", "dash"}  # seconds of video arrive at once


def open_stream(
    url: str,
    *,
    colour: bool,
    on_status: Callable[[str], None] | None,
    self_signed: bool = False,
) -> Source:
    """Open a URL: as a live source, or as a video if it is a file on a server."""
    name = redact(url)
    if name != url:
        set_verbose(False)  # FFmpeg's messages may quote the URL
    remote = Remote(url, self_signed=self_signed)
    connect = partial(StreamFeed, remote, name)
    feed = connect()
    if feed.is_file:
        feed.close()
        source: Source = VideoSource(name, remote, colour=colour)
    else:
        source = LiveSource(name, feed, connect, colour=colour, on_status=on_status)
    remote.report_to(source)
    return source


class StreamFeed:
    def __init__(self, remote: Remote, name: str) -> None:
        self._container, self._stream = open_video(remote, name, **_LIVE_OPTIONS)
        form = self._container.format.name
        self._has_clock = form not in _ENDLESS_JPEG
        self._needs_pacing = form in _SEGMENTED
        has_length = (self._container.size or 0) > 0 and form not in _SEGMENTED
        self.is_file = (has_length or bool(self._container.duration)) and form != "mpjpeg"
        self.rate: float | None = None
        self.description = ""
        self.pixel_aspect = Fraction(1)
        self.is_grey = False
        self.notes: list[str] = []
        self._abandoned = False
        self._damaged = 0  # since the last frame
        self._orientation: Orientation | None = None
        self._clock_offset: float | None = None
        self._converter = Converter()
        self._frames = self._undamaged_frames()

    def read(self) -> RawFrame | None:
        try:
            frame = next(self._frames)
        # PyAV raises IndexError at the end of a stream that has gained a track since it was opened.
        except (StopIteration, IndexError, av.FFmpegError):
            return None
        damaged, self._damaged = self._damaged, 0
        stamp = frame.time if self._has_clock else None
        if self._orientation is None:
            if frame.pts is None and self._container.format.name == "rtsp":
                stamp = 0.0  # FFmpeg counts the later ones from this one, but leaves it unstamped
            self._orientation = orientation_of(frame)
            if self._has_clock:  # so early, FFmpeg's guess may be the rate of fields
                self.rate = float(self._stream.codec_context.framerate or 0) or nominal_rate(
                    self._stream
                )
            self.description = describe_video(self._stream, frame, self._orientation, self.rate)
            self.pixel_aspect = pixel_aspect(self._stream, self._orientation)
            self.is_grey = frame.format.name.startswith("gray")
        if stamp is not None and self._needs_pacing:
            self._wait_until(stamp)
        planes = partial(self._converter.planes, frame)
        return RawFrame(planes, stamp, self._orientation, damaged=damaged)

    def abandon(self) -> None:
        self._abandoned = True

    def close(self) -> None:
        self._frames = iter(())
        self._container.close()

    def _undamaged_frames(self) -> Iterator[VideoFrame]:
        """Ends when only sound or rubbish arrives, which no network time-out would notice."""
        last_frame = time.monotonic()
        for packet in self._container.demux():
            if self._abandoned or time.monotonic() - last_frame > FIRST_FRAME_S:
                return
            if packet.stream is not self._stream:
                continue
            # A JPEG that the connection's end cut short would decode without complaint.
            if packet.is_corrupt and not self._has_clock:
                self._damaged += 1
                continue
            try:
                frames = self._stream.codec_context.decode(packet)
            except av.FFmpegError:  # usual until the first keyframe, and after lost data
                self._damaged += 1
                continue
            for frame in frames:
                if frame.is_corrupt:
                    self._damaged += 1
                else:
                    last_frame = time.monotonic()
                    yield frame

    def _wait_until(self, stamp: float) -> None:
        early = (
            None if self._clock_offset is None else stamp + self._clock_offset - time.monotonic()
        )
        if early is None or abs(early) > 1:
            self._clock_offset = time.monotonic() - stamp
        elif early > 0:
            time.sleep(early)
