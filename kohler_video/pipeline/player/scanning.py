"""Reads a whole file for its first pass, with progress, and keeps what was learnt."""

from __future__ import annotations

import ctypes
import sys
from collections import deque
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from kohler_video._errors import Cancelled, KohlerError, SettingsError
from kohler_video.pipeline.failures import explain
from kohler_video.pipeline.frame_range import WHOLE
from kohler_video.pipeline.player.channel import PlayerChannel, PlayerEvent
from kohler_video.pipeline.range_reader import RangeReader
from kohler_video.pipeline.set_up.first_pass import FirstPass, needs_first_pass
from kohler_video.pipeline.set_up.run import set_up

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.io.source import Source
    from kohler_video.pipeline.player.options import PlaybackOptions, SourceRequest

_KEPT_FIRST_PASSES = 4  # so that going back to a recent setting reads nothing
_PROGRESS_STEP = 0.01


class ScanAbandoned(KohlerError):
    """A scan failed, with this message, or the user cancelled it, with none."""


class Scanner:
    """Makes a file's first pass. It opens the file again, so the player keeps its place."""

    def __init__(self, channel: PlayerChannel, request: SourceRequest, source: Source) -> None:
        self._channel, self._request = channel, request
        self._needed = partial(needs_first_pass, source)
        self._known: deque[FirstPass] = deque(maxlen=_KEPT_FIRST_PASSES)

    def known_first_pass(self, options: PlaybackOptions) -> FirstPass | None:
        """Return a finished first pass that serves these options. Any thread may ask."""
        serving = (known for known in self._known.copy() if self.serves(known, options))
        return next(serving, None) if self._needed(options.settings) else None

    def serves(self, known: FirstPass, options: PlaybackOptions) -> bool:
        """Whether these options can be set up from `known`, with no reading."""
        has_samples = known.frames or not self._needed(replace(options.settings, whole_clip=False))
        return bool(has_samples) and known.serves(options.settings, options.frame_range)

    def first_pass(self, options: PlaybackOptions) -> FirstPass | None:
        """Return what these options need to know of the whole file, reading it if need be."""
        first_pass = self.known_first_pass(options)
        if first_pass is not None or not self._needed(options.settings):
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
            _release_free_memory()
            self._channel.tell(PlayerEvent.SCANNING)
        if source.damage:
            self._channel.tell(PlayerEvent.DAMAGE, f"{source.name}: {source.damage[0]}")
        return first_pass

    def _scan(self, source: Source, options: PlaybackOptions) -> FirstPass | None:
        # The background comes first, by itself: it then outlasts a change to the thresholds.
        sampling = replace(options, settings=replace(options.settings, whole_clip=False))
        known = self.known_first_pass(sampling)
        if known is None and self._needed(sampling.settings):
            aim = "Finding the background of" if sampling.settings.background else "Sampling"
            known = self._read(f"{aim} the clip…", source, sampling, None)
        if options.settings.whole_clip:
            known = self._read("Reading the clip to choose its thresholds…", source, options, known)
        return known

    def _read(
        self, activity: str, source: Source, options: PlaybackOptions, known: FirstPass | None
    ) -> FirstPass | None:
        """Announce a pass over the file, make it, and keep what it has learnt."""
        channel = self._channel
        frame_range = options.frame_range if options.settings.whole_clip else WHOLE
        frames = frame_range.expected_frames(source.frame_count, source.rate) or range(0)

        def follow(frame: Frame) -> None:
            if channel.scan_cancelled.is_set():
                raise ScanAbandoned
            if channel.closed or not self._still_wanted(options, channel.options):
                raise Cancelled
            if channel.scan_progress is not None:
                done = (frame.index - frames.start) / (len(frames) - 1)
                if done > channel.scan_progress + _PROGRESS_STEP:
                    channel.scan_progress = min(done, 1)
                    channel.notify()

        channel.scan_progress = 0 if len(frames) > 1 else None
        channel.tell(PlayerEvent.SCANNING, activity)
        run = set_up(
            RangeReader(source, frame_range), options.settings, known=known, on_frame=follow
        )
        if run.first_pass is not None:
            self._known.appendleft(run.first_pass)
        return run.first_pass

    def _still_wanted(self, begun_for: PlaybackOptions, now: PlaybackOptions) -> bool:
        """A seek does not start a pass again, nor does a change that would need the same pass."""
        if now.settings is begun_for.settings and now.frame_range is begun_for.frame_range:
            return True
        planned = FirstPass(begun_for.settings, {}, begun_for.frame_range)
        if begun_for.settings.whole_clip:
            return now.settings.whole_clip and planned.serves(now.settings, now.frame_range)
        sampling = replace(now.settings, whole_clip=False)
        return self._needed(sampling) and planned.serves(sampling)


def _release_free_memory() -> None:
    """glibc would otherwise keep what the samples took, which is 150 MB at 1080p."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
