"""Recording: hand a live source to `export`, and show the frames that it writes."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from kohler_video._errors import Cancelled
from kohler_video.io.source import arrival_time
from kohler_video.pipeline.player.channel import NOTHING_RECORDED, PlayerEvent, Update, WorkRequest
from kohler_video.pipeline.player.options import briefly
from kohler_video.pipeline.player.results import FrameResult

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.pipeline.export.destinations import Destinations
    from kohler_video.pipeline.player.playhead import Playhead


def record(head: Playhead, request: WorkRequest, destinations: Destinations) -> None:
    """Return when the recording is stopped, or its source is lost for good."""
    from kohler_video.io.live.source import start_afresh
    from kohler_video.pipeline.export.recording import prepare_kernels
    from kohler_video.pipeline.export.run import export

    channel, settings = head.channel, request.options.settings_for(destinations)

    def show(result: FrameRecord) -> None:
        head.frame = frame = result.frame
        head.reader.meter.tick()
        if request.stop_recording.is_set():
            channel.tell(PlayerEvent.BUSY, "Finishing the recording…")
        update = Update(frame, FrameResult(result, None), arrival_time(source), follows=True)
        with suppress(Cancelled):  # the viewer has moved on, but the files must still be finished
            channel.publish(request, update, newest_only=True)
        head.reports.tell_new(source)

    channel.writing = True
    try:
        # The export would do this too, but the user must see why the recording has not begun.
        with channel.loading():
            prepare_kernels(settings, head.frame, measure=destinations.needs_objects)
        source = head.reader.resume()
        start_afresh(source)  # so that the table's frame numbers are the video's
        summary = export(
            source,
            settings,
            destinations,
            overwrite=True,
            analyser=head.runner.analyser,  # with the running background that the user has seen
            on_frame=show,
            stop=request.stop_recording,
        )
    finally:
        channel.writing = False
        head.runner.in_force = None  # the export has given the analyser settings of its own
        head.release_live_source()  # stopping has ended its connection
        if not request.stop_recording.is_set():
            channel.set_options(recording=None)
    head.reports.tell_new(source)
    if not summary.frames:
        channel.tell(PlayerEvent.WARNING, NOTHING_RECORDED)
        return
    done = (
        f"Recorded {summary.frames} frame{'s' * (summary.frames != 1)} to {briefly(destinations)}"
    )
    event = PlayerEvent.WARNING if summary.notes or summary.warnings else PlayerEvent.NOTE
    text = "; ".join([done, *summary.damage, *summary.warnings, *summary.notes])
    channel.tell(PlayerEvent.DAMAGE if summary.damage else event, text)
