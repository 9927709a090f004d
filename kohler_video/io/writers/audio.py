"""Carry a file's audio tracks into an exported video, lined up with its image."""

import errno
import io
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer, OutputContainer

from kohler_video.io.video.local import open_local

# MP4 can hold more than these, but players cannot play them from it.
_PLAYABLE_IN_MP4 = frozenset({"aac", "ac3", "alac", "eac3", "flac", "mp3", "opus"})
# A decoder needs a little of what comes before the first sample it plays.
_PRE_ROLL = 0.1
# Sound that ends this long before the image starts has no effect on it, and is not decoded.
_UNHEARD = 2.0
# A clock that goes back further than this has restarted, as in recordings joined end to end.
_CLOCK_RESTART = 0.5


class AudioCarrier:
    """Feeds the output with audio in step with the video, so that little waits in memory.

    Faulty audio costs a note, never the export.
    """

    def __init__(self, output: OutputContainer, note: Callable[[str], None]) -> None:
        self._output = output
        self._note = note
        self._input: InputContainer | None = None
        self._tracks: dict[int, _Track] = {}
        self._packets: Iterator[tuple[_Track, Any]] = iter(())
        self._next: tuple[_Track, Any] | None = None

    def open(self, path: Path, start_time: float, *, retimed: bool) -> None:
        """Add the tracks of `path`, whose time `start_time` becomes 0, before anything is muxed."""
        try:
            self._input = open_local(path)
        except av.FFmpegError:
            return  # a kind of still that FFmpeg does not know
        if retimed and self._input.streams.audio:
            self._note("the sound was left out, since it does not fit the rate that was given")
            return
        for stream in self._input.streams.audio:
            self._add_track(stream, start_time)
        if self._tracks:
            self._packets = self._read(self._input)
            self._next = next(self._packets, None)

    def carry_until(self, time: float) -> None:
        """Write the audio that starts before `time`."""
        while self._next is not None:
            track, packet = self._next
            if _seconds(packet.pts, packet) >= time:
                return
            try:
                self._output.mux(track.convert(packet))
            except (ValueError, av.FFmpegError) as error:
                if isinstance(error, OSError) and error.errno != errno.EPERM:
                    raise  # the disk's fault; EPERM is how FFmpeg's plain "-1" reads
                self._note("the audio is damaged in places, which were left silent")
            self._next = next(self._packets, None)

    def finish(self, end: float | None) -> None:
        """Write the rest, up to `end` if there is one."""
        self.carry_until(math.inf if end is None else end)
        for track in self._tracks.values():
            self._output.mux(track.flush())
        self.close()

    def close(self) -> None:
        """Let go of the input file."""
        if self._input is not None:
            self._input.close()
            self._input = None

    def _add_track(self, stream: Any, start_time: float) -> None:
        kind = self._output.format.name
        if stream.codec_context is not None:
            codec = stream.codec_context.codec.canonical_name
            if (kind != "mp4" or codec in _PLAYABLE_IN_MP4) and _fits(_Track, stream, kind):
                self._tracks[stream.index] = _Track(stream, self._output, start_time)
                return
            if _fits(_ConvertedTrack, stream, kind):
                self._tracks[stream.index] = _ConvertedTrack(stream, self._output, start_time)
                self._note(f"the {codec} audio was converted to {_encoder_for(kind).upper()}")
                return
        self._note("an audio track was left out: it can be neither copied nor converted")

    def _read(self, container: InputContainer) -> Iterator[tuple["_Track", Any]]:
        try:
            for packet in container.demux([track.source for track in self._tracks.values()]):
                track = self._tracks[packet.stream.index]
                if packet.size and track.retime(packet):
                    yield track, packet
        except (av.FFmpegError, IndexError):  # PyAV's IndexError: a stream appeared midway
            self._note("the audio ends early: the rest of it cannot be read")


