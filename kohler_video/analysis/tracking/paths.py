"""The figures of each track: its distance, its speeds, and its time in each zone."""

from collections.abc import Sequence

import numpy as np

from kohler_video.analysis.levels import Array, Part
from kohler_video.analysis.tracking.places import holds
from kohler_video.kernels.tracking import paths as k
from kohler_video.settings.scale import PixelSize
from kohler_video.settings.tracking import scaled_track_columns

# A path's columns for each zone. It is VISITING from an entry until it has moved outside.
_SECONDS, _ENTRIES, _INSIDE, _VISITING = range(4)


class Paths:
    """Running sums, so that memory does not grow with a track's length.

    Attributes:
        rows: One for each track, in the order of their numbers. It is replaced, never changed.
    """

    def __init__(self, zones: Sequence[tuple[str, Part]], pixel: PixelSize | None) -> None:
        self._zones, self._pixel = zones, pixel or PixelSize(1.0, 1.0, "")
        self.rows = np.zeros((0, k.PATH_COLUMNS + 4 * len(zones)))

    def begin(self, numbers: Sequence[int]) -> None:
        """Make rows for new tracks, whose numbers are higher than any so far."""
        new = np.zeros((len(numbers), self.rows.shape[1]))
        new[:, k.NUMBER] = numbers
        self.rows = np.concatenate([self.rows, new])

    def extend(self, frame: int, points: Array, around: Array) -> None:
        """As `kernels.tracking.paths.extend_paths`."""
        rows = self.rows.copy()
        sums = np.zeros((len(rows), k.SUM_COLUMNS))
        k.extend_paths(rows, points, around, frame, *self._pixel[:2], sums)
        for number, (_, zone) in enumerate(self._zones):
            is_here = (rows[:, k.LAST_FRAME] == frame) & (rows[:, k.SEEN] > 0)
            own = rows[:, k.PATH_COLUMNS + 4 * number :].T
            inside = holds(zone, rows[:, k.X : k.Y + 1])
            own[_SECONDS] += is_here * rows[:, k.ELAPSED] * (own[_INSIDE] + inside) / 2
            own[_ENTRIES] += is_here & inside & (own[_VISITING] == 0)
            has_left = ~inside & (rows[:, k.ANCHOR_TIME] == rows[:, k.TIME])
            own[_INSIDE] = is_here & inside | ~is_here & (own[_INSIDE] > 0)
            own[_VISITING] = np.maximum(own[_VISITING] * ~has_left, own[_INSIDE])
        self.rows = rows

    def end(self, numbers: Sequence[int]) -> dict[str, Array]:
        """Forget these tracks, and return their summary."""
        is_ending = np.isin(self.rows[:, k.NUMBER], numbers)
        ended, self.rows = self.rows[is_ending], self.rows[~is_ending]
        return self.summary(ended)

    def summary(self, rows: Array) -> dict[str, Array]:
        """Return the columns of the table of tracks, for some `rows`."""
        path, (width, height, unit) = rows[rows[:, k.SEEN] > 0].T, self._pixel
        duration, area = path[k.TIME] - path[k.FIRST_TIME], path[k.AREAS] / path[k.SEEN]
        has_moved, timed = path[k.DISTANCE] > 0, np.where(duration > 0, duration, np.nan)

        def figures(width: float, height: float, real: int) -> tuple[Array, ...]:
            def from_(x: int, y: int) -> Array:
                dx, dy = (path[k.X] - path[x]) * width, (path[k.Y] - path[y]) * height
                length: Array = has_moved * np.hypot(dx, dy)
                return length

            distance = path[k.DISTANCE + real] + from_(k.ANCHOR_X, k.ANCHOR_Y)
            fastest = np.maximum(path[k.MAX_SPEED + real], distance / timed)
            return distance, from_(k.FIRST_X, k.FIRST_Y), distance / timed, fastest

        region = path[k.FIRST_REGION]
        table = {
            "track": path[k.NUMBER].astype(np.int64),
            "region": region if np.isnan(region).any() else region.astype(np.int64),
            "first_frame": path[k.FIRST_FRAME].astype(np.int64),
            "last_frame": path[k.LAST_FRAME].astype(np.int64),
            "duration_s": duration.round(6),
            "frames_seen": path[k.SEEN].astype(np.int64),
        }
        names = "distance", "displacement", "mean_speed", "max_speed"
        table |= zip(names, figures(1, 1, 0), strict=True)
        table |= {"moving_s": path[k.MOVING].round(6), "mean_area": area}
        if unit:
            real = *figures(width, height, 1), area * width * height
            table |= zip(scaled_track_columns(unit), real, strict=True)
        for number, (name, _) in enumerate(self._zones):
            own = path[k.PATH_COLUMNS + 4 * number :]
            table[f"{name}_s"] = own[_SECONDS].round(6)
            table[f"{name}_entries"] = own[_ENTRIES].astype(np.int64)
        return table
