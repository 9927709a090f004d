"""What is known of each object and each track, and how a track predicts its next object.

Lengths are in pixels and times in frames. An object's size is the square root of its area.
"""

import math
from typing import Any

import numpy as np

from kohler_video.kernels.objects import sums
from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

Record = Any  # an entry of an array of OBJECT, TRACK or CROWD


def _fields(numbers: str, integers: str) -> np.dtype[Any]:
    kinds = {"f8": numbers, "i8": integers}
    return np.dtype([(name, kind) for kind, names in kinds.items() for name in names.split()])


# xx, xy and yy are the covariance of the pixels. No track leaves its `arena`.
_SEEN = "x y area xx xy yy grey"
# `track` is an index into the tracks, or -1. The other integers serve `corrections`.
OBJECT = _fields(
    f"{_SEEN} samples spare", "arena at_edge track group members pieces blob blob_group"
)
TRACK = _fields(
    f"{_SEEN} vx vy"
    " last_x last_y last_area"  # of its latest object
    " variance"  # of the error of a prediction for one frame, along each axis
    " unseen"  # frames since its latest object
    " gap"  # seconds of those in which it was looked for
    " credit",  # grows while it is alone, and is spent while it is in a clump
    "arena at_edge hits"
    " object"  # an index into this frame's objects, or -1
    " number"  # 0 until it is confirmed
    " key born mother"  # its serial number, that of its first frame, and its mother's key or 0
    " next shared"  # the next track of its clump or -1, and whether it is in one
    " forced",  # whether it took this frame's object only because so many are expected
)
# Running means over all tracks, which stand in for what a new track does not know yet.
CROWD = _fields("vx vy step_variance variance area links", "")

# How far each new object moves what its track remembers.
_VELOCITY_GAIN, _SHAPE_GAIN, _LOOK_GAIN, _ERROR_GAIN = 0.3, 0.7, 0.15, 0.15
_IN_CLUMP = 0.35  # of that for the velocity, since a fit in a clump is less sure
_AREA_JUMP = 0.6  # as a logarithm; at this, an object is trusted by half
_COASTING = 0.97  # of its velocity, that an unseen track keeps in each frame
_MOST_CREDIT, _CLUMP_COST = 60.0, 1 / 3  # for a frame alone, a track may spend three in a clump
_CROWD_MEMORY = 100.0  # links


@loop
def describe(shapes: Array, runs: Array, grey: Array, objects: Array) -> None:
    """Fill `objects`, which start as zeros, from `sums.add_shapes` and a sample of grey levels."""
    for run in range(len(runs)):
        seen = objects[runs[run, LABEL] - 1]
        for x in range(runs[run, START], runs[run, STOP], 4):
            seen.grey += grey[runs[run, ROW], x]
            seen.samples += 1
    for index in range(len(objects)):
        seen, shape = objects[index], shapes[index]
        area = shape[sums.AREA]
        x, y = shape[sums.X] / area, shape[sums.Y] / area
        seen.x, seen.y, seen.area = shape[sums.FIRST_X] + x, shape[sums.TOP] + y, area
        # A pixel has a variance of its own, so that even a line has an ellipse.
        seen.xx = shape[sums.XX] / area - x * x + 1 / 12
        seen.yy = shape[sums.YY] / area - y * y + 1 / 12
        seen.xy = shape[sums.XY] / area - x * y
        seen.grey /= seen.samples
        seen.track = -1
        is_at_end = shape[sums.RIGHT] == grey.shape[1] or shape[sums.BOTTOM] == len(grey)
        seen.at_edge = is_at_end or min(shape[sums.LEFT], shape[sums.TOP]) == 0


@inlined
def radii_squared(shape: Record, x: float, y: float) -> float:
    """Return a point's squared distance from an ellipse's centre, where its outline is at 1."""
    dx, dy = x - shape.x, y - shape.y
    form = shape.yy * dx * dx - 2 * shape.xy * dx * dy + shape.xx * dy * dy
    return float(form / (4 * (shape.xx * shape.yy - shape.xy * shape.xy)))


