"""Signs that the results of some frames are wrong, which only a whole run shows."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from copy import copy
from statistics import median_low
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord

_UNJUDGED = "the background does not show that scene, or has only just begun to learn it"
_MOST_SPANS, _MOST_NAMED = 1000, 10
_NEIGHBOURS = 15  # frames on each side, whose median count a frame is compared with
# A jump is at least so many objects, this share of the median, and so many median deviations.
_LEAST_JUMP, _JUMP_SHARE, _JUMP_DEVIATIONS = 4, 0.5, 6
_MOST_HELD = 3  # records that are kept in case their count turns out to be a jump


class Doubt(NamedTuple):
    """One reason not to trust a run.

    Attributes:
        kind: "unjudged", "camera", "expected", "empty" or "jump".
        spans: The first and the last frame of each stretch that it concerns.
        regions: Those that it concerns, from 1.
        example: A frame that shows it.
    """

    kind: str
    text: str
    spans: tuple[tuple[int, int], ...] = ()
    regions: tuple[int, ...] = ()
    example: FrameRecord | None = None


def has_objects(record: FrameRecord) -> bool:
    """Whether its objects have been found, which they are only if something has read them."""
    return "clean_up" in vars(record)


class Doubts:
    """Takes a run's frames in order, in bounded memory. It finds no objects itself."""

    def __init__(self) -> None:
        self._frames: dict[str, _Frames] = defaultdict(_Frames)
        self._jumps = _Jumps()
        self._first: FrameRecord | None = None  # of those whose objects were found
        self._empty: set[int] = set()  # the regions that have had no object so far
        self._short: set[int] = set()  # those that have had fewer than expected

    def add(self, record: FrameRecord) -> None:
        # Numba is slow to import, and is left to load while the first frames are decoded.
        from kohler_video.analysis.stages.preparation import separate_file

        if record.camera_lost:
            self._frames["camera"].add(record.frame.index, record)
        if not record.judged:
            self._frames["unjudged"].add(record.frame.index, record)
        elif has_objects(record):
            self._check_regions(record)
            if not separate_file(record):  # the images of a folder need not be alike
                self._jumps.add(record)

    def _check_regions(self, record: FrameRecord) -> None:
        from kohler_video.analysis.objects.membership import regions_of

        regions = len(record.regions.parts) if record.regions and record.settings.region else 0
        if self._first is None:
            self._first, self._empty = record, set(range(1, regions + 1))
        expected = record.settings.expect or 0
        if is_short := len(record.objects) < expected * max(regions, 1):
            self._frames["expected"].add(record.frame.index, record)
        if regions and (is_short or self._empty):
            counts = Counter(regions_of(record.objects, record.regions).tolist())
            self._empty.difference_update(counts)
            self._short.update(n for n in range(1, regions + 1) if counts[n] < expected)

    def found(self) -> list[Doubt]:
        """Return the doubts about the frames so far, one of each kind at most."""
        doubts, short, empty = [], tuple(sorted(self._short)), tuple(sorted(self._empty))
        if frames := self._frames.get("unjudged"):
            have = "has" if frames.count == 1 else "have"
            text = f"{frames} could not be judged, and {have} no objects: {_UNJUDGED}"
            doubts.append(frames.doubt("unjudged", text))
        if frames := self._frames.get("camera"):
            text = f"the camera moved and could not be followed in {frames}"
            doubts.append(frames.doubt("camera", f"{text}; a background needs a fixed camera"))
        if (frames := self._frames.get("expected")) and self._first:
            text = f"--expect {self._first.settings.expect} was not met in {frames}"
            text += f": too few objects in {_regions(short)}" if short else ": too few objects"
            doubts.append(frames.doubt("expected", text, short))
        if empty:
            text = f"{_regions(empty)} {'were' if empty[1:] else 'was'} always empty"
            doubts.append(Doubt("empty", text, (), empty, self._first))
        return doubts + self._jumps.found()


