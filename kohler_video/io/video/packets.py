"""Reads a video's packets with PyAV, and gives each a timestamp on one rising clock."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import av
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from kohler_video._errors import SourceError
from kohler_video.io.remote import Remote
from kohler_video.io.source import MAX_FRAME_PIXELS, check_size
from kohler_video.io.unsupported import refusal_by_name
from kohler_video.io.video.guesses import refusal_of_guess
from kohler_video.io.video.local import open_local
from kohler_video.io.video.pipe import Pipe

NETWORK_TIMEOUT_S = 5.0

Packet = Any  # av.Packet, which only some releases make generic
Location = Path | Remote | Pipe

_TEXT_FORMATS = {"tty", "bin", "xbin", "adf", "idf"}  # FFmpeg would draw these as a video
_NOT_FOOTAGE = Disposition.attached_pic | Disposition.timed_thumbnails
_NO_TIMESTAMPS, _CLOCK_MAY_JUMP = 0x80, 0x200  # AVFMT_NOTIMESTAMPS and AVFMT_TS_DISCONT
_LONG_PAUSE_S = 10  # in a broadcast format, a longer one may be a join between two recordings
_MOST_BAD_READS = 100
_PARSER_LAG = 2  # packets by which the mark for lost data may precede the gap


def open_video(location: Location, name: str, **options: str) -> tuple[InputContainer, VideoStream]:
    """Open a file or a URL and find its video, or say in one line why not."""
    container = _open_container(location, name, options)
    try:
        if isinstance(location, Path) and (cause := refusal_of_guess(location, container.format)):
            raise SourceError(f"{name}: {cause}")
        return container, _main_stream(container, name)
    except SourceError:
        container.close()
        raise


def _open_container(location: Location, name: str, options: dict[str, str]) -> InputContainer:
    options = {"max_pixels": str(MAX_FRAME_PIXELS), **options}
    try:
        if isinstance(location, Remote):
            return location.open(options, NETWORK_TIMEOUT_S)
        if isinstance(location, Pipe):
            return location.open(options)
        return open_local(location, options)
    except av.FFmpegError as error:
        # Not chained: PyAV's error holds the URL, password included.
        cause = _cause(location, error)
    raise SourceError(f"{name}: {cause}")


def _cause(location: Location, error: av.FFmpegError) -> str:
    if isinstance(location, Path):
        with location.open("rb") as file:
            if file.read(8)[4:] in (b"ftyp", b"mdat", b"wide"):
                return "the recording was never finished, or was cut off: its index is missing"
        return refusal_by_name(location) or "not a video or an image, or damaged at its start"
    if isinstance(location, Pipe):
        return "not a video, or damaged at its start"
    if isinstance(error, av.error.ExitError):
        return f"no answer within {NETWORK_TIMEOUT_S:g} s"
    if isinstance(error, av.error.InvalidDataError | EOFError):
        return "the server sends no video that can be read"
    return f"cannot open the stream: {error.strerror}"


def _main_stream(container: InputContainer, name: str) -> VideoStream:
    """Choose the track that a player would show: the first default one that is not cover art."""
    if container.format.name in _TEXT_FORMATS:
        raise SourceError(f"{name}: text, not a video or an image")
    tracks = [s for s in container.streams.video if not s.disposition & _NOT_FOOTAGE]
    if not tracks:
        cause = "audio only, with no video" if container.streams.audio else "it holds no video"
        raise SourceError(f"{name}: {cause}")
    stream = max(tracks, key=lambda track: bool(track.disposition & Disposition.default))
    if stream.codec_context is None:
        raise SourceError(f"{name}: there is no decoder for its kind of video")
    check_size(name, stream.codec_context.width, stream.codec_context.height)
    stream.codec_context.options = {"max_pixels": str(MAX_FRAME_PIXELS)}
    return stream


def nominal_rate(stream: VideoStream) -> float | None:
    """The frames per second that the header suggests."""
    rate = stream.guessed_rate or stream.average_rate
    return float(rate) if rate else None


class Bookmark(NamedTuple):
    """What it takes to find a keyframe's packet again."""

    stamp: int
    shift: int  # what had been added to the file's own timestamps by then
    decode_stamp: int
    position: int  # in bytes: at the packet, or shortly before
    size: int


