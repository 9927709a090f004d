"""What a frame's record says about tracks, and how an output waits for it to be final."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array, Part
    from kohler_video.settings.tracking import Line

Item = TypeVar("Item")


class Crossing(NamedTuple):
    """A row of the table of crossings. Lines are numbered from 1."""

    frame: int
    time: float
    line: int
    track: int
    direction: str


class FrameTracks:
    """The tracks at one frame. It holds no image, and later frames revise it in place.

    Attributes:
        ids: The track of each of the frame's objects, or 0.
        centres: The x and y of each.
        speeds, real_speeds: Those of each, a second, in pixels and in the `unit`; NaN if unknown.
        totals: For each of the `lines`, how many tracks have crossed it in each direction.
        crossings: Those that were counted at this frame.
        numbered: Whether `ids`, `totals` and `crossings` are final.
        settled: Whether all the rest is final too.
        smoothing: The seconds over which paths are smoothed.
        recent: The `ids` and `centres` of the frames that trails show, this one last.
        ended: The summary of the tracks that have ended with this frame, if any have.
        oldest: The lowest number among the others.
        summary: Returns the summary so far of those others, as columns. Any thread may ask.
        finish: Makes every frame so far final, since no more will come.
    """

    numbered = settled = False
    smoothing = 0.0
    unit: str | None = None
    lines: tuple[Line, ...] = ()
    zones: tuple[tuple[str, Part], ...] = ()
    totals: tuple[dict[str, int], ...] = ()
    crossings: tuple[Crossing, ...] = ()
    recent: tuple[tuple[Array, Array], ...] = ()
    ended: dict[str, Array] | None = None
    oldest = math.inf
    summary: Callable[[], dict[str, Array]] = dict
    finish: Callable[[], object] = tuple

    def __init__(self, ids: Array, centres: Array, speeds: Array) -> None:
        self.ids, self.centres = ids, centres
        self.speeds = self.real_speeds = speeds

    @property
    def columns(self) -> dict[str, Array]:
        """Those that the table of objects gains."""
        real = {f"speed_{self.unit}_s": self.real_speeds} if self.unit else {}
        return {"track": self.ids, "speed": self.speeds, **real}

    def describe_totals(self) -> list[str]:
        """Return a text for each line, such as "3 left, 5 right"."""
        return [", ".join(f"{count} {way}" for way, count in ways.items()) for ways in self.totals]

    @property
    def notes(self) -> list[str]:
        """What a run says if this is its last frame."""
        return [
            f"line {n + 1} was crossed: {text}" for n, text in enumerate(self.describe_totals())
        ]

    def trails(self) -> dict[int, Array]:
        """Return the recent centres of each track that has an object here, the oldest first."""
        import numpy as np  # slow to import, and the commands' help needs this module

        ids, centres = map(np.concatenate, zip(*self.recent, strict=True))
        order = ids.argsort(kind="stable")
        ids, centres, own = ids[order], centres[order], np.sort(self.ids[self.ids > 0])
        starts, stops = ids.searchsorted(own).tolist(), ids.searchsorted(own + 1).tolist()
        return {n: centres[a:b] for n, a, b in zip(own.tolist(), starts, stops, strict=True)}


class Waiting(Generic[Item]):
    """Holds something for each frame until its tracks are numbered, or have their `speeds` too."""

    def __init__(self, *, speeds: bool = True) -> None:
        self._speeds = speeds
        self._queue: deque[tuple[FrameTracks | None, Item]] = deque()

    def add(self, tracks: FrameTracks | None, item: Item) -> Iterator[Item]:
        """Take the next frame's item, and give back in order those that need wait no longer."""
        self._queue.append((tracks, item))
        return self._ready()

    def finish(self) -> Iterator[Item]:
        """Give back the rest, after the last frame."""
        while self._queue:
            if (tracks := self._queue[0][0]) is not None:
                tracks.finish()
            yield self._queue.popleft()[1]

    def _ready(self) -> Iterator[Item]:
        while self._queue:
            tracks = self._queue[0][0]
            if not (tracks is None or (tracks.settled if self._speeds else tracks.numbered)):
                return
            yield self._queue.popleft()[1]
