"""Segment a whole source to files, dropping no frame."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from kohler_video._errors import Cancelled, SettingsError, SourceError
from kohler_video.kernels.cancel import CancelToken
from kohler_video.pipeline.capture import Capture
from kohler_video.pipeline.export.writer import Destination, ExportWriter

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Frame, Source
    from kohler_video.settings.value import Settings

# Enough for decoding to go on while Numba loads, and for a camera to ride out a slow frame.
_READ_AHEAD = 64
_STOP_POLL_SECONDS = 0.05
# A timed recording ends on a frame's timestamp; this much later if the camera has stalled.
_STALL_GRACE_SECONDS = 2.0


@dataclass(frozen=True)
class ExportSummary:
    """What an export did.

    Attributes:
        frames: How many were written. With none, no file was made.
        stopped: Whether it was asked to stop before the end.
        damage: The source's faults, one line each.
        notes: What could not be kept as it was, one line each.
    """

    frames: int
    stopped: bool
    damage: tuple[str, ...]
    notes: tuple[str, ...]


def export(
    source: Source,
    settings: Settings,
    *,
    output: Destination = None,
    csv: Destination = None,
    overwrite: bool = False,
    duration: float | None = None,
    on_frame: Callable[[Frame, Segmentation], None] | None = None,
    on_scan: Callable[[Frame], None] | None = None,
    stop: threading.Event | None = None,
    keep_if_stopped: bool = True,
) -> ExportSummary:
    """Segment a newly opened source, or its first `duration` seconds.

    `on_frame` hears of each frame written, and `on_scan` of each one read beforehand to choose
    whole-clip thresholds. Setting `stop` ends the export early, with valid files or, without
    `keep_if_stopped`, none. After an error there are no new files, except that a live source's
    recording is kept.
    """
    if settings.whole_clip and source.live:
        raise SettingsError("whole-clip thresholds need a file: a live source cannot be read twice")
    run = _Run(source, duration or math.inf, stop)
    with ExportWriter(source, settings, output=output, csv=csv, overwrite=overwrite) as writer:
        try:
            if settings.whole_clip:
                settings = run.scan(settings, on_scan)
            source.set_colour(
                settings.needs_colour or (settings.render == "overlay" and bool(output))
            )
            run.write(settings, writer, on_frame)
        except Cancelled:
            pass
        except SourceError as error:
            if not (source.live and writer.frames):
                raise
            source.damage.append(str(error).removeprefix(f"{source.name}: "))
        stopped = run.stopped and not run.complete
        if not writer.frames and not stopped:
            raise SourceError(f"{source.name}: no frame could be read")
        if stopped and not keep_if_stopped:
            writer.discard()
        else:
            writer.close(complete=run.complete)
    return ExportSummary(writer.frames, stopped, tuple(source.damage), tuple(writer.notes))


class _Run:
    """Passes over a source, each ending with the source, the time limit or a request to stop."""

    def __init__(self, source: Source, duration: float, stop: threading.Event | None) -> None:
        self.complete = False
        self._source = source
        self._duration = duration
        self._stop = stop
        self._cancel = CancelToken()

    @property
    def stopped(self) -> bool:
        return self._stop is not None and self._stop.is_set()

    def scan(self, settings: Settings, on_scan: Callable[[Frame], None] | None) -> Settings:
        """Choose the whole clip's thresholds, and rewind."""
        self._source.set_colour(settings.needs_colour)
        with self._frames(on_scan) as frames:
            from kohler_video.pipeline.survey import fix_clip_thresholds

            fixed = fix_clip_thresholds(frames, settings)
        self.complete = False
        self._source.seek(0)
        return fixed

    def write(
        self,
        settings: Settings,
        writer: ExportWriter,
        on_frame: Callable[[Frame, Segmentation], None] | None,
    ) -> None:
        with self._frames() as frames:
            # Imported only now, so that Numba loads while the first frames are decoded.
            from kohler_video.pipeline.analyser import Analyser

            analyser = Analyser(self._beside_the_decoder(settings))
            for frame in frames:
                result = analyser.process(frame, cancel=self._cancel)
                writer.write(frame, result)
                if on_frame is not None:
                    on_frame(frame, result)
                if not writer.wanted:
                    return

    def _beside_the_decoder(self, settings: Settings) -> Settings:
        """Decoding costs several times the linear kernel, whose helpers would only get in its way.

        Leaving it half the cores made a 1080p clip on two cores about a tenth faster.
        """
        from kohler_video.kernels.team import AVAILABLE_THREADS

        if settings.threads or settings.method != "linear" or self._source.still:
            return settings
        return replace(settings, threads=max(1, AVAILABLE_THREADS // 2))

    @contextmanager
    def _frames(self, on_read: Callable[[Frame], None] | None = None) -> Iterator[Iterator[Frame]]:
        with (
            Capture(self._source, capacity=_READ_AHEAD) as capture,
            self._watched(capture),
        ):
            yield self._within_limits(capture, on_read)

    def _within_limits(
        self, capture: Capture, on_read: Callable[[Frame], None] | None
    ) -> Iterator[Frame]:
        end = None
        for frame in capture:
            # Half a microsecond absorbs the rounding of timestamps.
            if self.stopped or (end is not None and frame.time >= end - 5e-7):
                break
            if end is None:
                end = frame.time + self._duration
            if on_read is not None:
                on_read(frame)
            yield frame
        else:
            self.complete = not capture.stopped
        if self.stopped and not self.complete:
            raise Cancelled

    @contextmanager
    def _watched(self, capture: Capture) -> Iterator[None]:
        """Act on a request to stop even while waiting for a stalled camera or a slow kernel."""
        if self._stop is None and not self._source.live:
            yield
            return
        over = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(capture, over), name="export-watch")
        watcher.start()
        try:
            yield
        finally:
            over.set()
            watcher.join()

    def _watch(self, capture: Capture, over: threading.Event) -> None:
        deadline = time.monotonic() + self._duration + _STALL_GRACE_SECONDS
        while not over.wait(_STOP_POLL_SECONDS):
            if self.stopped:
                self._cancel.cancel()
                capture.stop()
            elif self._source.live and time.monotonic() > deadline:
                self._source.interrupt()
