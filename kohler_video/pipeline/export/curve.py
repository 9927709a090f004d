"""One frame's contrast curve, saved as a table and as a figure."""

from contextlib import ExitStack
from pathlib import Path

from kohler_video._errors import OutputError, SettingsError, SourceError
from kohler_video.analysis.segmentation import Segmentation
from kohler_video.io.source import Frame, Source
from kohler_video.io.writers.destinations import check_destinations, check_file
from kohler_video.io.writers.staging import StagedFile, real_path, writing
from kohler_video.io.writers.table import TableWriter
from kohler_video.pipeline.analyser import Analyser
from kohler_video.pipeline.survey import fix_clip_thresholds
from kohler_video.settings.value import Settings

FIGURE_FORMATS = ("png", "svg", "pdf")


def segment_frame(source: Source, index: int, settings: Settings) -> tuple[Frame, Segmentation]:
    """Return a frame of a newly opened source, with the result that an export would give it."""
    if settings.whole_clip:
        if source.live:
            raise SettingsError("whole-clip thresholds need a file: a live source has no end")
        settings = fix_clip_thresholds(source, settings)
    if not source.live:
        source.seek(0 if settings.stabilise else index)
    analyser = Analyser(settings)
    for frame in source:
        if frame.index == index:
            return frame, analyser.process(frame)
        if frame.index > index:
            raise SourceError(f"{source.name}: frame {index} is damaged; try {frame.index}")
        if settings.stabilise:
            analyser.process(frame)
    raise SourceError(f"{source.name}: there is no frame {index} (the first is 0)")


def check_curve_destinations(
    source: Source, csv: str | None, plot: str | None, *, overwrite: bool
) -> None:
    """Raise an OutputError unless both can be written and nothing would be lost."""
    check_destinations(source, None, csv, overwrite=overwrite)
    if plot is None:
        return
    if _figure_format(plot) not in FIGURE_FORMATS:
        raise OutputError(f"cannot write {plot}: use .{', .'.join(FIGURE_FORMATS)}")
    if csv is not None and str(real_path(csv)).casefold() == str(real_path(plot)).casefold():
        raise OutputError(f"the figure and the CSV cannot both go to {plot}")
    with writing(plot):
        check_file(source, plot, overwrite=overwrite)


def save_curve(
    source: Source,
    frame: Frame,
    result: Segmentation,
    settings: Settings,
    *,
    csv: str | None = None,
    plot: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write the table to `csv` ("-" is standard output) and the figure to `plot`."""
    check_curve_destinations(source, csv, plot, overwrite=overwrite)
    outputs: list[StagedFile | TableWriter] = []
    with ExitStack() as undo:
        if plot is not None:
            from kohler_video.pipeline.export.curve_figure import figure_bytes  # slow to import

            aspect = float(source.pixel_aspect)
            encoded = figure_bytes(frame, result, settings, aspect, _figure_format(plot))
            outputs.append(figure := StagedFile(Path(plot), overwrite=overwrite))
            undo.callback(figure.discard)
            with writing(plot):
                figure.part.write_bytes(encoded)
        if csv is not None:
            outputs.append(table := TableWriter(csv, overwrite=overwrite))
            undo.callback(table.discard)
            _write_table(table, result)
        for output in outputs:
            output.commit()


def _figure_format(path: str) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def _write_table(table: TableWriter, result: Segmentation) -> None:
    curve, thresholds = result.curve, set(result.thresholds.tolist())
    columns = (curve.levels, curve.sums, curve.counts, curve.values)
    table.write(["level", "sum", "count", "value", "selected"])
    for level, *cells in zip(*(column.tolist() for column in columns), strict=True):
        table.write([level, *cells, int(level in thresholds)])
    table.finish()
