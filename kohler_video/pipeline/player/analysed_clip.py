"""An export of a file's tables and report to a temporary folder, kept for the viewer to show."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from array import array
from contextlib import ExitStack
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING

from kohler_video.io.writers.staging import StagedFile, commit_all, writing
from kohler_video.pipeline.export.collected import Collected
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.player.track_history import TrackHistory

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.pipeline.export.run import ExportSummary
    from kohler_video.pipeline.frame_range import FrameRange
    from kohler_video.settings.value import Settings


class AnalysedClip:
    """Takes the records of an export to its `destinations`. The folder goes when this does.

    Attributes:
        frames, counts: The number of each frame that was judged, and of its objects.
        history: Each frame's objects and tracks.
        tracks: The table of tracks.
    """

    summary: ExportSummary

    def __init__(self, settings: Settings, frame_range: FrameRange, names: Destinations) -> None:
        self.settings, self.frame_range = settings, frame_range
        folder = Path(tempfile.mkdtemp(prefix="kohler-video-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.destinations = copy(names)
        self.destinations.files = {table: str(folder / name) for table, name in names.files.items()}
        self.frames, self.counts = array("q"), array("q")
        self.history = TrackHistory()
        self.tracks: dict[str, Array] = {}
        self._tables = Collected(self.settings, ["track_summary"])

    def add(self, record: FrameRecord) -> None:
        self.history.add(record)
        self._tables.add(record)
        if record.judged:
            self.frames.append(record.frame.index)
            self.counts.append(len(record.objects))

    def finish(self, summary: ExportSummary) -> None:
        self.history.finish()
        self._tables.finish()
        self.summary, self.tracks = summary, self._tables.columns("track_summary")

    def next_doubt(self, frame: int) -> tuple[int, str] | None:
        """Return where the next doubtful stretch begins, or else the first, and why."""
        starts = [(first, doubt.text) for doubt in self.summary.doubts for first, _ in doubt.spans]
        return min(starts, key=lambda start: (start[0] <= frame, start), default=None)

    def holds(self, wanted: Destinations) -> bool:
        """Whether it has all these files, in their formats."""
        own = self.destinations
        return ("measure" not in wanted.files or wanted.columns == own.columns) and all(
            name in own.files and Path(own.files[name]).suffix == Path(path).suffix.lower()
            for name, path in wanted.files.items()
        )

    def copy_to(self, wanted: Destinations) -> None:
        """Write all of these files, or none."""
        with ExitStack() as undo:
            copies = []
            for name, path in wanted.files.items():
                copies.append(file := StagedFile(Path(path), overwrite=True))
                undo.callback(file.discard)
                with writing(path):
                    shutil.copyfile(self.destinations.files[name], file.part)
            commit_all(file.commit for file in copies)
