"""Counting lines and zones, and the regions that a track cannot leave."""

from collections.abc import Sequence

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Array, Part, Regions
from kohler_video.analysis.tracking.frame_tracks import Crossing
from kohler_video.settings.tracking import Line, directions_of

_MARGIN = 0.4  # of its size, that an object must be past a line


class LineCounter:
    """Counts a track once it is well past the line, so that trembling on it counts for nothing.

    Attributes:
        totals: By direction. Each change makes a new dictionary.
    """

    def __init__(self, number: int, line: Line, size: tuple[int, ...]) -> None:
        self._number, self._directions = number, directions_of(line)
        self.totals = dict.fromkeys(self._directions, 0)
        start, along = np.array(line[:2]), np.subtract(line[2:], line[:2])
        with np.errstate(divide="ignore", invalid="ignore"):
            at_edges = np.sort((np.array([(0, 0), size[::-1]]) - start) / along, axis=0)
        if not max(*at_edges[0], 0) < min(*at_edges[1], 1):
            raise SettingsError(f"line {line} misses the {size[1]}x{size[0]} image")
        across = np.array([along[1], -along[0]]) / np.hypot(*along)
        across *= np.sign(across[0 if "left" in self.totals else 1])
        # The first pixel spans 0 to 1 in shapes, but its centre is at 0 in tables.
        self._start, self._axes = start - 0.5, np.array([across, along / (along @ along)]).T
        # For each track: its latest place across and along the line, the side on which it was last
        # well clear of it, and the frame and time at which it last went over between the ends.
        self._states: dict[int, list[float]] = {}

    def count(
        self, frame: int, time: float, ids: Array, centres: Array, areas: Array
    ) -> list[Crossing]:
        """Follow the objects of the next frame, and return the crossings that they complete."""
        crossings, places = [], ((centres - self._start) @ self._axes).tolist()
        for track, (across, along), area in zip(ids.tolist(), places, areas.tolist(), strict=True):
            if not track:
                continue
            state = self._states.setdefault(track, [across, along, 0, -1, 0])
            if (across > 0) != (state[0] > 0):
                where = along + (state[1] - along) * across / (across - state[0])
                state[3:] = frame if 0 <= where <= 1 else -1, time
            state[:2] = across, along
            if across * across > _MARGIN**2 * area:
                if across * state[2] < 0 and state[3] >= 0:
                    way = self._directions[across > 0]
                    crossings.append(Crossing(int(state[3]), state[4], self._number, track, way))
                    self.totals = self.totals | {way: self.totals[way] + 1}
                state[2] = across
        return crossings

    def forget(self, tracks: Sequence[int]) -> None:
        for track in tracks:
            self._states.pop(track, None)


def holds(zone: Part, points: Array) -> Array:
    """Return whether each x and y lies in a zone."""
    pixels = np.floor(points + 0.5).astype(np.intp) - (zone.left, zone.top)
    inside = np.asarray(((pixels >= 0) & (pixels < zone.pixels.shape[::-1])).all(axis=1))
    inside[inside] = zone.pixels[pixels[inside, 1], pixels[inside, 0]]
    return inside


def arenas_of(regions: Regions) -> Array:
    """Return, by region number, the first that it overlaps however indirectly, and how many do."""
    firsts = np.zeros(1, np.intp) if regions.overlaps is None else regions.overlaps.groups
    return np.vstack([(0, 1), np.column_stack([firsts, np.bincount(firsts)[firsts]])])
