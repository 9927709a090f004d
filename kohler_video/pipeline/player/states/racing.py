"""Racing: give the three methods a turn each, and show how far they have got."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from kohler_video.pipeline.frames.analyser import Analyser
from kohler_video.pipeline.frames.memory import set_colours
from kohler_video.pipeline.player.analysis_runner import analysed_settings
from kohler_video.pipeline.player.channel import PlayerEvent, Update, WorkRequest
from kohler_video.pipeline.player.race import Race, RaceFrame
from kohler_video.pipeline.player.results import FrameResult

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
            self._frames = [RaceFrame.of(frame, result, settings)]
            turn = min(reader.period / 4, _LONGEST_LIVE_TURN_SECONDS)
        elif not self._frames:
            self._frames = [] if reader.source.still else self._read_frames(request, frame.index)
            self._frames = self._frames or [RaceFrame.of(frame, result, settings)]
        self._race = self._race or Race(settings, request.cancel)
        head.channel.await_painter(request)  # painting would take a core from the method that runs
        standings = self._race.take_turns(self._frames, turn)
        analysis = FrameResult(result, None, standings)
        head.show(request, Update(frame, analysis, time.perf_counter(), follows=head.unbroken))
        head.unbroken = True

    def _read_frames(self, request: WorkRequest, shown: int) -> list[RaceFrame]:
        """Read the marked part. Where that is too long, begin at the frame on the screen."""
        head, marks = self._head, request.options.marks
        assert head.frame
        settings = analysed_settings(request.options)
        analyser = Analyser(settings, head.runner.scanner.first_pass(request.options))
        last = marks.last.frame if marks.last else (head.reader.source.frame_count or 0) - 1
        fitting = _MOST_BYTES // head.frame.grey.nbytes
        frames: list[RaceFrame] = []
        room, deadline = _MOST_BYTES, time.perf_counter() + _MOST_READING_SECONDS
        head.channel.tell(PlayerEvent.BUSY, "Reading the frames for the race…")
        try:
            with self._source.open() as source:
                set_colours(source, settings)
                source.seek(max(marks.first_frame, min(shown, last + 1 - fitting)))
                for frame in source:
                    if marks.last and frame.index > last:
                        break
                    result = analyser.process(frame, cancel=request.cancel)
                    frames.append(RaceFrame.of(frame, result, settings))
                    room -= frames[-1].size
                    if room <= 0 or time.perf_counter() > deadline:
                        break
        finally:
            head.channel.tell(PlayerEvent.BUSY)
        return frames
