"""Segment a source to files, dropping no frame."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from kohler_video._errors import Cancelled, OutputError
from kohler_video.io.writers.destinations import holds_one_image
from kohler_video.pipeline.export.excerpt import Excerpt
from kohler_video.pipeline.export.findings import Findings
from kohler_video.pipeline.export.footage import is_in_colour, with_grey_of_its_colour
from kohler_video.pipeline.export.recording import RecordedSpan, begin_recording, settle_exposure
from kohler_video.pipeline.export.writer import ExportWriter
from kohler_video.pipeline.failures import explain

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.frame import Frame
    from kohler_video.io.source import Source
    from kohler_video.pipeline.export.destinations import Destinations
    from kohler_video.pipeline.frames.analyser import Analyser
    from kohler_video.pipeline.frames.first_pass import FirstPass
    from kohler_video.settings.value import Settings


@dataclass(frozen=True)
class ExportSummary:
    """What an export did.

    Attributes:
        frames: How many were written. With none, no file was made.
        stopped: Whether it was asked to stop before the end.
        damage: The source's faults, and what a recording lacks, one line each.
        notes: What was chosen, or could not be kept as it was, one line each.
        warnings: Which frames could not be judged.
    """

    frames: int
    stopped: bool
    damage: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def export(
    source: Source,
    settings: Settings,
    destinations: Destinations,
    *,
    overwrite: bool = False,
    also_read: Iterable[Path] = (),
    start: float | None = None,
    duration: float | None = None,
    first_pass: FirstPass | None = None,
    analyser: Analyser | None = None,
    on_frame: Callable[[Frame, Segmentation], None] | None = None,
    on_scan: Callable[[Frame], None] | None = None,
    stop: threading.Event | None = None,
    keep_if_stopped: bool = True,
) -> ExportSummary:
    """Segment a newly opened source, or `duration` seconds of it from time `start`.

    After an error there are no new files, except that a live source's recording is kept.

    Args:
        destinations, overwrite, also_read: As for `ExportWriter`. A live source that goes
            to one image gives its first frame with a settled exposure.
        first pass: An earlier first pass of the whole source. What it knows is not read again.
        analyser: One that has seen the live source's frames so far, and keeps what it learnt.
        on_frame: Called for each frame that was written.
        on_scan: Called for each frame that is read beforehand, for a first pass.
        stop: Setting it ends the export early, with valid files or, without `keep_if_stopped`,
            with none.
    """
    excerpt = Excerpt(source, start, duration, stop)
    span, findings, faults = RecordedSpan(source), Findings(), []
    output = destinations.output
    is_snapshot = source.live and output is not None and holds_one_image(output)
    is_timed = duration is not None
    with ExportWriter(
        source, settings, destinations, overwrite=overwrite, also_read=also_read
    ) as writer:
        try:
            first_pass = excerpt.first_pass(settings, first_pass, on_scan)
            render = settings.render if output is not None else None
            in_colour = render == "overlay" or (
                render == "original" and is_in_colour(source, excerpt)
            )
            excerpt.set_colours(settings, colour=in_colour)
            first: list[Frame] = []
            if source.live:
                with excerpt.watched(source.interrupt):
                    if is_snapshot:
                        first = settle_exposure(source)
                    else:
                        first = begin_recording(
                            source, settings, measure=destinations.needs_objects
                        )
                if excerpt.stopped:
                    raise Cancelled
            with excerpt.frames(first) as frames:
                # Made only now, so that Numba loads while the first frames are decoded.
                analyser = _ready_analyser(source, settings, first_pass, analyser)
                for frame in frames:
                    if source.live and render == "original" and in_colour:
                        frame = with_grey_of_its_colour(frame)
                    result = analyser.process(frame, cancel=excerpt.cancel)
                    writer.write(frame if in_colour else replace(frame, colour=None), result)
                    span.add(frame)
                    findings.add(frame, result)
                    if on_frame is not None:
                        on_frame(frame, result)
                    if is_snapshot or not writer.has_reader:
                        duration = None  # ending early is then no fault
                        break
        except Cancelled:
            pass
        except Exception as error:
            if not (source.live and writer.frames):
                raise
            cause = explain(error).removeprefix(f"{source.name}: ")
            faults.append(span.cut_short(cause) if isinstance(error, OutputError) else cause)
        stopped = excerpt.stopped and not excerpt.reached_end
        if not writer.frames and not stopped:
            raise excerpt.no_frame_error()
        if stopped and not keep_if_stopped:
            writer.discard()
        else:
            writer.close(complete=excerpt.reached_end)
    if source.live:
        faults += writer.faults + span.missed_frames()
        if duration and not stopped:
            faults += span.shortfall(duration, excerpt.next_index)
    notes = findings.notes + writer.notes
    if is_snapshot and is_timed:
        notes.append(f"{output} takes one image of a live source; .mkv or a folder records it")
    damage = *source.damage, *faults
    return ExportSummary(writer.frames, stopped, damage, tuple(notes), tuple(findings.warnings))


def _ready_analyser(
    source: Source, settings: Settings, first_pass: FirstPass | None, running: Analyser | None
) -> Analyser:
    from kohler_video.kernels.runtime.thread_pool import AVAILABLE_THREADS
    from kohler_video.pipeline.frames.analyser import Analyser

    # Decoding costs several times the linear kernel. Leaving it half the cores made a 1080p clip
    # on two cores about a tenth faster.
    if not settings.threads and settings.method == "linear" and not source.still:
        settings = replace(settings, threads=max(1, AVAILABLE_THREADS // 2))
    if running is None:
        return Analyser(settings, first_pass)
    running.change_settings(settings, first_pass)
    return running