class PacketReader:
    """The packets of the main video track, in file order.

    Each packet's `pts` is its stamp: present even in a raw stream, and still rising after a
    join between two recordings. Stamps count in units of `tick` seconds.
    """

    def __init__(self, location: Location, name: str, jumps: dict[str, str] | None = None) -> None:
        """`jumps` gets a note on the first jump of the file's clock in each direction."""
        self.container, self.stream = open_video(location, name)
        flags = self.container.format.flags
        tick = self.stream.time_base or Fraction(1, av.time_base)
        self.tick = Fraction(tick.numerator, tick.denominator)  # PyAV 19 has a type of its own
        self.step = max(1, round(1 / ((nominal_rate(self.stream) or 25) * float(self.tick))))
        self.raw = bool(flags & _NO_TIMESTAMPS)
        self.broadcast = self.raw or bool(flags & _CLOCK_MAY_JUMP)
        self.faults: list[str] = []
        self.shown_count = 0  # of the packets read so far
        self._jumps = {} if jumps is None else jumps
        self._peeked: Packet | None = None
        self._shift = 0
        self._position = 0
        self._last_decode_stamp: int | None = None
        self._latest_stamp: int | None = None
        self._since_lost_data = _PARSER_LAG + 1
        self._packets = self._demux()

    def read(self) -> Packet | None:
        """Return the next packet, or None at the end."""
        packet, self._peeked = self._peek(), None
        if packet is not None:
            self._stamp(packet)
            self.shown_count += self.is_shown(packet)
        return packet

    def is_shown(self, packet: Packet) -> bool:
        """False for a packet that only serves others: trimmed off, or a hidden VP8 reference."""
        is_vp8 = self.stream.codec_context.codec.canonical_name == "vp8"
        return not packet.is_discard and not (is_vp8 and not memoryview(packet)[0] & 0x10)

    def is_indexed_keyframe(self, packet: Packet) -> bool:
        """Ask the container's index, because a destroyed packet no longer says so itself."""
        index = self.stream.index_entries
        # Some indexes hold decoding times, and some display times.
        stamp = packet.dts if self.container.format.name.startswith("mov") else packet.pts
        found = -1 if stamp is None else index.search_timestamp(stamp)
        return found >= 0 and bool(index[found].timestamp == stamp and index[found].is_keyframe)

    def bookmark(self, packet: Packet) -> Bookmark:
        """Mark the packet that was read last."""
        decode_stamp = packet.pts if packet.dts is None else packet.dts
        return Bookmark(packet.pts, self._shift, decode_stamp, self._position, packet.size)

    def go_to(self, mark: Bookmark) -> Packet | None:
        """Return the marked packet and go on from there; None if it cannot be found."""
        if self.broadcast:
            attempts = [(mark.position, True)]  # its timestamps may repeat, but bytes do not
        else:
            # Some formats seek by display time and some by decoding time.
            attempts = [(stamp - mark.shift, False) for stamp in (mark.stamp, mark.decode_stamp)]
        for offset, by_byte in attempts:
            try:
                self.container.seek(offset, stream=self.stream, unsupported_byte_offset=by_byte)
            except av.FFmpegError:
                continue
            packet = self._skip_to(mark)
            if packet is not None and packet.size == mark.size:
                self._shift, self._last_decode_stamp = mark.shift, None
                self._latest_stamp = mark.stamp - self.step
                self._stamp(packet)
                return packet
        return None

    def close(self) -> None:
        self._packets, self._peeked = iter(()), None
        self.container.close()

    def _peek(self) -> Packet | None:
        if self._peeked is None:
            self._peeked = next(self._packets, None)
        return self._peeked

    def _skip_to(self, mark: Bookmark) -> Packet | None:
        self._packets, self._peeked = self._demux(), None
        for packet in self._packets:
            if self.raw:
                return packet if packet.pos == mark.position else None
            if self.broadcast and (packet.pos or 0) > mark.position:
                break
            if packet.is_keyframe and packet.pts == mark.stamp - mark.shift:
                return packet
            if packet.dts is not None and packet.dts + mark.shift > mark.stamp:
                break
        return None

    def _demux(self) -> Iterator[Packet]:
        bad_reads = 0
        while bad_reads < _MOST_BAD_READS:
            try:
                for packet in self.container.demux(self.stream):
                    if packet.size:
                        bad_reads = 0
                        yield packet
                return
            except IndexError:  # PyAV raises it at the very end, if a track was added on the way
                return
            except av.error.InvalidDataError:
                bad_reads += 1
                self._report("unreadable data")
            except av.FFmpegError as error:
                self._report(f"reading failed ({error.strerror})")
                return

    def _stamp(self, packet: Packet) -> None:
        if packet.pos is not None:  # a program stream knows it only for some
            self._position = packet.pos
        self._since_lost_data = 0 if packet.is_corrupt else self._since_lost_data + 1
        unstamped = packet.pts is None and packet.dts is None
        is_rtsp = unstamped and self.container.format.name == "rtsp"  # its first packet is at 0
        if unstamped and not (self.broadcast or is_rtsp) and self._last_decode_stamp is None:
            packet.pts = -1  # Matroska has no times before 0, where a cut may leave some packets
        elif unstamped or self.raw:
            packet.pts, packet.dts = self._next_stamp(), None
        else:
            if packet.pts is None:
                packet.pts = packet.dts
            if packet.dts is not None:
                self._follow_clock(packet)
                packet.dts += self._shift
                self._last_decode_stamp = packet.dts
            packet.pts += self._shift
        if self._latest_stamp is None or packet.pts > self._latest_stamp:
            self._latest_stamp = packet.pts

    def _follow_clock(self, packet: Packet) -> None:
        if self._last_decode_stamp is None or not self.broadcast:
            return
        jump = packet.dts + self._shift - self._last_decode_stamp
        if jump < -2 * self.step:
            self._shift = self._next_stamp() - packet.pts
            self._note_jump("goes back", "the frames are timed as if there were no pause")
        elif jump * self.tick > _LONG_PAUSE_S:
            following = self._peek()
            if following is not None and (following.dts or packet.dts) < packet.dts:
                self._shift = self._next_stamp() - packet.pts  # one stray stamp, and no pause
            elif jump > 2 * self.step:
                self._note_jump("jumps ahead", f"this is kept as a pause of {self._as_text(jump)}")
        elif jump > 1.5 * self.step and self._since_lost_data <= _PARSER_LAG:
            # Either sign alone is ordinary: a variable rate, or two files joined end to end.
            self._report("frames are missing")

    def _next_stamp(self) -> int:
        return 0 if self._latest_stamp is None else self._latest_stamp + self.step

    def _report(self, fault: str) -> None:
        self.faults.append(f"{fault} near {self._now()}")

    def _note_jump(self, direction: str, outcome: str) -> None:
        self._jumps.setdefault(direction, f"its clock {direction} near {self._now()}; {outcome}")

    def _now(self) -> str:
        return self._as_text(max(0, self._next_stamp() - (self.stream.start_time or 0)))

    def _as_text(self, ticks: int) -> str:
        return f"{float(ticks * self.tick):.1f} s"
