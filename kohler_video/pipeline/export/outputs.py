"""What every output of an export offers, and the outputs that write images and tables."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, NamedTuple

from kohler_video._frame import Length
from kohler_video.analysis.tracking.frame_tracks import Waiting
from kohler_video.io.writers.base import StagedOutput
from kohler_video.io.writers.destinations import open_writer, output_kind
from kohler_video.io.writers.table import TableWriter
from kohler_video.pipeline.export.footage import colour_with_its_grey
from kohler_video.settings.scale import parse_scale

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.analysis.stages.analyser import Analyser
    from kohler_video.io.source import Source
    from kohler_video.pipeline.export.findings import Findings
    from kohler_video.pipeline.export.tables import Table
    from kohler_video.pipeline.hint_finder import HintFinder
    from kohler_video.settings.value import Settings

_NUMBERS = "labels", "objects"  # the renderings whose pixels are numbers


class Observers(NamedTuple):
    """What else sees each frame of an export, and knows things that no record holds."""

    analyser: Analyser
    findings: Findings
    hints: HintFinder | None


class Output(StagedOutput):
    """One destination of an export: it is written, finished, and then committed or discarded."""

    @property
    def notes(self) -> list[str]:
        """What could not be kept as it was, one line each."""
        return []

    @property
    def has_reader(self) -> bool:
        """False once it goes to a pipe whose reader has left."""
        return True

    def begin(self, observers: Observers) -> None:
        """Called before the first frame."""

    @abstractmethod
    def write(self, record: FrameRecord) -> None:
        """Add a frame."""


class Images(Output):
    """Each result as the settings render it. An overlay is drawn on the frame's colour, if any."""

    in_colour = True  # False where only the analysis has asked for the frames' colour

    def __init__(self, name: str, source: Source, settings: Settings, *, overwrite: bool) -> None:
        # PNG and TIFF store a given scale in place of the source's own calibration.
        scale = settings.scale and parse_scale(settings.scale)
        pixel_height = Length(*scale) if scale else None
        self._writer = open_writer(
            name, source, overwrite=overwrite, threads=settings.threads, pixel_height=pixel_height
        )
        self._waiting: Waiting[FrameRecord] = Waiting(speeds=False)
        # Such small numbers look black, and H.264 would not keep them either.
        self._colours_numbers = settings.render in _NUMBERS and output_kind(name) == ".mp4"
        if self._colours_numbers:
            note = "H.264 is lossy, so it shows colours: labels read back only from .mkv or PNG"
            self._writer.notes.append(note)

    @property
    def notes(self) -> list[str]:
        return self._writer.notes

    @property
    def has_reader(self) -> bool:
        return self._writer.has_reader

    def write(self, record: FrameRecord) -> None:
        # A new track gets its number some frames after it began, and the table has it from then.
        tracks = record.tracks if record.settings.render == "outlines" else None
        for ready in self._waiting.add(tracks, record):
            self._write(ready)

    def _write(self, record: FrameRecord) -> None:
        frame = record.frame
        original = frame.colour if self.in_colour and frame.colour is not None else frame.grey
        if self._colours_numbers and record.settings.render == "objects":
            from kohler_video.analysis.rendering import numbers_in_colours  # imports Numba

            image = numbers_in_colours(record.objects.labels)
        else:
            image = record.render("colours" if self._colours_numbers else None, original=original)
        if record.settings.render == "original" and image.ndim == 3:
            image = colour_with_its_grey(image, frame.grey)
        self._writer.write(image, frame)

    def finish(self, *, complete: bool) -> None:
        for ready in self._waiting.finish():
            self._write(ready)
        self._writer.finish(complete=complete)

    def cut_back(self) -> None:
        self._writer.cut_back()

    def commit(self) -> None:
        self._writer.commit()

    def discard(self) -> None:
        self._writer.discard()


class TableFile(Output):
    """One of the `TABLES`, in the format that its name asks for."""

    def __init__(
        self,
        name: str,
        kind: type[Table],
        source: Source,
        settings: Settings,
        columns: tuple[str, ...],
        *,
        overwrite: bool,
    ) -> None:
        self._file = TableWriter(name, overwrite=overwrite, live=source.live)
        self._table = kind(self._file, settings, columns)
        self._table.draft = self._file.draft if source.live else None
        self._has_header = False

    @property
    def notes(self) -> list[str]:
        return self._file.notes + self._table.notes

    @property
    def has_reader(self) -> bool:
        return not self._file.closed

    def write(self, record: FrameRecord) -> None:
        # The header waits for a frame, so that a refused export prints nothing.
        if not self._has_header:
            self._file.write_header(self._table.header(record))
            self._has_header = True
        if self.has_reader:
            self._table.add(record)

    def finish(self, *, complete: bool) -> None:
        self._table.finish()
        self._file.finish()

    def cut_back(self) -> None:
        self._file.cut_back()

    def commit(self) -> None:
        self._file.commit()

    def discard(self) -> None:
        self._file.discard()