class _Track:
    """A track whose packets are copied as they are."""

    def __init__(self, source: Any, output: OutputContainer, start_time: float = 0.0) -> None:
        self.source = source
        self._stream = self._add_stream(output)
        self._stream.disposition = source.disposition.value
        for key in ("language", "title"):
            if key in source.metadata:
                self._stream.metadata[key] = source.metadata[key]
        self._shift = -round(start_time / _seconds(1, source))
        self._earliest = -self._lead_in(output.format.name)
        self._last: int | None = None
        self._end = 0

    def retime(self, packet: Any) -> bool:
        """Move a packet to the output's clock; False if it is out of order."""
        time = self._end if packet.pts is None else packet.pts + self._shift
        if self._last is not None and time <= self._last:
            if _seconds(self._last - time, self.source) < _CLOCK_RESTART:
                return False
            self._shift += self._end - time
            time = self._end
        packet.pts = packet.dts = self._last = time
        self._end = time + (packet.duration or 1)
        return True

    def convert(self, packet: Any) -> list[Any]:
        """The output's packets for one of the input's."""
        if _seconds(packet.pts, packet) < self._earliest:
            return []
        packet.stream = self._stream
        return [packet]

    def flush(self) -> list[Any]:
        """The output's last packets."""
        return []

    def _add_stream(self, output: OutputContainer) -> Any:
        return output.add_stream_from_template(self.source)

    def _lead_in(self, kind: str) -> float:
        """How long before the image the track may start without the muxer delaying it."""
        if kind == "mp4":
            return _PRE_ROLL
        codec = self.source.codec_context
        delay: float = codec.delay / (codec.sample_rate or 1)
        return math.ceil(delay * 1000) / 1000  # Matroska's times are whole milliseconds


class _ConvertedTrack(_Track):
    """A track that is decoded and encoded again."""

    def _add_stream(self, output: OutputContainer) -> Any:
        encoder = _encoder_for(output.format.name)
        given, rates = self.source.codec_context, av.Codec(encoder, "w").audio_rates
        rate = given.sample_rate if not rates or given.sample_rate in rates else 48_000
        # "6c" is the usual layout of six channels; many files give only the number.
        stream: Any = output.add_stream(encoder, rate, layout=f"{given.channels}c")
        stream.time_base = Fraction(1, rate)
        if encoder == "flac" and given.format.bits > 16:
            stream.codec_context.format = "s32"
        return stream

    def _lead_in(self, kind: str) -> float:
        return _PRE_ROLL if kind == "mp4" else 0.0

    def convert(self, packet: Any) -> list[Any]:
        packets: list[Any] = []
        time = _seconds(packet.pts, packet)
        if _seconds(packet.pts + (packet.duration or 0), packet) < -_UNHEARD:
            return []
        for frame in self.source.decode(packet):
            # The input's own clock may tick only once a packet.
            frame.time_base = Fraction(1, frame.sample_rate)
            frame.pts = round(time * frame.sample_rate)
            if time >= self._earliest:
                packets += self._stream.encode(frame)
            time += Fraction(frame.samples, frame.sample_rate)
        return packets

    def flush(self) -> list[Any]:
        return list(self._stream.encode(None))


def _seconds(ticks: int, timed: Any) -> Fraction:
    """Convert ticks of a stream's or a packet's clock. From PyAV 19 its unit is no Fraction."""
    return Fraction(ticks * timed.time_base.numerator, timed.time_base.denominator)


def _encoder_for(kind: str) -> str:
    return "aac" if kind == "mp4" else "flac"


def _fits(track: type[_Track], stream: Any, kind: str) -> bool:
    """Try the header in memory, since a stream cannot be taken out of the real output again."""
    try:
        with av.open(io.BytesIO(), "w", kind) as trial:
            track(stream, trial)
            trial.start_encoding()
    except (av.FFmpegError, ValueError, ZeroDivisionError):
        return False
    return True
