"""Chooses the time of each frame of a video: the file's own, or by a rate that was asked for."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from kohler_video.io.rates import RECORDED, Rate, assumed_rate_note, nothing_recorded
from kohler_video.io.video.probe import Video

_OTHER_PACE = 1.25  # a smaller ratio between the rates of taking and playing is a varying rate
_JITTER = 0.1  # of a frame


class Clock(NamedTuple):
    """A frame's seconds, from its number and its stamp.

    Attributes:
        rate: Frames per second; only a hint.
        retimed: Whether these differ from the times at which the file plays.
        note: Why they may not be the true ones.
    """

    seconds: Callable[[int, int], float]
    rate: float | None
    retimed: bool = False
    note: str | None = None


def choose_clock(video: Video, asked: Rate | None) -> Clock:
    own, taken = _own_clock(video), video.taken_rate
    if video.still:
        return own._replace(note=None)
    if asked is not None and asked != RECORDED:
        return Clock(lambda number, _: float(number / asked), float(asked), retimed=True)
    if not (taken and own.rate):
        if asked == RECORDED and video.times is None:
            raise nothing_recorded(video.name)
        return own
    played = own.rate
    if 1 / _OTHER_PACE < taken / played < _OTHER_PACE:
        return own
    if asked is None:
        return own._replace(
            note=f"it was taken at {taken:g} fps, but its times are those of playing it at "
            f"{played:.4g}; --rate recorded gives the true ones"
        )

    def as_taken(number: int, stamp: int) -> float:
        periods = own.seconds(number, stamp) * played  # not the number: frames may be dropped
        return (round(periods) if abs(periods - round(periods)) < _JITTER else periods) / taken

    return Clock(as_taken, taken, retimed=True)


def _own_clock(video: Video) -> Clock:
    if (times := video.times) is not None:
        last = len(times) - 1
        return Clock(lambda number, _: float(times[min(number, last)]), video.rate)
    note = assumed_rate_note() if video.rate_is_assumed else None
    if video.shares_stamps:
        note = "its frames come faster than its times, which are milliseconds; give the true --rate"
    if video.container_format == "cine" and not isinstance(video.location, Path):
        note = "a cine's table of times is read only from a local file; give the true --rate"
    return Clock(lambda _, stamp: video.seconds(stamp), video.rate, note=note)
