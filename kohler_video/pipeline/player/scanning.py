"""Reads a whole file for `background="clip"` and whole-clip thresholds, and keeps the results."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from kohler_video._errors import Cancelled, KohlerError, SettingsError
from kohler_video.pipeline.failures import explain
from kohler_video.pipeline.frames.first_pass import FirstPass, make_first_pass, needs_first_pass
from kohler_video.pipeline.player.channel import PlayerChannel, PlayerEvent

if TYPE_CHECKING:
    from kohler_video.io.frame import Frame
    from kohler_video.io.source import Source
    from kohler_video.pipeline.player.options import Marks, PlaybackOptions, SourceRequest

_KEPT_FIRST_PASSES = 4  # so that going back to a recent setting reads nothing
_PROGRESS_STEP = 0.01


class ScanAbandoned(KohlerError):
    """A scan failed, with this message, or the user cancelled it, with none."""


class Scanner:
    """Makes a file's first pass. It opens the file again, so the player keeps its place."""

    def __init__(self, channel: PlayerChannel, request: SourceRequest) -> None:
        self._channel, self._request = channel, request
        self._known: deque[tuple[FirstPass, Marks]] = deque(maxlen=_KEPT_FIRST_PASSES)

    def known_first_pass(self, options: PlaybackOptions) -> FirstPass | None:
        """Return a finished first pass that serves these options. Any thread may ask."""
        serving = (
            first_pass
            for first_pass, marks in self._known.copy()
            if _serves(first_pass, marks, options)
        )
        return next(serving, None) if needs_first_pass(options.settings) else None

    def first_pass(self, options: PlaybackOptions) -> FirstPass | None:
        """Return what these options need to know of the whole file, reading it if need be."""
        first_pass = self.known_first_pass(options)
        if first_pass is not None or not needs_first_pass(options.settings):
            return first_pass
        self._channel.scan_cancelled.clear()
        try:
            with self._request.open() as source:
                first_pass = self._scan(source, options)
        except (Cancelled, SettingsError, ScanAbandoned):
            raise
        except Exception as error:
            raise ScanAbandoned(explain(error)) from error
        finally:
            self._channel.tell(PlayerEvent.SCANNING)
        if source.damage:
            self._channel.tell(PlayerEvent.DAMAGE, f"{source.name}: {source.damage[0]}")
        self._known.appendleft((first_pass, options.marks))
        return first_pass

    def _scan(self, source: Source, options: PlaybackOptions) -> FirstPass:
        # The background comes first, by itself: it then outlasts a change to the thresholds.
        sampling = replace(options, settings=replace(options.settings, whole_clip=False))
        first_pass = self.known_first_pass(sampling)
        if first_pass is None and needs_first_pass(sampling.settings):
            follow = self._begin("Finding the background of the clip…", source, sampling)
            first_pass = make_first_pass(source, sampling.settings, on_frame=follow)
            if options.settings.whole_clip:
                self._known.appendleft((first_pass, options.marks))
        if first_pass is not None and not options.settings.whole_clip:
            return first_pass
        return make_first_pass(
            source,
            options.settings,
            frames=lambda: _marked_frames(source, options.marks),
            on_frame=self._begin("Reading the clip to choose its thresholds…", source, options),
            earlier=first_pass,
        )

    def _begin(
        self, activity: str, source: Source, options: PlaybackOptions
    ) -> Callable[[Frame], None]:
        """Announce a pass over the file, and return what it must call for each frame."""
        channel = self._channel
        first, last = 0, (source.frame_count or 0) - 1
        if options.settings.whole_clip:
            first = options.marks.first_frame
            last = options.marks.last.frame if options.marks.last else last

        def follow(frame: Frame) -> None:
            if channel.scan_cancelled.is_set():
                raise ScanAbandoned
            if channel.closed or not _still_wanted(options, channel.options):
                raise Cancelled
            if channel.scan_progress is not None:
                done = (frame.index - first) / (last - first)
                if done > channel.scan_progress + _PROGRESS_STEP:
                    channel.scan_progress = min(done, 1)
                    channel.notify()

        channel.scan_progress = 0 if last > first else None
        channel.tell(PlayerEvent.SCANNING, activity)
        return follow


def _serves(first_pass: FirstPass, marks: Marks, options: PlaybackOptions) -> bool:
    """Whole-clip thresholds come from the marked part, and a background from the whole file."""
    same_part = marks == options.marks or not options.settings.whole_clip
    return same_part and first_pass.serves(options.settings)


def _still_wanted(begun_for: PlaybackOptions, now: PlaybackOptions) -> bool:
    """A seek does not start a pass again, nor does a change that would need the same pass."""
    if now.settings is begun_for.settings and now.marks is begun_for.marks:
        return True
    planned = FirstPass(begun_for.settings, {})
    if begun_for.settings.whole_clip:
        return now.settings.whole_clip and _serves(planned, begun_for.marks, now)
    sampling = replace(now.settings, whole_clip=False)
    return needs_first_pass(sampling) and planned.serves(sampling)


def _marked_frames(source: Source, marks: Marks) -> Iterator[Frame]:
    source.seek(marks.first_frame)
    last = marks.last.frame if marks.last else math.inf
    for frame in source:
        if frame.index > last:
            return
        yield frame
