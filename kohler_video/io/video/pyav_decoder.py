"""Decodes any video with PyAV, which seeks exactly, keeps every bit and reports damage."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby

import av
from av import VideoFrame

from kohler_video.io.video.checks import STRICT, has_right_checksum
from kohler_video.io.video.decoder import Decoded, UncertainFrame, decoder_threads
from kohler_video.io.video.keyframes import Keyframe, Keyframes
from kohler_video.io.video.nal_units import UnitChecker
from kohler_video.io.video.numbering import Numbering
from kohler_video.io.video.packets import Bookmark, Packet
from kohler_video.io.video.pixels import Converter
from kohler_video.io.video.probe import Video


class PyAvDecoder:
    """Decodes from the start of a video, or from a keyframe.

    Threads that work on several frames at once report an error against the wrong packet. So
    at the first fault a threaded decoder raises UncertainFrame, and a `careful` one skips it.
    """

    def __init__(
        self,
        video: Video,
        keyframes: Keyframes,
        report: Callable[[str], None],
        careful: bool,
        for_samples: bool,
    ) -> None:
        self.for_samples = for_samples
        self._video = video
        self._keyframes = keyframes
        self._report = report
        self._careful = careful
        self._reader = video.open_packets()
        # In these, a missing frame goes unnoticed unless its own packet raises the error.
        self._threaded = not (careful or video.has_fields or self._reader.raw)
        self._codec = self._reader.stream.codec_context
        self._codec.thread_type = "AUTO"
        pixels = video.first.width * video.first.height
        self._codec.thread_count = (
            decoder_threads(pixels, alone=for_samples) if self._threaded else 1
        )
        if video.checks.strict:
            self._codec.options.update(STRICT)
        self._checker = UnitChecker(self._codec)
        self._converter = Converter()
        self._frames: Iterator[VideoFrame]
        self._first_wanted_stamp: float
        self._start(0, video.origin, self._reader.read())

    @property
    def next_number(self) -> int:
        return self._numbering.next_number - len(self._ready)

    def can_give(self, number: int) -> bool:
        return max(self.next_number, self._first_wanted) <= number

    def hurry_to(self, number: int) -> None:
        """On the way to that frame, leave out those that no other is built on.

        In HEVC such a frame may still be needed by a higher layer, so this is for H.264 alone.
        """
        is_safe = self._threaded and self._codec.codec.canonical_name == "h264"
        if is_safe and (stamp := self._keyframes.stamp_of(number)) is not None:
            self._first_wanted, self._first_wanted_stamp = number, stamp

    def read(self) -> Decoded | None:
        if self._ready:
            return self._ready.popleft()
        for frame in self._frames:
            if decoded := self._place(frame):
                return decoded
        self._numbering.finish()
        self._report_losses()
        return None

    def start_at(self, keyframe: Keyframe) -> bool:
        """Make the keyframe the next frame. After False, the position is unknown."""
        mark = keyframe.mark
        if self._reader.raw:  # its stamps only count packets
            mark = mark._replace(stamp=keyframe.stamp)
        packet = self._reader.go_to(mark)
        if packet is None:
            return False
        self._start(keyframe.number, keyframe.stamp, packet)
        # Frames shown before the keyframe may follow it in the file, and lack their references.
        frame = next((f for f in self._frames if f.pts is None or f.pts >= mark.stamp), None)
        if frame is None or frame.pts != mark.stamp or self._is_damaged(frame):
            return False
        self._ready.extend(filter(None, [self._place(frame)]))
        return True

    def close(self) -> None:
        self._frames = iter(())
        self._reader.close()

    def _start(self, number: int, stamp: int, packet: Packet | None) -> None:
        self._numbering = Numbering(self._video, self._reader, number, stamp)
        self._bookmarks: dict[int | None, Bookmark] = {}
        self._corrupt: set[int | None] = set()  # stamps of frames that decode, but wrongly
        self._failed: set[int | None] = set()  # stamps of packets that raised an error
        self._checksum_failed = False
        self._first_wanted, self._first_wanted_stamp = 0, -math.inf
        self._first_packet_stamp = stamp if packet is None else packet.pts
        self._ready: deque[Decoded] = deque()
        self._frames = self._decode_from(packet)

    def _decode_from(self, packet: Packet | None) -> Iterator[VideoFrame]:
        while packet is not None:
            is_unwanted = False
            if self._reader.is_shown(packet):
                self._expect(packet)
                if is_unwanted := packet.pts < self._first_wanted_stamp:
                    self._numbering.excuse(packet.pts)
            self._codec.skip_frame = "NONREF" if is_unwanted else "DEFAULT"
            yield from self._decode(packet)
            packet = self._reader.read()
        yield from self._decode(None)

    def _expect(self, packet: Packet) -> None:
        self._numbering.expect(packet.pts)
        if packet.is_keyframe:
            self._bookmarks[packet.pts] = self._reader.bookmark(packet)
        cut_short = packet.is_corrupt and not self._reader.broadcast
        if self._video.checks.checksums:  # FFV1 repeats an old slice until the next keyframe
            inherited = self._checksum_failed and not packet.is_keyframe
            self._checksum_failed = inherited or not has_right_checksum(packet)
        if cut_short or self._checksum_failed or self._checker.is_wiped(packet):
            self._corrupt.add(packet.pts)

    def _decode(self, packet: Packet | None) -> list[VideoFrame]:
        try:
            return self._codec.decode(packet)
        except av.FFmpegError:
            if self._threaded:
                raise UncertainFrame from None
        if packet is None:
            return []
        self._numbering.fail(packet.pts)
        self._failed.add(packet.pts)
        # Frames shown before the first packet's always fail, as their references were cut away.
        if packet.is_discard and packet.pts >= self._first_packet_stamp:
            self._report("a trimmed-off frame is damaged, and those after it may be smeared")
        if not self._reader.is_indexed_keyframe(packet):
            return []
        # What follows would be built on the wrong image, and overtake the sound frames held back.
        held_back = self._decode(None)
        self._codec.flush_buffers()
        return held_back

    def _place(self, frame: VideoFrame) -> Decoded | None:
        if frame.pts in self._failed:  # HEVC still gives the part that it had decoded
            return None
        if self._careful and self._numbering.is_late(frame.pts):
            # Giving it another's place would put every later frame out by one.
            self._report(f"a damaged frame before frame {self.next_number} was skipped")
            return None
        number, stamp = self._numbering.place(frame.pts)
        mark = self._bookmarks.pop(frame.pts, None)
        if self._is_damaged(frame):
            self._numbering.lost.append(number)
            return None
        self._report_losses()
        if mark is not None:
            self._keyframes.add(Keyframe(number, stamp, mark))
        return Decoded(number, stamp, partial(self._converter.planes, frame))

    def _is_damaged(self, frame: VideoFrame) -> bool:
        return frame.is_corrupt or frame.pts in self._corrupt

    def _report_losses(self) -> None:
        if (self._numbering.lost or self._reader.faults) and not self._careful:
            raise UncertainFrame
        for fault in [*_describe_losses(self._numbering.lost), *self._reader.faults]:
            self._report(fault)
        self._numbering.lost.clear()
        self._reader.faults.clear()


def _describe_losses(numbers: list[int]) -> Iterator[str]:
    """One line for each run of consecutive frames."""
    for _, pairs in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        first, *more = (number for _, number in pairs)
        if more:
            yield f"frames {first} to {more[-1]} are damaged and were skipped"
        else:
            yield f"frame {first} is damaged and was skipped"
