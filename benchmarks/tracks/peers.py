"""trackpy and norfair, on the centres of the objects that are found without tracking."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from benchmarks.tracks.scores import Array

# Takes frame, x and y, the farthest step and the longest gap. Returns frame, id, x and y.
Link = Callable[[Array, float, int], Array]

# Neither has a default for the step, so untuned it is an object's median width, as a user might
# guess. Tuning tries these multiples of that, gaps, and least lengths of a track.
_STEPS, _GAPS, _LENGTHS = (0.5, 1, 2), (0, 3, 15), (1, 3, 10)


def trackpy(points: Array, step: float, gap: int) -> Array:
    import pandas as pd
    import trackpy as tp

    tp.quiet()
    table = pd.DataFrame({"frame": points[:, 0].astype(int), "x": points[:, 1], "y": points[:, 2]})
    linked = tp.link(table, step, memory=gap, adaptive_stop=step / 10, link_strategy="recursive")
    tracks: Array = linked[["frame", "particle", "x", "y"]].to_numpy(float)
    return tracks


def norfair(points: Array, step: float, gap: int) -> Array:
    from norfair import Detection, Tracker

    tracker = Tracker("euclidean", step, hit_counter_max=gap + 1, initialization_delay=0)
    rows = []
    for frame in range(int(points[:, 0].max()) + 1):
        found = [Detection(point[None, 1:], data=frame) for point in points[points[:, 0] == frame]]
        for track in tracker.update(found):
            if track.last_detection.data == frame:
                rows.append((frame, track.id, *track.last_detection.points[0]))
    return np.array(rows, float).reshape(-1, 4)


# Each with the gap that its own documentation starts from.
PEERS: dict[str, tuple[Link, int]] = {"trackpy": (trackpy, 3), "norfair": (norfair, 15)}


def untuned(name: str, points: Array, width: float) -> Array:
    link, gap = PEERS[name]
    return link(points, width, gap)


def trials(name: str, points: Array, width: float) -> Iterator[Array]:
    for step, gap in product(_STEPS, _GAPS):
        tracks = PEERS[name][0](points, step * width, gap)
        _, owners, lengths = np.unique(tracks[:, 1], return_inverse=True, return_counts=True)
        yield from (tracks[lengths[owners] >= least] for least in _LENGTHS)
