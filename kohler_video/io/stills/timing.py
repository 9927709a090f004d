"""Chooses the time of each image: a stack's own, a camera's, or by a rate."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from kohler_video.io.rates import ASSUMED_RATE, RECORDED, Rate, assumed_rate_note, nothing_recorded
from kohler_video.io.stills.image_files import ImageFiles
from kohler_video.io.stills.pages import Unreadable


class Timing(NamedTuple):
    """Frames are evenly spaced at `rate`, unless `times` lists theirs."""

    rate: Fraction
    times: Sequence[float] | None = None
    note: str | None = None

    def time_of(self, index: int) -> float:
        return float(index / self.rate) if self.times is None else self.times[index]

    def first_from(self, seconds: float) -> int:
        """Return the number of the first frame at or after that time."""
        if self.times is None:
            return math.ceil(min(max(0, seconds * self.rate), 2**62))
        return bisect_left(self.times, seconds)


ASSUMED = Timing(Fraction(ASSUMED_RATE))


def choose_timing(images: ImageFiles, asked: Rate | None, name: str) -> Timing | None:
    """Time several frames, of which one has been read. None leaves it to an animation's delays."""
    stack = images.pages(0) if len(images.files) == 1 else None
    points = stack.time_points if stack else None
    if isinstance(asked, Fraction):
        return (
            _listed([float(point / asked) for point in points], asked) if points else Timing(asked)
        )
    if stack and stack.times:
        return _listed(stack.times)._replace(note=stack.times_note)
    if asked == RECORDED:
        return _as_taken(images, name)
    if stack and stack.rate:
        return None
    if points and not points[-1]:
        return ASSUMED  # the channels of one image, about which there is a note already
    note = assumed_rate_note(stack.times_note if stack else None)
    if not stack and _taken_at(images, 0):
        note += f", or --rate {RECORDED} for the times at which the images were taken"
    return ASSUMED._replace(note=note)


def _listed(times: Sequence[float], otherwise: Fraction = ASSUMED.rate) -> Timing:
    last = times[-1]
    return Timing(Fraction(times.index(last) / last) if last else otherwise, times)


def _as_taken(images: ImageFiles, name: str) -> Timing:
    """Read each image's header. One that cannot be read gives no frame, and needs no time."""
    moments: list[datetime | None] = []
    files = []
    while place := images.locate(number := len(moments)):
        files.append(images.files[place[0]].name)
        try:
            moments.append(images.taken_at(*place))
        except Unreadable:
            moments.append(None)
        else:
            if moments[-1] is None:
                which = f"frame {number} ({files[-1]})"
                raise nothing_recorded(name, f"{which} does not say when it was taken")
    known = [moment for moment in moments if moment]
    if not all(moment.tzinfo for moment in known):
        known = [moment.replace(tzinfo=None) for moment in known]
    seconds = ((moment - known[0]).total_seconds() for moment in known)
    times: list[float] = []
    for number, moment in enumerate(moments):
        times.append(next(seconds) if moment else times[-1] if times else 0.0)
        if number and times[-1] < times[-2]:
            cause = (
                f"{files[number]} was taken before {files[number - 1]}, which comes first by name"
            )
            raise nothing_recorded(name, cause)
    if not times[-1]:
        raise nothing_recorded(name, "its images all give the same time")
    shared = len(known) - len(set(known))
    note = f"{shared} image(s) have the time of the one before; for a burst, give --rate a number"
    return _listed(times)._replace(note=note if shared else None)


def _taken_at(images: ImageFiles, file: int) -> datetime | None:
    try:
        return images.taken_at(file, 0)
    except Unreadable:
        return None
