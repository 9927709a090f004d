"""Links each frame's objects to the tracks so far, and corrects the objects by them."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.objects.components import Objects
from kohler_video.kernels.objects.runs import RUN_COLUMNS
from kohler_video.kernels.runtime.arrays import as_volume
from kohler_video.kernels.tracking import corrections, motion, pairs
from kohler_video.settings.value import Settings

CONFIRMED_WITHIN_S = 0.5
_HITS, _HITS_IF_SMALL = 3, 8  # that confirm a track
_SMALL = 0.3  # of the mean area
_GAP_FRAMES, _GAP_S = 15, 1.0  # the longer of them is the automatic limit
_LEAP = 2.0  # sizes a frame, that one of several expected objects may have gone while it was lost
_WHOLE = np.dtype((np.void, motion.TRACK.itemsize))
_NONE = np.empty(0, np.int64)


class Step(NamedTuple):
    """The time since the latest linked frame, and between two of the source's frames.

    Attributes:
        frames: The same in frames.
        judged_s: The part of it that did not pass in frames which could not be judged.
    """

    frames: float
    judged_s: float
    period: float


class Decisions(NamedTuple):
    """What has become of the tracks after one frame.

    Attributes:
        keys, numbers: The serial numbers, ascending, and the numbers of those just confirmed.
        divided: For each track that has divided: its number, the new one, and from which frame.
        ended: The numbers that will not be seen again.
    """

    keys: Array
    numbers: Array
    divided: list[tuple[int, int, int]]
    ended: list[int]


class Linker:
    """Holds the tracks that may yet be seen again. It counts its own frames, from 1.

    Attributes:
        undecided_from: The first frame with an object that may yet get a number.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._tracks, self._crowd = np.zeros(0, motion.TRACK), np.zeros(1, motion.CROWD)
        self._frame, self._latest_key, self._numbers = 0, 0, itertools.count(1)
        self.undecided_from, self._has_kernels = math.inf, False

    def link(self, objects: Objects, grey: Array, arenas: Array | None, step: Step) -> Objects:
        """Give the tracks their objects, and return those as corrected. `decide` comes next.

        `arenas` has a row for each object: the place that its track cannot leave, and how many
        regions that has.
        """
        tracks, expected = self._tracks, self._settings.expect
        self._frame += 1
        motion.predict(tracks, step.frames)
        seen = _described(objects, grey)
        if arenas is not None:
            seen["arena"] = arenas[:, 0]
        if len(seen) and len(tracks):
            room = math.prod(objects.size) / len(seen)
            order = seen["y"].argsort()
            self._assign(seen, order, room)
            objects, seen = self._corrected(objects, grey, seen, order)
            if expected and seen["track"].min() < 0:
                tracks["forced"] = tracks["object"] < 0
                self._assign(seen, seen["y"].argsort(), room, _LEAP if expected > 1 else math.inf)
        free, extra = (seen["track"] < 0).nonzero()[0], _NONE
        if expected and len(free):
            free = free[np.argsort(-seen["area"][free], kind="stable")]
            own, regions = seen["arena"][free], 1 if arenas is None else arenas[:, 1].max()
            # A shared clump may have left more objects than are expected.
            extra = free[_ranks(own, tracks["arena"][tracks["object"] >= 0]) >= expected * regions]
            free = free[_ranks(own, tracks["arena"]) < expected * regions]
            free = free[np.lexsort((free, seen["arena"][free]))]  # so wells number their tracks
        if len(free):
            self._start(seen, free)
        motion.update(self._tracks, seen, self._crowd, step.judged_s)
        if not len(extra):
            return objects
        kept = np.ones(len(seen), np.bool_)
        kept[extra] = False
        self._tracks["object"] = np.append(kept.cumsum() - 1, -1)[self._tracks["object"]]
        return objects.only(kept)

    def labels(self, count: int) -> tuple[Array, Array, Array]:
        """Return the key, the number and the speed of the track of each of the latest objects."""
        tracks, own = self._tracks, self._tracks["object"]
        # The last entry takes the tracks that have no object.
        keys, ids, speeds = *np.zeros((2, count + 1), np.int64), np.full(count + 1, np.nan)
        keys[own], ids[own] = tracks["key"], tracks["number"]
        speeds[own] = np.hypot(tracks["vx"], tracks["vy"])
        return keys[:-1], ids[:-1], speeds[:-1]

    def decide(self, step: Step | None) -> Decisions:
        """Confirm and end tracks. With no `step`, no frame follows, so none may wait for one."""
        tracks, decisions = self._tracks, Decisions(_NONE, _NONE, [], [])
        ending = self._lost(step)
        self.undecided_from = math.inf
        if not tracks["number"].all():
            decisions = self._confirm(step, ending)
        if ending.any():
            decisions.ended.extend(tracks["number"][ending].tolist())
            self._tracks = _joined(tracks.view(_WHOLE)[~ending])
        return decisions

    def pass_over(self) -> None:
        """Count a frame in which nothing could be looked for."""
        self._frame += 1
        self._tracks["object"] = -1

    def cut(self) -> list[int]:
        """End all tracks, unless their number is fixed, and return their numbers."""
        if self._settings.expect:
            self._tracks["unseen"] = 1e6  # so long that they may be anywhere
            return []
        ended: list[int] = self._tracks["number"].tolist()
        self._tracks, self._crowd = self._tracks[:0], np.zeros(1, motion.CROWD)
        return ended

    def _assign(self, seen: Array, order: Array, room: float, leap: float = 0.0) -> None:
        tracks, max_step = self._tracks, float(self._settings.max_step or 0)
        shape = len(tracks), pairs.CANDIDATES
        candidates, scores = np.zeros(shape, np.int64), np.zeros(shape)
        pairs.find_pairs(tracks, seen, order, self._crowd, room, max_step, leap, candidates, scores)
        if pairs.link_clear_pairs(tracks, seen, candidates, scores, np.zeros((len(seen), 2))):
            rows, places = scores.nonzero()
            rows, chosen = best_pairs(rows, candidates[rows, places], scores[rows, places])
            tracks["object"][rows], seen["track"][chosen] = chosen, rows

    def _corrected(
        self, objects: Objects, grey: Array, seen: Array, order: Array
    ) -> tuple[Objects, Array]:
        tracks, runs, blobs = self._tracks, objects.runs, np.empty(len(seen), np.int32)
        corrections.find_blobs(runs, blobs)
        changed = corrections.find_groups(
            tracks, seen, order, blobs, self._crowd["area"][0], bool(self._settings.expect)
        )
        if not changed and self._has_kernels:
            return objects, seen
        self._has_kernels = True  # they are loaded at the start, and not during a recording
        fitted, numbers = _joined(tracks), np.empty(len(tracks) + len(seen), np.int64)
        corrections.fit_members(fitted, seen, runs, np.empty((len(tracks), 6)))
        out = np.empty((2 * len(runs), RUN_COLUMNS), np.int32)
        while (count := corrections.share_pixels(fitted, seen, runs, numbers, out)) > len(out):
            out = np.empty((count, RUN_COLUMNS), np.int32)
        objects = Objects(objects.size, out[:count], int(numbers.max()))
        earlier, seen = seen, _described(objects, grey)
        corrections.carry_over(tracks, fitted, earlier, numbers, seen)
        return objects, seen

    def _start(self, seen: Array, free: Array) -> None:
        first = len(self._tracks)
        self._tracks = _joined(self._tracks, np.zeros(len(free), _WHOLE))
        new = self._tracks[first:]
        new["object"], new["born"] = free, self._frame
        new["key"] = self._latest_key + 1 + np.arange(len(free))
        self._latest_key += len(free)
        if not self._settings.expect:
            corrections.find_mothers(self._tracks, seen, first)

    def _lost(self, step: Step | None) -> Array:
        tracks = self._tracks
        limit: Array | float | None = self._settings.max_gap
        if step is None or self._settings.expect:
            return np.zeros(len(tracks), np.bool_)
        if limit is None:
            longest = max(_GAP_FRAMES * step.period, _GAP_S)
            # One at the edge has most likely left, and the next there is another.
            earned = np.where(tracks["at_edge"], 1, tracks["hits"]) * step.period
            limit = np.minimum(earned, longest)
        is_lost: Array = tracks["gap"] > limit + step.period / 100
        return is_lost

    def _confirm(self, step: Step | None, ending: Array) -> Decisions:
        """Number the young tracks that were seen often enough. Those that fail join `ending`."""
        tracks, divided = self._tracks, []
        is_sure = is_young = tracks["number"] == 0
        if not self._settings.expect:
            wait = max(int(CONFIRMED_WITHIN_S / (step.frames * step.period)), 1) if step else 0
            is_small = tracks["area"] < _SMALL * self._crowd["area"]
            needed = np.minimum(np.where(is_small, _HITS_IF_SMALL, _HITS), max(wait + 1, 2))
            is_sure = is_young & (tracks["hits"] >= needed)
            is_due = self._frame - tracks["born"] >= np.minimum(needed + 1, wait)
            ending |= is_young & ~is_sure & is_due
        new = is_sure.nonzero()[0]
        for index, key in zip(new.tolist(), tracks["mother"][new].tolist(), strict=True):
            if key:
                for mother in np.flatnonzero((tracks["key"] == key) & (tracks["object"] >= 0)):
                    old, born = tracks["number"][mother].item(), tracks["born"][index].item()
                    tracks["number"][mother] = number = next(self._numbers)
                    divided.append((old, number, born))
                    tracks["mother"][tracks["mother"] == key] = 0
            tracks["number"][index] = next(self._numbers)
        if len(waiting := tracks["born"][is_young & ~is_sure & ~ending]):
            self.undecided_from = int(waiting[0])
        ended = [old for old, _, _ in divided]
        return Decisions(tracks["key"][new], tracks["number"][new], divided, ended)


