"""Segment a source to files, dropping no frame."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from kohler_video._errors import Cancelled, OutputError
from kohler_video.io.writers.destinations import holds_one_image
from kohler_video.pipeline.export.findings import Findings
from kohler_video.pipeline.export.footage import is_in_colour, with_grey_of_its_colour
from kohler_video.pipeline.export.outputs import Observers
from kohler_video.pipeline.export.recording import RecordedSpan, begin_recording, settle_exposure
from kohler_video.pipeline.export.writer import ExportWriter
from kohler_video.pipeline.failures import explain
from kohler_video.pipeline.frame_range import WHOLE, FrameRange
from kohler_video.pipeline.range_reader import RangeReader
from kohler_video.pipeline.set_up.run import set_up

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.doubts import Doubt
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.analysis.stages.analyser import Analyser
    from kohler_video.io.source import Source
    from kohler_video.pipeline.export.destinations import Destinations
    from kohler_video.pipeline.hint_finder import HintFinder
    from kohler_video.pipeline.set_up.first_pass import FirstPass
    from kohler_video.settings.value import Settings


@dataclass(frozen=True)
class ExportSummary:
    """What an export did.

    Attributes:
        frames: How many were written. With none, no file was made.
        stopped: Whether it was asked to stop before the end.
        damage: The source's faults, and what a recording lacks, one line each.
        notes: What was chosen, or could not be kept as it was, one line each.
        doubts: The reasons not to trust some of the results.
        routine: Notes that are no sign of a fault.
    """

    frames: int
    stopped: bool
    damage: tuple[str, ...]
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()
    routine: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(doubt.text for doubt in self.doubts)


def export(
    source: Source,
    settings: Settings,
    destinations: Destinations,
    *,
    overwrite: bool = False,
    also_read: Iterable[Path] = (),
    frame_range: FrameRange = WHOLE,
    first_pass: FirstPass | None = None,
    analyser: Analyser | None = None,
    on_frame: Callable[[FrameRecord], None] | None = None,
    hints: HintFinder | None = None,
    on_scan: Callable[[Frame], None] | None = None,
    stop: threading.Event | None = None,
    keep_if_stopped: bool = True,
) -> ExportSummary:
    """Segment a newly opened source, or a range of its frames.

    After an error there are no new files, except that a live source's recording is kept.

    Args:
        destinations, overwrite, also_read: As for `ExportWriter`. A live source that goes
            to one image gives its first frame with a settled exposure.
        first_pass: An earlier first pass of the whole source. What it knows is not read again.
        analyser: One that has seen the live source's frames so far, and keeps what it learnt.
        on_frame: Called for each frame that was written.
        hints: One that `on_frame` feeds. A report then needs none of its own.
        on_scan: Called for each frame that is read beforehand, for a first pass.
        stop: Setting it ends the export early, with valid files or, without `keep_if_stopped`,
            with none.
    """
    reader, duration = RangeReader(source, frame_range, stop), frame_range.duration
    span, findings, faults = RecordedSpan(source), Findings(), []
    output = destinations.files.get("output")
    is_snapshot = source.live and output is not None and holds_one_image(output)
    is_timed = duration is not None
    with ExportWriter(
        source, settings, destinations, overwrite=overwrite, also_read=also_read
    ) as writer:
        try:
            run = set_up(reader, settings, known=first_pass, analyser=analyser, on_frame=on_scan)
            render = settings.render if output is not None else None
            in_colour = render in ("overlay", "outlines") or (
                render == "original" and is_in_colour(source, reader)
            )
            run.set_colours(
                colour=in_colour, chroma="report" in destinations.files and not source.live
            )
            if not in_colour:
                writer.leave_out_colour()
            first: list[Frame] = []
            if source.live:
                with reader.watched():
                    if is_snapshot:
                        first = settle_exposure(source)
                    else:
                        first = begin_recording(
                            source, settings, measure=destinations.needs_objects
                        )
                if reader.stopped:
                    raise Cancelled
            with reader.frames(first) as frames, ExitStack() as analysis:
                if source.live and render == "original" and in_colour:
                    frames = map(with_grey_of_its_colour, frames)
                # Only now, so that Numba loads while the first frames are decoded.
                from kohler_video.pipeline.frame_loop import analyse_frames

                _ask_for_objects(run.analyser, destinations)
                writer.begin(Observers(run.analyser, findings, hints))
                records = analyse_frames(source, frames, run.analyser, reader.cancel)
                for record in analysis.enter_context(closing(records)):
                    writer.write(record)
                    span.add(record.frame)
                    findings.add(record)
                    if on_frame is not None:
                        on_frame(record)
                    if is_snapshot or not writer.has_reader:
                        duration = None  # ending early is then no fault
                        break
        except Cancelled:
            reader.reached_end = False  # it may have, while the last frames were still at work
        except Exception as error:
            if not (source.live and writer.frames):
                raise
            cause = explain(error).removeprefix(f"{source.name}: ")
            faults.append(span.cut_short(cause) if isinstance(error, OutputError) else cause)
        stopped = reader.stopped and not reader.reached_end
        if not writer.frames and not stopped:
            raise reader.no_frame_error()
        if stopped and not keep_if_stopped:
            writer.discard()
        else:
            writer.close(complete=reader.reached_end)
    if source.live:
        faults += writer.faults + span.missed_frames()
        if stopped and reader.stopped_at is not None and not source.damage:
            faults += span.lost_at_stop(reader.stopped_at)
        elif duration and not stopped:
            faults += span.shortfall(duration, reader.next_index)
    notes = findings.notes + writer.notes
    if is_snapshot and is_timed:
        notes.append(f"{output} takes one image of a live source; .mkv or a folder records it")
    damage = *source.damage, *faults
    doubts, routine = tuple(findings.doubts), tuple(findings.routine)
    return ExportSummary(writer.frames, stopped, damage, tuple(notes), doubts, routine)


def _ask_for_objects(analyser: Analyser, destinations: Destinations) -> None:
    if destinations.needs_objects or analyser.settings.track:
        is_measured = destinations.in_memory or "measure" in destinations.files
        columns = destinations.columns if is_measured else None
        analyser.context = analyser.context._replace(find_objects=True, columns=columns)
