"""Gives frames their numbers and times.

A frame's number is the rank of its stamp among those of all packets. That can be worked out
without decoding, so a seek lands on the frame that reading from the start would give, and a
frame that cannot be decoded leaves a gap instead of renumbering the rest.
"""

import heapq

from kohler_video.io.video.packets import PacketReader
from kohler_video.io.video.probe import Video

# Other codecs may answer a sound packet with no image, to mean "the same again".
_ALWAYS_AN_IMAGE = {"h264", "hevc", "av1", "vp8", "vp9"}


class StampOrder:
    """Finds out whether stamps are in display order.

    AVI files, raw streams and careless remuxes stamp their B-frames in decoding order.
    """

    def __init__(self, reader: PacketReader) -> None:
        self.is_display_order = not reader.stream.codec_context.has_b_frames
        self._can_tell = not reader.raw and reader.container.format.name != "avi"
        self._previous: int | None = None

    def see(self, stamp: int) -> None:
        if self._can_tell and self._previous is not None and stamp < self._previous:
            self.is_display_order = True
        self._previous = stamp


class Numbering:
    """Matches the frames that leave a decoder with the packets that went in."""

    def __init__(self, video: Video, reader: PacketReader, number: int, stamp: int) -> None:
        """Start with frame `number`, which has the given stamp."""
        self.next_number = number
        self.lost: list[int] = []  # numbers of frames that never came
        self._order = StampOrder(reader)
        self._first_stamp = stamp
        self._last_stamp: int | None = None
        self._step = reader.step
        self._has_fields = video.has_fields
        self._shares_stamps = video.shares_stamps
        codec = reader.stream.codec_context.codec
        self._silence_is_loss = not reader.raw and (
            codec.intra_only or codec.canonical_name in _ALWAYS_AN_IMAGE
        )
        self._waiting: list[int] = []  # a heap of stamps
        self._failed: set[int] = set()
        self._excused_up_to = stamp - 1

    def expect(self, stamp: int) -> None:
        """Note a packet that goes into the decoder."""
        self._order.see(stamp)
        if stamp >= self._first_stamp:
            heapq.heappush(self._waiting, stamp)

    def fail(self, stamp: int) -> None:
        """Note that an expected packet will give no frame."""
        self._failed.add(stamp)

    def excuse(self, stamp: int) -> None:
        """Note that the decoder may leave out the frames up to this stamp."""
        self._excused_up_to = max(self._excused_up_to, stamp)

    def is_late(self, own_stamp: int | None) -> bool:
        """Whether a frame comes after its turn has passed."""
        if own_stamp is None or self._last_stamp is None or not self._order.is_display_order:
            return False
        return own_stamp <= self._last_stamp and own_stamp not in self._waiting

    def place(self, own_stamp: int | None) -> tuple[int, int]:
        """Return the number and the stamp of the frame that has just left the decoder."""
        while self._waiting and self._is_overtaken(self._waiting[0], own_stamp):
            self._pass_over()
        stamp = heapq.heappop(self._waiting) if self._waiting else self._first_stamp
        if self._last_stamp is not None and stamp <= self._last_stamp:
            advance = 1 if self._waiting else self._step
            stamp = self._last_stamp + (0 if self._shares_stamps else advance)
        self._last_stamp = stamp
        self.next_number += 1
        return self.next_number - 1, stamp

    def finish(self) -> None:
        """Note that the decoder has nothing more to give."""
        while self._waiting:
            self._pass_over()

    def _is_overtaken(self, stamp: int, own_stamp: int | None) -> bool:
        if stamp in self._failed:
            return True
        return self._order.is_display_order and own_stamp is not None and stamp < own_stamp

    def _pass_over(self) -> None:
        stamp = heapq.heappop(self._waiting)
        failed = stamp in self._failed
        self._failed.discard(stamp)
        if self._has_fields and not failed:
            return  # the second half of a frame
        if failed or (self._silence_is_loss and stamp > self._excused_up_to):
            self.lost.append(self.next_number)
        self.next_number += 1