def _joined(*tracks: Array) -> Array:
    """Return a copy. NumPy would copy a record field by field, which is several times slower."""
    return np.concatenate([part.view(_WHOLE) for part in tracks]).view(motion.TRACK)


def _ranks(arenas: Array, taken: Array) -> Array:
    """Count, for each of `arenas`, how often the same is among `taken` or comes before it."""
    both = np.concatenate([taken, arenas])
    order = both.argsort(kind="stable")
    ranks: Array = order.argsort() - both[order].searchsorted(both)
    return ranks[len(taken) :]


def _described(objects: Objects, grey: Array) -> Array:
    seen = np.zeros(len(objects), motion.OBJECT)
    motion.describe(objects.shapes, objects.runs, as_volume(grey)[0], seen)
    return seen


def best_pairs(rows: Array, columns: Array, scores: Array) -> tuple[Array, Array]:
    """Return the pairs with the highest total score, of which no two share a row or a column."""
    import lap

    row_names, column_names = np.bincount(rows).nonzero()[0], np.bincount(columns).nonzero()[0]
    rows, columns = row_names.searchsorted(rows), column_names.searchsorted(columns)
    # Each row and column gets a stand-in, as in Jaqaman et al. 2008, so that it may stay single.
    height, width = len(row_names), len(column_names)
    down, across = np.arange(height), np.arange(width)
    all_rows = np.concatenate([rows, down, height + across, height + columns])
    all_columns = np.concatenate([columns, width + down, across, width + rows])
    costs = np.full(len(all_rows), 1000 * pairs.MOST_SCORE)
    costs[: len(rows)] -= np.ceil(1000 * scores)  # whole numbers, which add up exactly
    order = np.lexsort((all_columns, all_rows))
    starts = all_rows[order].searchsorted(np.arange(height + width + 1))
    chosen = lap.lapmod(height + width, costs[order], starts, all_columns[order], return_cost=False)
    is_linked = chosen[0][:height] < width
    return row_names[is_linked], column_names[chosen[0][:height][is_linked]]
