"""What only a live source needs: kernels that are ready in time, and an account of lost frames."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kohler_video.settings.changes import settings_from_values

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.io.source import Source
    from kohler_video.settings.value import Settings

_UNKNOWN_PERIOD_SECONDS = 0.04
_TOLERATED_FRAMES = 3  # at the end of a timed recording, since frames come unevenly
_TOLERATED_AT_STOP_SECONDS = 0.5


def prepare_kernels(settings: Settings, like: Frame | None = None, *, measure: bool) -> None:
    """Compile or load all that an export runs on frames like this one, or else on 8-bit ones."""
    from kohler_video.analysis.stages.warm_up import warm_up

    result = warm_up(settings, like, measure=measure)
    result.means  # noqa: B018 - reading it counts the histogram
    result.render(settings.render)
    # A hint tries out the default method and the robust score, whatever the settings say.
    curve = {"neighbourhood": settings.neighbourhood, "contrast": settings.contrast}
    warm_up(settings_from_values({"select": "robust", **curve}), like)


def begin_recording(source: Source, settings: Settings, *, measure: bool) -> list[Frame]:
    """Get ready for a live source's frames, and have them counted from frame 0 at time 0.

    Returns the frames read meanwhile that are part of the recording.
    """
    from kohler_video.io.live.source import keep_every_frame, start_afresh

    prepare_kernels(settings, measure=measure)
    start_afresh(source)
    keep_every_frame(source, True)
    if (first := next(source, None)) is None:
        return []
    if first.grey.itemsize == 1 and first.mask is None:
        return [first]
    # Other kernels are needed. The recording begins after them, at the frame that is newest then.
    keep_every_frame(source, False)
    prepare_kernels(settings, first, measure=measure)
    start_afresh(source)
    return []


def settle_exposure(source: Source) -> list[Frame]:
    """Return a live source's first frame with a settled exposure, or none if it gave no frame."""
    from kohler_video.io.live.exposure import settled_frame

    frame = settled_frame(source)
    return [] if frame is None else [frame]


class RecordedSpan:
    """Follows the numbers and times of a recording's frames, to say what it lacks."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._frames = 0
        self._first = self._last = (0, 0.0)

    def add(self, frame: Frame) -> None:
        self._last = frame.index, frame.time
        if not self._frames:
            self._first = self._last
        self._frames += 1

    def cut_short(self, cause: str) -> str:
        """A line for a recording whose output failed."""
        length = f"{self._frames} frames ({self._last[1] - self._first[1]:.1f} s)"
        return f"the recording stopped after {length}, and is kept: {cause}"

    def missed_frames(self) -> list[str]:
        """A line about the gaps between its frames, if there are any."""
        missed = self._last[0] - self._first[0] + 1 - self._frames
        if not (self._frames and missed):
            return []
        if self._source.damage:  # which names the cause
            return [f"the recording lacks {missed} of the frames between its first and its last"]
        cause = "the recording did not keep up, or the source lost them"
        return [f"it missed {missed} of the frames: {cause}"]

    def shortfall(self, duration: float, next_index: int | None) -> list[str]:
        """A line if it ends before `duration`. `next_index` is the first frame that was later."""
        if next_index == self._last[0] + 1:
            return []
        steps, seconds = self._last[0] - self._first[0], self._last[1] - self._first[1]
        rate = self._source.rate
        period = seconds / steps if steps else 1 / rate if rate else _UNKNOWN_PERIOD_SECONDS
        if seconds + _TOLERATED_FRAMES * period >= duration:
            return []
        length = seconds + period
        return [f"the recording ends after {length:.1f} s of the {duration:g} s asked for"]

    def lost_at_stop(self, stopped_at: float) -> list[str]:
        """A line if its last frame is well before the time at which it was stopped."""
        period = 1 / self._source.rate if self._source.rate else _UNKNOWN_PERIOD_SECONDS
        lost = stopped_at - self._last[1]
        if not self._frames or lost < max(_TOLERATED_FRAMES * period, _TOLERATED_AT_STOP_SECONDS):
            return []
        return [f"the recording lacks its last {lost:.1f} s: the analysis had not caught up"]
