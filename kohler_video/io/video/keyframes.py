"""Where decoding can start, and the number of the frame at each such place."""

from bisect import bisect_left, bisect_right, insort
from typing import NamedTuple

from kohler_video.io.video.numbering import StampOrder
from kohler_video.io.video.packets import Bookmark, PacketReader
from kohler_video.io.video.probe import Video

_LONGEST_REORDERING = 32  # packets after which a keyframe's rank can no longer change


class Keyframe(NamedTuple):
    number: int
    stamp: int
    mark: Bookmark


class Keyframes:
    """Filled as frames are decoded, and by reading packets only as far as a seek needs."""

    def __init__(self, video: Video) -> None:
        self._video = video
        self._known: list[Keyframe] = []
        self._unusable: set[int] = set()
        self._scan: _Scan | None = None

    def add(self, keyframe: Keyframe) -> None:
        place = self._count_up_to(keyframe.number)
        is_new = place == 0 or self._known[place - 1].number != keyframe.number
        if is_new and keyframe.number > 0 and keyframe.number not in self._unusable:
            self._known.insert(place, keyframe)

    def reject(self, keyframe: Keyframe) -> None:
        """Forget a keyframe from which decoding turned out not to start."""
        self._unusable.add(keyframe.number)
        self._known.remove(keyframe)

    def before(self, number: int) -> Keyframe | None:
        """The last keyframe at or before frame `number`; None for the start of the video."""
        beyond_known = not self._known or number > self._known[-1].number
        if number > 0 and beyond_known and not self._video.has_fields:
            self._scan = self._scan or _Scan(self._video)
            for keyframe in self._scan.advance(number):
                self.add(keyframe)
        place = self._count_up_to(number)
        return self._known[place - 1] if place else None

    def close(self) -> None:
        if self._scan is not None:
            self._scan.reader.close()

    def _count_up_to(self, number: int) -> int:
        return bisect_right(self._known, number, key=lambda keyframe: keyframe.number)


class _Scan:
    """Ranks keyframes among the packets, without decoding."""

    def __init__(self, video: Video) -> None:
        self.reader = video.open_packets()
        self._origin = video.origin
        self._order = StampOrder(self.reader)
        self._stamps: list[int] = []
        self._marks: list[Bookmark] = []

    def advance(self, number: int) -> list[Keyframe]:
        """Read past frame `number`, and return the keyframes whose rank is newly certain."""
        while len(self._stamps) <= number + _LONGEST_REORDERING:
            packet = self.reader.read()
            if packet is None:
                break
            if self.reader.is_shown(packet):
                self._order.see(packet.pts)
                if packet.pts >= self._origin:
                    insort(self._stamps, packet.pts)
                    if packet.is_keyframe:
                        self._marks.append(self.reader.bookmark(packet))
        if not self._order.is_display_order:
            return []
        ranked = [Keyframe(bisect_left(self._stamps, m.stamp), m.stamp, m) for m in self._marks]
        self._marks = [keyframe.mark for keyframe in ranked if keyframe.number > number]
        return [keyframe for keyframe in ranked if keyframe.number <= number]