@inlined
def elongation(shape: Record) -> float:
    """Return an ellipse's length over its width."""
    middle = (shape.xx + shape.yy) / 2
    spread = math.sqrt((shape.xx - shape.yy) ** 2 / 4 + shape.xy**2)
    return math.sqrt((middle + spread) / (middle - spread))


@loop
def predict(tracks: Array, frames: float) -> None:
    """Move the tracks on at their velocities."""
    for index in range(len(tracks)):
        track = tracks[index]
        coasted = (1 - _COASTING**frames) / (1 - _COASTING) * _COASTING**track.unseen
        track.x += track.vx * coasted
        track.y += track.vy * coasted
        track.unseen += frames
        track.object, track.forced = -1, 0


@loop
def update(tracks: Array, objects: Array, crowds: Array, seconds: float) -> None:
    """Correct each track by its object. One with no hits yet starts from it."""
    crowd = crowds[0]
    for index in range(len(tracks)):
        track = tracks[index]
        if track.object < 0:
            track.gap += seconds
            continue
        seen, trust = objects[track.object], 1.0
        if track.hits >= 3 and not (track.shared or track.at_edge or seen.at_edge):
            # Where the area has jumped, a part is missing or another's, so the centre has jumped.
            trust = 1 / (1 + (math.log(seen.area / track.area) / _AREA_JUMP) ** 2)
        if track.forced and track.hits > 2:
            # No motion explains this step. Learnt as a usual error, it would allow longer ones.
            track.x, track.y = seen.x, seen.y
        elif track.hits:
            _follow(track, seen, crowd, trust)
        else:
            track.x, track.y, track.vx, track.vy = seen.x, seen.y, crowd.vx, crowd.vy
            track.arena = seen.arena
        track.hits += 1
        track.last_x, track.last_y, track.last_area = seen.x, seen.y, seen.area
        track.unseen = track.gap = 0.0
        track.credit = min(
            max(track.credit + (-_CLUMP_COST if track.shared else 1), 0), _MOST_CREDIT
        )
        if not track.shared:
            gain = max(_LOOK_GAIN * trust, 1 / track.hits)
            track.area += gain * (seen.area - track.area)
            track.grey += gain * (seen.grey - track.grey)
            gain = max(_SHAPE_GAIN * trust, 1 / track.hits)
            track.xx += gain * (seen.xx - track.xx)
            track.xy += gain * (seen.xy - track.xy)
            track.yy += gain * (seen.yy - track.yy)
        track.at_edge = seen.at_edge


@inlined
def _follow(track: Record, seen: Record, crowd: Record, trust: float) -> None:
    dx, dy, frames = seen.x - track.x, seen.y - track.y, max(track.unseen, 1.0)
    gain = (_IN_CLUMP if track.shared else trust) * max(_VELOCITY_GAIN, 1 / track.hits) / frames
    track.x += trust * dx
    track.y += trust * dy
    track.vx += gain * dx
    track.vy += gain * dy
    error = (dx * dx + dy * dy) / (2 * frames * frames)
    if track.hits == 1:
        track.variance = crowd.variance if crowd.links else error / 4
        return
    track.variance += _ERROR_GAIN * (error - track.variance)
    crowd.links = min(crowd.links + 1, _CROWD_MEMORY)
    step = ((track.vx - crowd.vx) ** 2 + (track.vy - crowd.vy) ** 2) / 2 + error
    crowd.step_variance += (step - crowd.step_variance) / crowd.links
    crowd.variance += (error - crowd.variance) / crowd.links
    crowd.area += (seen.area - crowd.area) / crowd.links
    crowd.vx += (track.vx - crowd.vx) / _CROWD_MEMORY
    crowd.vy += (track.vy - crowd.vy) / _CROWD_MEMORY
