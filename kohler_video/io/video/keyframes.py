"""Where decoding can start, and the number of the frame at each such place."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable
from typing import NamedTuple

from kohler_video.io.video.numbering import StampOrder
from kohler_video.io.video.packets import Bookmark
from kohler_video.io.video.pipe import Pipe
from kohler_video.io.video.probe import Video

_LONGEST_REORDERING = 32  # packets after which a keyframe's rank can no longer change
_CLOSEST = 8  # frames; where every frame is a keyframe, keeping them all only wastes memory


class Keyframe(NamedTuple):
    number: int
    stamp: int
    mark: Bookmark


class Keyframes:
    """Filled as frames are decoded, and by reading packets only as far as a seek needs."""

    def __init__(self, video: Video, check_interrupt: Callable[[], None]) -> None:
        """`check_interrupt` is called now and then during a scan, which it may end by raising."""
        self._video = video
        self._check_interrupt = check_interrupt
        self._known: list[Keyframe] = []
        self._unusable: set[int] = set()
        self._scan: _Scan | None = None
        self._can_scan = not (video.has_fields or isinstance(video.location, Pipe))
        # Any earlier packet may have changed a palette, and a shared stamp names no one packet.
        self._are_usable = not (
            video.first.format.has_palette
            or video.shares_stamps
            or isinstance(video.location, Pipe)
        )

    def add(self, keyframe: Keyframe) -> None:
        if not self._are_usable:
            return
        place = self._count_up_to(keyframe.number)
        previous = self._known[place - 1].number if place else 0
        if keyframe.number >= previous + _CLOSEST and keyframe.number not in self._unusable:
            self._known.insert(place, keyframe)

    def reject(self, keyframe: Keyframe) -> None:
        """Forget a keyframe from which decoding turned out not to start."""
        self._unusable.add(keyframe.number)
        self._known.remove(keyframe)

    def before(self, number: int) -> Keyframe | None:
        """The last keyframe at or before frame `number`; None for the start of the video."""
        if not self._are_usable:
            return None
        beyond_known = not self._known or number > self._known[-1].number
        if number > 0 and beyond_known and self._can_scan:
            self._scan = self._scan or _Scan(self._video)
            for keyframe in self._scan.advance(number, self._check_interrupt):
                self.add(keyframe)
        place = self._count_up_to(number)
        return self._known[place - 1] if place else None

    def stamp_of(self, number: int) -> int | None:
        """That frame's stamp, if `before` has read the packets up to it and they tell."""
        return self._scan.stamp_of(number) if self._scan and self._are_usable else None

    def count_before(self, seconds: float, time_of: Callable[[int, int], float]) -> int:
        """How many frames come before that time, as far as the packets tell; it may be too few."""
        if not self._can_scan or seconds <= 0:
            return 0
        self._scan = self._scan or _Scan(self._video)
        return self._scan.count_before(seconds, time_of, self._check_interrupt)

    def close(self) -> None:
        if self._scan is not None:
            self._scan.reader.close()

    def _count_up_to(self, number: int) -> int:
        return bisect_right(self._known, number, key=lambda keyframe: keyframe.number)


class _Scan:
    """Ranks keyframes among the packets, without decoding."""

    def __init__(self, video: Video) -> None:
        self.reader = video.open_packets()
        self._video = video
        self._order = StampOrder(self.reader)
        self._stamps: list[int] = []
        self._bookmarks: list[Bookmark] = []

    def advance(self, number: int, check_interrupt: Callable[[], None]) -> list[Keyframe]:
        """Read past frame `number`, and return the keyframes whose rank is newly certain."""
        while len(self._stamps) <= number + _LONGEST_REORDERING and self._read(check_interrupt):
            pass
        if not self._order.is_display_order:
            return []
        ranked = [Keyframe(bisect_left(self._stamps, m.stamp), m.stamp, m) for m in self._bookmarks]
        self._bookmarks = [keyframe.mark for keyframe in ranked if keyframe.number > number]
        return [key for key in ranked if key.number <= number and self._is_alone(key)]

    def count_before(
        self,
        seconds: float,
        time_of: Callable[[int, int], float],
        check_interrupt: Callable[[], None],
    ) -> int:
        """Read past that time, and return the number of frames before it."""
        while True:
            numbers = range(len(self._stamps))
            count = bisect_left(numbers, seconds, key=lambda n: time_of(n, self._stamps[n]))
            if len(self._stamps) > count + _LONGEST_REORDERING or not self._read(check_interrupt):
                return count

    def stamp_of(self, number: int) -> int | None:
        is_certain = number + _LONGEST_REORDERING < len(self._stamps)
        return self._stamps[number] if is_certain and self._order.is_display_order else None

    def _read(self, check_interrupt: Callable[[], None]) -> bool:
        """Take in one more packet; False at the end."""
        check_interrupt()
        packet = self.reader.read()
        if packet is not None and self.reader.is_shown(packet):
            self._order.see(packet.pts)
            if packet.pts >= self._video.origin:
                insort(self._stamps, packet.pts)
                if packet.is_keyframe:
                    self._bookmarks.append(self.reader.bookmark(packet))
        return packet is not None

    def _is_alone(self, keyframe: Keyframe) -> bool:
        """A stamp that two frames share does not tell which comes first."""
        return bisect_right(self._stamps, keyframe.stamp) == keyframe.number + 1
