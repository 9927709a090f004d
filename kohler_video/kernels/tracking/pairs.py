"""Which objects each track could be, and how likely each is."""

import math

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop
from kohler_video.kernels.tracking.motion import Record

CANDIDATES = 6  # that are kept for each track
MOST_SCORE = 100.0

_BIRTHS = 0.1  # new objects in a frame, for each that is there
# Errors of a prediction, as shares of an object's size: at least, in a clump, and when it darts.
_LEAST_ERROR, _CLUMP_ERROR, _DART = 0.08, 0.4, 0.6
_DARTS = 0.03  # of the frames
_FIRST_STEP = 0.1  # of the distance between objects, until steps have been seen
_AREA, _GREY = 0.25, 0.12  # usual changes, as logarithms
_REACH = 8.0  # standard deviations


@loop
def find_pairs(
    tracks: Array,
    objects: Array,
    order: Array,
    crowds: Array,
    room: float,
    max_step: float,
    leap: float,
    candidates: Array,
    scores: Array,
) -> None:
    """Give each track that has no object its best `candidates` among those that have no track.

    A score is the log of how much likelier the pair is than a new object. `scores` start as zeros,
    and only positive ones are kept. With a `max_step` in pixels, or else a `leap` in sizes a frame,
    all within that are positive. `order` sorts the objects by y, and `room` is the pixels for each.
    """
    crowd = crowds[0]
    for index in range(len(tracks)):
        track = tracks[index]
        if track.object >= 0:
            continue
        frames, variance = max(track.unseen, 1.0), track.variance
        if track.hits == 1:
            variance = crowd.step_variance if crowd.links else _FIRST_STEP**2 * room
        variance = (variance + _LEAST_ERROR**2 * track.area + 0.25) * frames
        variance += track.shared * _CLUMP_ERROR**2 * track.area
        wide = variance + _DART**2 * track.area
        # One that was long alone, and was just seen, is the likelier to go on.
        prior = math.log(room / _BIRTHS * math.sqrt(1 + track.credit) / frames)
        x, y, reach = track.x, track.y, _REACH * math.sqrt(wide)
        if max_step or leap:
            x, y = track.last_x, track.last_y
            reach = max_step * frames or max(reach, leap * math.sqrt(track.area) * frames)
        for place in range(first_below(objects, order, y - reach), len(order)):
            seen = objects[order[place]]
            if seen.y > y + reach:
                break
            is_near = (seen.x - x) ** 2 + (seen.y - y) ** 2 <= reach * reach
            if not is_near or seen.track >= 0 or seen.arena != track.arena:
                continue
            squared = (seen.x - track.x) ** 2 + (seen.y - track.y) ** 2
            density = _density(squared, variance) + _DARTS * _density(squared, wide)
            score = prior + math.log(density) - _unlikeness(track, seen)
            if max_step or leap:
                score = max(score + MOST_SCORE / 2, 1.0)
            worst = 0
            for other in range(CANDIDATES):
                worst = other if scores[index, other] < scores[index, worst] else worst
            if score > scores[index, worst]:
                candidates[index, worst], scores[index, worst] = order[place], score


@inlined
def first_below(objects: Array, order: Array, y: float) -> int:
    """Return the first place in `order` whose object is at `y` or lower in the image."""
    low, high = 0, len(order)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if objects[order[middle]].y < y else (low, middle)
    return low


@inlined
def _density(squared: float, variance: float) -> float:
    """Student's t in the plane, with 4 degrees of freedom: large errors are not so rare."""
    return 1 / (2 * math.pi * variance * (1 + squared / (4 * variance)) ** 3)


@inlined
def _unlikeness(track: Record, seen: Record) -> float:
    area = math.log(seen.area / track.area) / _AREA
    grey = math.log((seen.grey + 16) / (track.grey + 16)) / _GREY  # 16: dark levels are noisy
    return math.log((1 + area * area) * (1 + grey * grey))


@loop
def link_clear_pairs(
    tracks: Array, objects: Array, candidates: Array, scores: Array, best: Array
) -> int:
    """Link each pair that outscores its two best rivals together, as any best assignment does.

    The scores that this rules out become 0. Returns how many are left. `best` starts as zeros, and
    gets each object's two highest scores.
    """
    for index in range(len(tracks)):
        for place in range(CANDIDATES):
            score, top = scores[index, place], best[candidates[index, place]]
            top[0], top[1] = max(top[0], score), max(top[1], min(top[0], score))
    for index in range(len(tracks)):
        first, second, chosen = 0.0, 0.0, 0
        for place in range(CANDIDATES):
            score = scores[index, place]
            chosen = candidates[index, place] if score > first else chosen
            first, second = max(first, score), max(second, min(first, score))
        if first == best[chosen, 0] and first > second + best[chosen, 1]:
            tracks[index].object, objects[chosen].track = chosen, index
    left = 0
    for index in range(len(tracks)):
        for place in range(CANDIDATES):
            if tracks[index].object >= 0 or objects[candidates[index, place]].track >= 0:
                scores[index, place] = 0
            left += scores[index, place] > 0
    return left
