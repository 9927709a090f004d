"""One frame's contrast curve, saved as a table and as a figure."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

from kohler_video._errors import OutputError, SettingsError, SourceError
from kohler_video._frame import Frame, origin_of
from kohler_video.analysis.record import FrameRecord
from kohler_video.io.source import Source, gives_colour, seek_to_time
from kohler_video.io.writers.destinations import check_destinations
from kohler_video.io.writers.staging import StagedFile, commit_all, writing
from kohler_video.io.writers.table import TableWriter
from kohler_video.pipeline.export.recording import settle_exposure
from kohler_video.pipeline.frame_range import FrameRange
from kohler_video.pipeline.range_reader import RangeReader
from kohler_video.pipeline.set_up.run import set_up
from kohler_video.settings.changes import files_named
from kohler_video.settings.value import Settings

FIGURE_FORMATS = ("png", "svg", "pdf")


def segment_frame(
    source: Source, index: int | None, settings: Settings, *, start: float | None = None
) -> tuple[Frame, FrameRecord]:
    """Return a frame of a newly opened source, with the result that an export would give it.

    The export is one from time `start`, and without an `index` its first frame is meant. A live
    source's frames are counted from the first with a settled exposure.
    """
    colour, reader = gives_colour(source), RangeReader(source, FrameRange(start))
    run = set_up(reader, settings)
    run.set_colours(colour=colour)
    analyser, learns = run.analyser, run.analyser.needs_earlier_frames
    frames: Iterator[Frame]
    if source.live:
        settled = settle_exposure(source)
        index, frames = (index or 0) + (settled[0].index if settled else 0), chain(settled, source)
    elif start:
        seek_to_time(source, start)
        if (first := next(source, None)) is None:
            raise reader.no_frame_error()
        if index is not None and index < first.index:
            raise SettingsError(f"frame {index} is before --start, which is frame {first.index}")
        index, frames = first.index if index is None else index, chain([first], source)
    else:
        index, frames = index or 0, source
        source.seek(0 if learns else index)
    for frame in frames:
        if frame.index > index and not source.live:
            raise SourceError(f"{source.name}: frame {index} is damaged; try {frame.index}")
        if frame.index >= index:
            return frame, analyser.process(frame)
        if learns:
            analyser.process(frame)
    raise SourceError(f"{source.name}: there is no frame {index} (the first is 0)")


def check_curve_destinations(
    source: Source,
    settings: Settings,
    csv: str | None,
    plot: str | None,
    *,
    overwrite: bool,
    also_read: Iterable[Path] = (),
) -> None:
    """Raise an OutputError unless both can be written and nothing would be lost."""
    if plot is not None and _figure_format(plot) not in FIGURE_FORMATS:
        raise OutputError(f"cannot write {plot}: use .{', .'.join(FIGURE_FORMATS)}")
    check_destinations(
        source,
        figure=plot,
        tables={"the CSV": csv},
        also_read=[*also_read, *files_named(settings)],
        overwrite=overwrite,
    )


def save_curve(
    source: Source,
    frame: Frame,
    result: FrameRecord,
    settings: Settings,
    *,
    csv: str | None = None,
    plot: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write the table to `csv` ("-" is standard output) and the figure to `plot`."""
    check_curve_destinations(source, settings, csv, plot, overwrite=overwrite)
    outputs: list[StagedFile | TableWriter] = []
    with ExitStack() as undo:
        if plot is not None:
            from kohler_video.pipeline.export.curve_figure import figure_bytes  # slow to import

            aspect = float(origin_of(frame).pixel_aspect)
            encoded = figure_bytes(frame, result, settings, aspect, _figure_format(plot))
            outputs.append(figure := StagedFile(Path(plot), overwrite=overwrite))
            undo.callback(figure.discard)
            with writing(plot):
                figure.part.write_bytes(encoded)
        if csv is not None:
            outputs.append(table := TableWriter(csv, overwrite=overwrite))
            undo.callback(table.discard)
            _write_table(table, result)
        commit_all(output.commit for output in outputs)


def _figure_format(path: str) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def _write_table(table: TableWriter, result: FrameRecord) -> None:
    curve, thresholds = result.curve, set(result.thresholds.tolist())
    columns = (curve.levels, curve.sums, curve.counts, curve.values)
    table.write(["level", "sum", "count", "value", "selected"])
    for level, *cells in zip(*(column.tolist() for column in columns), strict=True):
        table.write([level, *cells, int(level in thresholds)])
    table.finish()