class _Frames:
    """A set of frames, added in order, with the record of one of them."""

    def __init__(self) -> None:
        self.count, self._gap = 0, 1
        self._spans: list[tuple[int, int]] = []
        self.example: FrameRecord | None = None

    def add(self, index: int, record: FrameRecord | None) -> None:
        self.count += 1
        self.example = self.example or record
        self._join(index, index)
        while len(self._spans) > _MOST_SPANS:  # close the shortest gaps
            spans, self._spans, self._gap = self._spans, [], 2 * self._gap
            for span in spans:
                self._join(*span)

    def _join(self, first: int, last: int) -> None:
        if self._spans and first - self._spans[-1][1] <= self._gap:
            first = self._spans.pop()[0]
        self._spans.append((first, last))

    def __copy__(self) -> _Frames:
        twin = _Frames()
        vars(twin).update(vars(self), _spans=self._spans.copy())
        return twin

    def __str__(self) -> str:
        text = f"frame{'s' * (self.count > 1)} {_listed(self._spans)}"
        is_whole = len(self._spans) <= _MOST_NAMED and self._gap == 1
        return text if is_whole else f"{text} ({self.count} in all)"

    def doubt(self, kind: str, text: str, regions: tuple[int, ...] = ()) -> Doubt:
        return Doubt(kind, text, tuple(self._spans), regions, self.example)


class _Jumps:
    """Finds counts that leave their running median and come back. A lasting change is no jump."""

    def __init__(self) -> None:
        self._earlier: deque[int] = deque(maxlen=_NEIGHBOURS)
        self._later: deque[int] = deque()  # the counts of the frames that wait for neighbours
        self._waiting: deque[tuple[int, FrameRecord | None]] = deque()
        self._frames = _Frames()
        self._greatest = 0, 0  # a count, and its neighbours' median

    def add(self, record: FrameRecord) -> None:
        count = len(record.objects)
        is_held = (
            self._frames.example is None
            and abs(count - median_low(self._later or [count])) >= _LEAST_JUMP
            and sum(held is not None for _, held in self._waiting) < _MOST_HELD
        )
        self._later.append(count)
        self._waiting.append((record.frame.index, record if is_held else None))
        if len(self._waiting) > _NEIGHBOURS:
            self._judge_oldest()

    def _judge_oldest(self) -> None:
        sides, count = (self._earlier, self._later), self._later.popleft()
        index, record = self._waiting.popleft()
        usual = median_low(counts := [*self._earlier, count, *self._later])
        if (jump := abs(count - usual)) >= max(_LEAST_JUMP, _JUMP_SHARE * usual):
            returns = all(any(2 * abs(n - usual) < jump for n in side) for side in sides)
            if returns and jump >= _JUMP_DEVIATIONS * median_low(abs(n - usual) for n in counts):
                self._frames.add(index, record)
                self._greatest = max(self._greatest, (count, usual), key=lambda n: abs(n[0] - n[1]))
        self._earlier.append(count)

    def found(self) -> list[Doubt]:
        ended = _Jumps()  # a copy, since more frames may follow
        vars(ended).update({name: copy(value) for name, value in vars(self).items()})
        while ended._waiting:
            ended._judge_oldest()
        frames, (count, usual) = ended._frames, ended._greatest
        text = f"the count jumped far from its neighbours' in {frames}, as from {usual} to {count}"
        return [frames.doubt("jump", text)] if frames.count else []


def _regions(numbers: Sequence[int]) -> str:
    spans = [(n, n) for n in numbers]
    more = f" ({len(numbers)} in all)" * (len(numbers) > _MOST_NAMED)
    return f"region{'s' * (len(numbers) > 1)} {_listed(spans)}{more}"


def _listed(spans: Sequence[tuple[int, int]]) -> str:
    names = [f"{a} to {b}" if a < b else str(a) for a, b in spans[:_MOST_NAMED]]
    return ", ".join(names) + " and more" * (len(spans) > _MOST_NAMED)
