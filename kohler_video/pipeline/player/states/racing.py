"""Racing: give the three methods a turn each, and show how far they have got."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from kohler_video.pipeline.player.analysis_runner import analysed_settings
from kohler_video.pipeline.player.channel import PlayerEvent, Update, WorkRequest
from kohler_video.pipeline.player.race import Race, RaceFrame
from kohler_video.pipeline.player.results import FrameResult
from kohler_video.pipeline.range_reader import RangeReader
from kohler_video.pipeline.set_up.run import set_up

if TYPE_CHECKING:
    from kohler_video.pipeline.player.options import SourceRequest
    from kohler_video.pipeline.player.playhead import Playhead

_TURN_SECONDS = 0.01
_LONGEST_LIVE_TURN_SECONDS = 0.25
_MOST_BYTES = 256 << 20
_MOST_READING_SECONDS = 4


class Racing:
    """A file is opened again for its frames, so the player keeps its place and its background."""

    def __init__(self, head: Playhead, source: SourceRequest) -> None:
        self._head, self._source = head, source
        self._race: Race | None = None
        self._frames: list[RaceFrame] = []

    def forget(self) -> None:
        self._race, self._frames = None, []

    def run(self, request: WorkRequest) -> None:
        head, reader, shown = self._head, self._head.reader, self._head.published
        assert head.runner.analyser and shown and shown.analysis
        settings, turn = head.runner.analyser.settings, _TURN_SECONDS
        frame, result = shown.frame, shown.analysis.result
        if reader.source.live:
            if (newest := reader.peek()) is None:
                head.channel.set_options(playing=False)
                return
            frame, result = newest, head.runner.process(request, newest).result
            self._frames = [RaceFrame.of(result)]
            turn = min(reader.period / 4, _LONGEST_LIVE_TURN_SECONDS)
        elif not self._frames:
            self._frames = [] if reader.source.still else self._read_frames(request, frame.index)
            self._frames = self._frames or [RaceFrame.of(result)]
        self._race = self._race or Race(settings, request.cancel)
        head.channel.await_painter(request)  # painting would take a core from the method that runs
        standings = self._race.take_turns(self._frames, turn)
        analysis = FrameResult(result, None, standings)
        head.show(request, Update(frame, analysis, time.perf_counter(), follows=head.unbroken))
        head.unbroken = True

    def _read_frames(self, request: WorkRequest, shown: int) -> list[RaceFrame]:
        """Read from the in point to the out point, or from the shown frame if that is too long."""
        head, part = self._head, request.options.frame_range
        assert head.frame
        settings = analysed_settings(request.options)
        known = head.runner.scanner.first_pass(request.options)
        end = (head.reader.source.frame_count or 0) if part.last is None else part.last + 1
        fitting = _MOST_BYTES // head.frame.grey.nbytes
        frames: list[RaceFrame] = []
        room, deadline = _MOST_BYTES, time.perf_counter() + _MOST_READING_SECONDS
        head.channel.tell(PlayerEvent.BUSY, "Reading the frames for the race…")
        try:
            with self._source.open() as source:
                run = set_up(RangeReader(source, part), settings, known=known)
                run.set_colours()
                source.seek(max(part.first or 0, min(shown, end - fitting)))
                for frame in source:
                    if part.last is not None and frame.index > part.last:
                        break
                    result = run.analyser.process(frame, cancel=request.cancel)
                    frames.append(RaceFrame.of(result))
                    room -= frames[-1].size
                    if room <= 0 or time.perf_counter() > deadline:
                        break
        finally:
            head.channel.tell(PlayerEvent.BUSY)
        return frames
