"""Learns what a video is from its header and its first frame."""

import re
from contextlib import closing
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import av
from av import VideoFrame
from av.video.stream import VideoStream

from kohler_video._errors import SourceError
from kohler_video.io.images import Orientation
from kohler_video.io.source import SIZE_LIMIT, describe
from kohler_video.io.video import own_times
from kohler_video.io.video.checks import Checks, choose_checks
from kohler_video.io.video.nal_units import UnitChecker
from kohler_video.io.video.own_times import playing_rate
from kohler_video.io.video.packets import Location, PacketReader
from kohler_video.io.video.pixels import is_float, orientation_of

_OPENCV_LUMA_FORMATS = re.compile(r"yuvj?4(20|22|44)p")
_PROGRESSIVE = (0, 1)  # FFmpeg's field orders "unknown" and "progressive"


@dataclass(frozen=True)
class Video:
    """The facts about a video that its decoders share."""

    location: Location
    name: str
    container_format: str
    first: VideoFrame
    origin: int  # the stamp of frame 0
    tick: Fraction
    orientation: Orientation
    pixel_aspect: Fraction
    rate: float | None
    rate_is_assumed: bool
    taken_rate: float | None  # by a tag; it differs from `rate` in slow motion
    times: own_times.Times | None  # by frame number, where the stamps are too coarse or are wrong
    shares_stamps: bool  # there are more frames than ticks
    frame_count: int | None
    still: bool
    interlaced: bool
    form: str  # the codec and the pixel format
    has_fields: bool  # interlaced H.264, where a packet may be only half of a frame
    checks: Checks
    suits_opencv: bool  # OpenCV reads it right, as far as the header tells
    jumps: dict[str, str] = field(default_factory=dict)  # notes on its clock, as they are met

    def open_packets(self) -> PacketReader:
        return PacketReader(self.location, self.name, self.jumps)

    def seconds(self, stamp: int) -> float:
        return (stamp - self.origin) * self.tick.numerator / self.tick.denominator

    def describe(self, rate: float | None) -> str:
        return describe(*_upright_size(self.first, self.orientation), rate, self.form)


def probe(location: Location, name: str) -> Video:
    """Describe the video in a file or at a URL, or raise SourceError."""
    with closing(PacketReader(location, name)) as reader:
        stream = reader.stream
        first, origin = _first_frame(reader, name)
        codec = stream.codec_context
        interlaced = first.interlaced_frame or codec.field_order not in _PROGRESSIVE
        has_fields = interlaced and codec.name == "h264"
        while reader.shown_count < 2 and reader.read() is not None:
            pass
        still = reader.shown_count < 2 and not reader.faults
        if is_float(first):
            raise SourceError(f"{name}: floating point is read only from TIFF and grey PFM")
        orientation = orientation_of(first)
        times, shares_stamps = _listed_times(reader, location, name, origin)
        if times is None:
            rate, count = playing_rate(reader, location, name), _likely_frame_count(reader)
        else:
            rate, count = (len(times) - 1) / float(times[-1]), len(times)
        return Video(
            location=location,
            name=name,
            container_format=reader.container.format.name,
            first=first,
            origin=origin,
            tick=reader.tick,
            orientation=orientation,
            pixel_aspect=pixel_aspect(stream, orientation),
            rate=rate,
            rate_is_assumed=own_times.is_rate_assumed(reader),
            taken_rate=own_times.taken_rate(reader),
            times=times,
            shares_stamps=shares_stamps,
            frame_count=1 if still else count,
            still=still,
            interlaced=interlaced,
            form=_form(stream, first),
            has_fields=has_fields,
            checks=choose_checks(codec.name, lambda: PacketReader(location, name)),
            suits_opencv=not (has_fields or shares_stamps)
            and _suits_opencv(location, reader, first),
        )


def pixel_aspect(stream: VideoStream, orientation: Orientation) -> Fraction:
    """Width over height of a pixel, once the image is upright."""
    stored = stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio
    aspect = Fraction(stored.numerator, stored.denominator) if stored else Fraction(1)
    return 1 / aspect if orientation.transpose else aspect


def describe_video(
    stream: VideoStream, frame: VideoFrame, orientation: Orientation, rate: float | None
) -> str:
    return describe(*_upright_size(frame, orientation), rate, _form(stream, frame))


def _upright_size(frame: VideoFrame, orientation: Orientation) -> tuple[int, int]:
    return (frame.height, frame.width) if orientation.transpose else (frame.width, frame.height)


def _form(stream: VideoStream, frame: VideoFrame) -> str:
    return f"{stream.codec_context.codec.canonical_name} {frame.format.name}"


def _listed_times(
    reader: PacketReader, location: Location, name: str, origin: int
) -> tuple[own_times.Times | None, bool]:
    """Return each frame's time where its stamp does not give it, and whether stamps are shared."""
    if isinstance(location, Path) and reader.container.format.name == "cine":
        return own_times.cine_times(location), False
    if (stamps := own_times.crowded_stamps(reader, location, name)) is None:
        return None, False
    stamps = stamps[stamps >= origin]
    times = own_times.times_between_ticks(stamps) if isinstance(location, Path) else None
    return times, bool((stamps[1:] == stamps[:-1]).any())


def _first_frame(reader: PacketReader, name: str) -> tuple[VideoFrame, int]:
    """Return the first frame that decodes, and the stamp at which the video begins."""
    codec = reader.stream.codec_context
    codec.thread_count = 1  # with threads, FFmpeg does not mark a damaged frame
    has_size = codec.width > 0
    begins: list[int] = []
    while True:
        packet = reader.read()
        try:
            frames = codec.decode(packet)
        except av.FFmpegError:
            frames = []
            # A broadcast is joined at any moment, so its unusable start is not damage.
            if packet is not None and not reader.broadcast and reader.is_shown(packet):
                begins.append(packet.pts)
        for frame in frames:
            begins.append(frame.pts or 0)
            if not frame.is_corrupt:
                return frame, min(begins)
        if packet is None:
            # FFmpeg forgets a size that it finds too large.
            other = "encrypted" if has_size else f"beyond {SIZE_LIMIT}"
            raise SourceError(f"{name}: no frame can be decoded: not a video, damaged or {other}")


def _likely_frame_count(reader: PacketReader) -> int | None:
    stream = reader.stream
    tagged = re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", ""))
    if stream.duration:
        seconds = float(stream.duration * reader.tick)
    elif tagged:  # Matroska: the track's end, where the container's may be that of longer audio
        end = 3600 * int(tagged[1]) + 60 * int(tagged[2]) + float(tagged[3])
        seconds = end - float((stream.start_time or 0) * reader.tick)
    else:
        seconds = (reader.container.duration or 0) / av.time_base
    rate = float(stream.average_rate or stream.guessed_rate or 0)
    listed = stream.frames
    if reader.container.format.name.startswith("mov"):  # the header counts one fragment only
        listed = max(listed, len(stream.index_entries))
    # The header's count includes the frames that an edit list trims off.
    counts = (listed, round(seconds * rate))
    return min((count for count in counts if count > 1), default=None)


def _suits_opencv(location: Location, reader: PacketReader, first: VideoFrame) -> bool:
    """OpenCV hides a change of size, so it gets only packets in which we can see one coming."""
    return (
        isinstance(location, Path)
        and reader.container.format.name not in ("concat", "hls")
        and UnitChecker(reader.stream.codec_context).applies
        and bool(_OPENCV_LUMA_FORMATS.fullmatch(first.format.name))
        and reader.stream.index == reader.container.streams.video[0].index
    )
