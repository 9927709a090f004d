"""Write segmented frames to all of an export's outputs, which are kept or discarded together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Self

from kohler_video._errors import OutputError
from kohler_video.io.writers.destinations import check_destinations
from kohler_video.io.writers.recorded import left_unfinished
from kohler_video.io.writers.staging import commit_all
from kohler_video.pipeline.export.outputs import Images, Observers, Output, TableFile
from kohler_video.pipeline.export.tables import TABLES
from kohler_video.settings.changes import files_named

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.analysis.tracking.frame_tracks import FrameTracks
    from kohler_video.io.source import Source
    from kohler_video.pipeline.export.destinations import Destinations
    from kohler_video.settings.value import Settings


class ExportWriter:
    """Sends each frame to every output that `destinations` ask for.

    The destinations are checked on creation: none may be a file that the source or the settings
    read, or one of `also_read`. They get their final names in `close`, and only if a frame was
    written. As a context manager it closes on success and discards on an error. A live
    source's frames are never discarded: an output that fails is cut back to its whole frames.

    Attributes:
        frames: How many were written.
        faults: Why a live source's outputs could not be finished, one line each.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        destinations: Destinations,
        *,
        overwrite: bool = False,
        also_read: Iterable[Path] = (),
    ) -> None:
        files = destinations.files
        check_destinations(
            source,
            images=files.get("output"),
            tables={table.role: files.get(field) for field, table in TABLES.items()}
            | {"the report": files.get("report")},
            also_read=[*also_read, *files_named(settings)],
            overwrite=overwrite,
        )
        self.frames = 0
        self.faults: list[str] = []
        self._live = source.live
        self._failed: Output | None = None
        # Looked for now, before this recording has such files of its own.
        left = {path for name in files.values() if source.live for path in left_unfinished(name)}
        self._notes = [
            f"{path} is left from a recording that was cut short" for path in sorted(left)
        ]
        self._open = True
        self._tracks: FrameTracks | None = None
        self._outputs: list[Output] = []
        with ExitStack() as undo:
            for opened in _open_outputs(source, settings, destinations, overwrite):
                self._outputs.append(opened)
                undo.callback(opened.discard)
            self._undo = undo.pop_all()

    @property
    def notes(self) -> list[str]:
        """What could not be kept as it was, and then each counting line's totals."""
        notes = self._notes + [note for output in self._outputs for note in output.notes]
        return notes + (self._tracks.notes if self._tracks else [])

    @property
    def has_reader(self) -> bool:
        """False once every output was a pipe, and their readers have left."""
        return not self._outputs or any(output.has_reader for output in self._outputs)

    def leave_out_colour(self) -> None:
        """Write images as if the frames were grey."""
        for output in self._outputs:
            if isinstance(output, Images):
                output.in_colour = False

    def begin(self, observers: Observers) -> None:
        for output in self._outputs:
            output.begin(observers)

    def write(self, record: FrameRecord) -> None:
        """Add a frame. After an OutputError, only a live source's export can still be closed."""
        for output in self._outputs:
            try:
                output.write(record)
            except OutputError:
                self._failed = output
                raise
        self.frames, self._tracks = self.frames + 1, record.tracks

    def close(self, *, complete: bool = False) -> None:
        """Finish and name the outputs. With `complete`, audio may outlast the last frame."""
        with self._undo:
            if not self.frames or not self._open:
                return
            self._open = False
            if self._tracks is not None:
                self._tracks.finish()
            # Everything that needs disk space comes before the first renaming.
            for output in self._outputs:
                if output is self._failed or not self._finish(output, complete):
                    output.cut_back()
            commit_all(output.commit for output in self._outputs)

    def _finish(self, output: Output, complete: bool) -> bool:
        try:
            output.finish(complete=complete)
        except OutputError as error:
            if not self._live:
                raise
            self.faults.append(str(error))
            return False
        return True

    def discard(self) -> None:
        """Delete what was written from a file, and leave any earlier files as they were."""
        self._open = False
        self._undo.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *details: object) -> None:
        if error_type is None:
            self.close()
        else:
            self.discard()


def _open_outputs(
    source: Source, settings: Settings, destinations: Destinations, overwrite: bool
) -> Iterator[Output]:
    # The images come first, since a table may lie in the folder that they become.
    for field, name in destinations.files.items():
        if field in TABLES:
            columns = destinations.columns
            yield TableFile(name, TABLES[field], source, settings, columns, overwrite=overwrite)
        elif field == "report":
            from kohler_video.pipeline.report.page import Report  # imports Numba

            yield Report(name, source, settings, destinations.command, overwrite=overwrite)
        else:
            yield Images(name, source, settings, overwrite=overwrite)
