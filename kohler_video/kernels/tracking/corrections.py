"""Correct the objects by the tracks: join an object's fragments, and share out a clump.

Both form a group of objects, whose pixels go to the tracks that are its members. A group's first
object stands for it, and holds its number of `pieces`, its first member, and the `spare` area
that its members do not account for.
"""

import math

from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP, join, root_of
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop
from kohler_video.kernels.tracking.motion import Record, elongation, radii_squared
from kohler_video.kernels.tracking.pairs import first_below

_INSIDE = 1.5  # squared radii, within which a track's centre is in an object
_SHOWING = 0.25  # of its area, that a track must add to a clump
_FRAGMENT = 1.2  # squared radii, within which an object is a part of a track
_WHOLE = 1.25  # times its area, that a track's fragments may have together
_LARGE = 0.4  # of the usual area, from which two objects are not fragments of one
_LIMBS = 4.5  # times its pixels' RMS distance from its centre, that an animal's legs reach
_PAIR = 1.8  # times the usual area, from which an animal and a limb are rather two animals
_LONG = 2.5  # times as long as wide
_ROUNDS = 4
_STIFFNESS = 0.1  # the weight of an ellipse's own direction, against that of its pixels
_SAMPLES = 150.0  # pixels of each member, that place it well enough
_ALIKE_DAUGHTERS, _SHRUNK, _COMPACT = 0.5, 0.8, 0.9


@loop
def find_groups(
    tracks: Array, objects: Array, order: Array, blobs: Array, usual: float, is_fixed: bool
) -> int:
    """Form the groups, and return how many objects they change. Only confirmed tracks are members.

    `usual` is the objects' mean area. `is_fixed` says that no track begins or ends.
    """
    reach, may_stay = 0.0, is_fixed
    for index in range(len(objects)):
        seen = objects[index]
        seen.group, seen.members, seen.pieces, seen.spare = index, -1, 1, seen.area
        seen.blob, seen.blob_group = blobs[index], -1
        reach, may_stay = max(reach, seen.xx + seen.yy), may_stay and seen.track >= 0
        if seen.track < 0 or not tracks[seen.track].number:
            continue
        _add_member(seen, tracks, seen.track)
        # Long objects cross and lie side by side, so a clump of them has been cut in wrong places.
        blob = objects[seen.blob]
        if elongation(tracks[seen.track]) > _LONG:
            if blob.blob_group < 0:
                blob.blob_group = index
            elif objects[blob.blob_group].arena == seen.arena:
                group = objects[blob.blob_group]
                tracks[seen.track].next, group.members = group.members, seen.track
                _add_piece(group, seen)
    for index in range(len(tracks)):
        track = tracks[index]
        if track.number and track.object < 0 and (may_stay or track.credit > 0):
            _find_clump(tracks, index, objects, order, 2 * math.sqrt(_INSIDE * reach))
    for index in range(len(tracks)):
        if tracks[index].number and tracks[index].object >= 0:
            _find_fragments(tracks[index], objects, order, usual, is_fixed)
    changed = 0
    for index in range(len(objects)):
        group = objects[objects[index].group]
        is_shared = group.members >= 0 and tracks[group.members].next >= 0
        changed += is_shared or group.pieces > 1
    for index in range(len(tracks)):
        track = tracks[index]
        track.shared = 0
        if track.object >= 0:
            group = objects[objects[track.object].group]
            track.shared = track.number > 0 and tracks[group.members].next >= 0
            if not track.number and group.members >= 0:
                track.object = -1
    return changed


@inlined
def _add_member(group: Record, tracks: Array, index: int) -> None:
    tracks[index].next, group.members = group.members, index
    group.spare -= tracks[index].area


@inlined
def _add_piece(group: Record, piece: Record) -> None:
    piece.group = group.group
    group.pieces += 1
    group.spare += piece.spare


@inlined
def _find_clump(tracks: Array, index: int, objects: Array, order: Array, reach: float) -> None:
    """A track with no object may be in one that has area to spare."""
    track, nearest = tracks[index], _INSIDE
    for place in range(first_below(objects, order, track.y - reach), len(order)):
        seen = objects[order[place]]
        if seen.y > track.y + reach:
            break
        group = objects[seen.group]
        needed = (_SHOWING + (group.members < 0)) * track.area  # alone, it would be no clump
        if seen.arena == track.arena and group.spare > needed:
            distance = radii_squared(seen, track.x, track.y)
            if distance < nearest:
                nearest, track.object = distance, order[place]
    if track.object >= 0:
        _add_member(objects[objects[track.object].group], tracks, index)


