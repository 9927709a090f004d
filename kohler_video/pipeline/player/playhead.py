"""Where the player is in its source. The states share this, and move it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kohler_video.pipeline.hint_finder import HintFinder
from kohler_video.pipeline.player.channel import PlayerChannel, PlayerEvent, Update, WorkRequest
from kohler_video.pipeline.player.clock import Clock
from kohler_video.pipeline.source_reporter import SourceReporter
from kohler_video.settings.choices import SHOWING_OBJECTS

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.io.source import Source
    from kohler_video.pipeline.player.analysis_runner import AnalysisRunner
    from kohler_video.pipeline.player.options import SourceRequest
    from kohler_video.pipeline.player.reader import Reader
    from kohler_video.pipeline.player.results import FrameResult


class Playhead:
    """The frame on the screen, what is known of the next one, and the parts that supply them.

    Attributes:
        frame: On the screen, or about to be.
        time: Its place on the clock; before the first frame's when the clip starts again.
        published: The last update that was sent to the viewer.
        next_result: That of `reader.peek()`, if it was worked out before the frame was due.
        skipped: The last frame that was dropped for lateness since one was shown.
        unbroken: Whether the next frame follows this one with no pause or seek.
        at_end: Whether playing has stopped at the end, so that Play starts again.
    """

    def __init__(
        self, channel: PlayerChannel, reader: Reader, runner: AnalysisRunner, source: SourceRequest
    ) -> None:
        self.channel, self.reader, self.runner = channel, reader, runner
        self.clock = Clock()
        self._hints = HintFinder(None if reader.source.live else source.open, viewer=True)
        self.reports = SourceReporter(self._tell_notes, self._tell_faults)
        self.frame: Frame | None = None
        self.time = 0.0
        self.published: Update | None = None
        self.next_result: FrameResult | None = None
        self.skipped: Frame | None = None
        self.unbroken = self.at_end = False

    def show(self, request: WorkRequest, update: Update, *, newest_only: bool = False) -> None:
        """Send a frame to the viewer, and move on to it."""
        self.channel.publish(request, update, newest_only=newest_only)
        self.published = update
        self.move_to(update.frame)

    def move_to(self, frame: Frame) -> None:
        """Make the reader's next frame, or one that was skipped, the present one."""
        if self.reader.is_next(frame):
            self.channel.count_dropped(self.reader.missed)
            self.reader.take()
        elif frame is self.skipped:
            self.channel.count_dropped(-1)
        self.frame, self.time, self.at_end = frame, self.reader.clock_time(frame), False
        self.next_result = self.skipped = None

    def frame_to_catch_up_with(self, request: WorkRequest) -> Frame | None:
        """The frame that the analysis has reached, if the screen must go on to it.

        A running background and tracks cannot go back to the frame before. The stabiliser can, at
        the price of counting a frame twice, which is worth it only to keep a paused image still.
        """
        options = request.options
        must_go_on = self.runner.learns or options.settings.track or options.playing
        latest = self.runner.latest if must_go_on else None
        is_ahead = latest is not None and (self.reader.is_next(latest) or latest is self.skipped)
        return latest if is_ahead else None

    def break_run(self) -> None:
        self.clock.stop()
        self.unbroken = False

    def release_live_source(self) -> None:
        """Let other programs have a camera, until the next frame is wanted."""
        self.reader.suspend()
        if self.reader.source.live:
            self.next_result = None
            self.channel.tell(PlayerEvent.BUSY)  # it may have been reconnecting

    def look_for_hint(self, record: FrameRecord, *, closely: bool = False) -> None:
        options = self.channel.options
        counting = options.objects or options.settings.render in SHOWING_OBJECTS
        (self._hints.look_closely if closely else self._hints.add)(record, counting=counting)
        self._show_hint()

    def forget_hint(self) -> None:
        self._hints.reset()
        self._show_hint()

    def _show_hint(self) -> None:
        if self._hints.hint != self.channel.hint:
            self.channel.hint = self._hints.hint
            self.channel.notify()

    def _tell_notes(self, source: Source, notes: list[str]) -> None:
        self.channel.tell(PlayerEvent.WARNING, f"{source.name}: {'; '.join(notes)}")

    def _tell_faults(self, source: Source, faults: list[str]) -> None:
        for fault in faults:
            self.channel.tell(PlayerEvent.DAMAGE, f"{source.name}: {fault}")
