"""Scores tracks against true ones. Both are arrays with the columns frame, id, x and y."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Array = NDArray[Any]


def score(found: Array, truth: Array, hit: float) -> dict[str, float]:
    """IDF1 and identity switches are those of motmetrics, with a match within `hit` pixels."""
    found_ids, true_ids = (np.unique(t[:, 1], return_inverse=True)[1] for t in (found, truth))
    together = np.zeros((true_ids.max() + 1, found_ids.max(initial=0) + 1))
    latest: dict[int, int] = {}
    switches = 0
    for frame in np.unique(truth[:, 0]):
        trues, founds = truth[:, 0] == frame, found[:, 0] == frame
        rows, columns = true_ids[trues].tolist(), found_ids[founds].tolist()
        squared = ((truth[trues, None, 2:] - found[founds, 2:]) ** 2).sum(axis=2)
        is_near = squared <= hit**2
        together[np.ix_(rows, columns)] += is_near
        for row, true in enumerate(rows):  # a match lasts for as long as it is near
            if latest.get(true) in columns and is_near[row, column := columns.index(latest[true])]:
                is_near[row] = is_near[:, column] = False
        for row, column in zip(
            *linear_sum_assignment(np.where(is_near, squared, 1e9)), strict=True
        ):
            if is_near[row, column]:
                switches += latest.get(rows[row], columns[column]) != columns[column]
                latest[rows[row]] = columns[column]
    matched = together[linear_sum_assignment(-together)].sum()
    lines = np.percentile(truth[:, 2:], [25, 50, 75], axis=0)
    counted, true_counts = (crossings(tracks, lines, hit / 2) for tracks in (found, truth))
    return {
        "IDF1": float(2 * matched / (len(found) + len(truth))),
        "switches": switches,
        "wrong crossings": int(np.abs(counted - true_counts).sum()),
        "crossings": int(true_counts.sum()),
    }


def _paths(tracks: Array) -> list[Array]:
    tracks = tracks[np.lexsort((tracks[:, 0], tracks[:, 1]))]
    return np.split(tracks, np.flatnonzero(np.diff(tracks[:, 1])) + 1)


def crossings(tracks: Array, lines: Array, margin: float) -> Array:
    """Count each way over upright and level `lines`, by tracks that get `margin` past them."""
    counts = np.zeros((*lines.shape, 2), np.intp)
    for path in _paths(tracks):
        for (line, axis), place in np.ndenumerate(lines):
            past = path[:, 2 + axis] - place
            changes = np.diff(np.sign(past[np.abs(past) > margin]))
            counts[line, axis] += np.sum(changes < 0), np.sum(changes > 0)
    return counts


def distance(tracks: Array, window: int) -> float:
    """The length of all paths, after a moving average over an odd number of frames."""
    total = 0.0
    for path in _paths(tracks):
        points = np.pad(path[:, 2:], ((window // 2,), (0,)), "reflect", reflect_type="odd")
        smooth = np.lib.stride_tricks.sliding_window_view(points, window, axis=0).mean(axis=2)
        total += np.hypot(*np.diff(smooth, axis=0).T).sum()
    return total