@inlined
def _find_fragments(
    track: Record, objects: Array, order: Array, usual: float, is_fixed: bool
) -> None:
    """An object with no track may be a part of one that lacks as much area."""
    own = objects[track.object]
    limbs = is_fixed * _LIMBS * math.sqrt(track.xx + track.yy)
    group, reach = objects[own.group], max(2 * math.sqrt(_FRAGMENT * track.yy), limbs)
    for place in range(first_below(objects, order, track.y - reach), len(order)):
        seen = objects[order[place]]
        if seen.y > track.y + reach:
            break
        is_free = seen.members < 0 and seen.group == order[place] and seen.arena == track.arena
        if not is_free:
            continue
        fits = group.spare + seen.area < (_WHOLE - 1) * track.area
        are_two = min(own.area, seen.area) > _LARGE * usual or _are_daughters(track, own, seen)
        is_part = fits and not are_two and radii_squared(track, seen.x, seen.y) < _FRAGMENT
        # Where a number is expected and an animal is missing, a piece of another stands in.
        is_limb = (
            seen.area + own.area < _PAIR * usual
            and math.hypot(seen.x - own.x, seen.y - own.y) < limbs
        )
        if is_part or (is_fixed and (seen.blob == own.blob or is_limb)):
            _add_piece(group, seen)


@inlined
def _are_daughters(mother: Record, one: Record, other: Record) -> bool:
    """Two compact objects of like size on either side of her: exactly so, if they are as large."""
    small, large = min(one.area, other.area), max(one.area, other.area)
    if small < _ALIKE_DAUGHTERS * large or large > _WHOLE * mother.last_area:
        return False
    apart = math.hypot(one.x - other.x, one.y - other.y)
    off_centre = math.hypot((one.x + other.x) / 2 - mother.x, (one.y + other.y) / 2 - mother.y)
    slack = apart / (3 if large < _SHRUNK * mother.last_area else 8)
    is_around = off_centre < slack and apart < 3 * math.sqrt(mother.last_area)
    return is_around and min(_compactness(one), _compactness(other)) > _COMPACT


@inlined
def _compactness(seen: Record) -> float:
    """An ellipse has 1, and every other shape less."""
    return float(seen.area / (4 * math.pi * math.sqrt(seen.xx * seen.yy - seen.xy**2)))


@loop
def find_mothers(tracks: Array, objects: Array, first_new: int) -> None:
    """Note the track, if any, that has divided into its own object and that of a new track."""
    for index in range(first_new):
        mother = tracks[index]
        if mother.object < 0 or mother.shared or not mother.number:
            continue
        own = objects[mother.object]
        has_jumped = radii_squared(own, mother.x, mother.y) > 0.5
        if not (has_jumped or own.area < _SHRUNK * mother.last_area):
            continue
        for new in range(first_new, len(tracks)):
            seen = objects[tracks[new].object]
            if seen.arena == mother.arena and _are_daughters(mother, own, seen):
                tracks[new].mother = mother.key
                break


@loop
def fit_members(tracks: Array, objects: Array, runs: Array, sums: Array) -> None:
    """Move and turn the ellipses of the tracks that share a clump, until they cover it.

    A pixel counts for every ellipse that holds it, since one object may hide another, and
    otherwise for the nearest. `sums` is work space.
    """
    for _ in range(_ROUNDS):
        sums[:] = 0
        for run in range(len(runs)):
            first, y = objects[objects[runs[run, LABEL] - 1].group].members, runs[run, ROW]
            if first < 0 or tracks[first].next < 0:
                continue
            stride = 1 + int(math.sqrt(tracks[first].area / _SAMPLES))
            start = runs[run, START] + -runs[run, START] % stride
            for x in range(start, 0 if y % stride else runs[run, STOP], stride):
                _add_pixel(tracks, first, x, y, sums)
        for index in range(len(tracks)):
            count = sums[index, 0]
            if count:
                track, dx, dy = tracks[index], sums[index, 1] / count, sums[index, 2] / count
                track.x += dx
                track.y += dy
                across = (sums[index, 3] - sums[index, 5]) / count - dx * dx + dy * dy
                _turn(track, across / 2, sums[index, 4] / count - dx * dy)


@inlined
def _add_pixel(tracks: Array, member: int, x: int, y: int, sums: Array) -> None:
    nearest = _nearest(tracks, member, x, y)
    while member >= 0:
        track, own = tracks[member], sums[member]
        if member == nearest or radii_squared(track, x, y) < 1:
            dx, dy = x - track.x, y - track.y
            for column, term in enumerate((1.0, dx, dy, dx * dx, dx * dy, dy * dy)):
                own[column] += term
        member = track.next


@inlined
def _turn(track: Record, across: float, both: float) -> None:
    """Turn an ellipse towards that with these (xx - yy) / 2 and xy, and keep its axes' lengths."""
    middle, own = (track.xx + track.yy) / 2, (track.xx - track.yy) / 2
    across, both = across + _STIFFNESS * own, both + _STIFFNESS * track.xy
    scale = math.hypot(own, track.xy) / (math.hypot(across, both) + 1e-9)
    track.xx, track.xy, track.yy = middle + scale * across, scale * both, middle - scale * across


@inlined
def _nearest(tracks: Array, first: int, x: int, y: int) -> int:
    nearest = member = first
    least = math.inf
    while member >= 0:
        distance = radii_squared(tracks[member], x, y)
        if distance < least:
            nearest, least = member, distance
        member = tracks[member].next
    return nearest


@loop
def share_pixels(tracks: Array, objects: Array, runs: Array, numbers: Array, out: Array) -> int:
    """Store as many of the corrected objects' runs as fit, and return how many there are.

    `numbers` gets the new number of each track's object, and then of each object with no members.
    """
    numbers[:] = 0
    count = highest = 0
    for run in range(len(runs)):
        y, start, stop = runs[run, ROW], runs[run, START], runs[run, STOP]
        first = objects[objects[runs[run, LABEL] - 1].group].members
        while start < stop:
            end, owner = stop, first if first >= 0 else len(tracks) + runs[run, LABEL] - 1
            if first >= 0 and tracks[first].next >= 0:
                end, owner = start + 1, _nearest(tracks, first, start, y)
                while end < stop and _nearest(tracks, first, end, y) == owner:
                    end += 1
            if not numbers[owner]:
                highest += 1
                numbers[owner] = highest
            if count < len(out):
                out[count, ROW], out[count, START], out[count, STOP] = y, start, end
                out[count, LABEL] = numbers[owner]
            count += 1
            start = end
    return count


@loop
def find_blobs(runs: Array, blobs: Array) -> None:
    """Give each object the first of those that it touches, directly or not."""
    for index in range(len(blobs)):
        blobs[index] = index
    above = 0
    for run in range(len(runs)):
        row, start, stop = runs[run, ROW] - 1, runs[run, START], runs[run, STOP]
        while runs[above, ROW] < row or (runs[above, ROW] == row and runs[above, STOP] < start):
            above += 1
        other = above
        while runs[other, ROW] == row and runs[other, START] <= stop:
            join(blobs, runs[run, LABEL] - 1, runs[other, LABEL] - 1)
            other += 1
    for index in range(len(blobs)):
        blobs[index] = root_of(blobs, index)


@loop
def carry_over(
    tracks: Array, fitted: Array, earlier: Array, numbers: Array, objects: Array
) -> None:
    """Link the tracks to the corrected `objects`, by the `numbers` of `share_pixels`."""
    for index in range(len(earlier)):
        number = numbers[len(tracks) + index]
        if number:
            objects[number - 1].arena = earlier[index].arena
    for index in range(len(tracks)):
        track, fit = tracks[index], fitted[index]
        if track.object >= 0:
            track.object = numbers[index if track.number else len(tracks) + track.object] - 1
        if track.object >= 0:
            seen = objects[track.object]
            seen.track, seen.arena = index, track.arena
            if track.shared:  # what shows of it may be far from its centre
                seen.x, seen.y, track.xx, track.xy, track.yy = fit.x, fit.y, fit.xx, fit.xy, fit.yy
