"""The report of one run, as an output of an export."""

from __future__ import annotations

import json
from base64 import b64encode
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kohler_video
from kohler_video._errors import OutputError
from kohler_video.analysis.overlays import RENDERED
from kohler_video.io.writers.staging import StagedFile, writing
from kohler_video.pipeline.export.destinations import REPORT_ENTRY
from kohler_video.pipeline.export.outputs import Observers, Output
from kohler_video.pipeline.hint_finder import HintFinder
from kohler_video.pipeline.report import answer
from kohler_video.pipeline.report.frames import SIDE, KeptFrame, embedded, jpeg, reduced
from kohler_video.pipeline.report.results import Results

if TYPE_CHECKING:
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.io.source import Source
    from kohler_video.settings.value import Settings

_STILL_SIDE, _THUMBNAIL_SIDE = 1600, 480
_MOST_NUMBERED = 30  # more numbers would hide the outlines in a thumbnail


class Report(Output):
    """Writes the page or, for a name that ends in `REPORT_ENTRY`, an input's entry in a batch's."""

    def __init__(
        self, name: str, source: Source, settings: Settings, command: str, *, overwrite: bool
    ) -> None:
        self._is_entry = name.endswith(REPORT_ENTRY)
        if not (self._is_entry or name.lower().endswith((".html", ".htm"))):
            raise OutputError(f"cannot write {name}: a report is a web page, so end it with .html")
        self._source, self._command = source, command
        side = _THUMBNAIL_SIDE if self._is_entry else _STILL_SIDE if source.still else SIDE
        self._results = Results(settings, side)
        self._hinted: FrameRecord | None = None
        is_folder = source.path is not None and source.path.is_dir()
        self._images = source.still or (is_folder and not (settings.track or settings.background))
        self._file, self._is_whole = StagedFile(Path(name), overwrite=overwrite), False

    def begin(self, observers: Observers) -> None:
        self._analyser, self._findings, hints = observers
        self._hints, self._feeds_hints = hints or HintFinder.of(self._source), hints is None

    def write(self, record: FrameRecord) -> None:
        self._results.add(record)
        if self._hints.hint is None:
            self._hinted = record  # so it stays the frame that gives the first hint
        if self._feeds_hints:
            self._hints.add(record, counting=True)

    def finish(self, *, complete: bool) -> None:
        self._results.finish()
        if self._is_entry:
            with writing(self._file.name):
                self._file.part.write_text(json.dumps(self._entry()), "utf-8")
        else:
            write_page(self._file, "run.html", self._values())
        self._is_whole = True

    def commit(self) -> None:
        if self._is_whole:
            self._file.commit()

    def discard(self) -> None:
        self._file.discard()

    def _doubts(self, side: int) -> list[tuple[str, KeptFrame | None]]:
        doubts = [(doubt.text, doubt.example) for doubt in self._findings.doubts]
        doubts += [(str(self._hints.hint), self._hinted)] if self._hints.hint else []
        doubts += [(text, None) for text in self._source.damage]
        if self._source.live and (missed := self._results.missed):
            doubts.append((f"the analysis missed {missed} of the source's frames", None))
        return [(text, KeptFrame(record, side) if record else None) for text, record in doubts]

    def _entry(self) -> dict[str, Any]:
        results, doubts = self._results, self._doubts(_THUMBNAIL_SIDE)
        shown = next((frame for _, frame in doubts if frame), results.middle)
        overlays = set(RENDERED) - ({"numbers"} if len(shown.objects) > _MOST_NUMBERED else set())
        scale = max(1, 1.4 * max(shown.image.shape) / _THUMBNAIL_SIDE)
        figures, unit = answer.key_figures(results, self._images), answer.unit_text(results.unit)
        if not results.settings.track:
            for name, cells in answer.size_rows(results.sizes).items():
                figures.append((f"D10, D50, D90 {name}", f"{' / '.join(cells)} {unit}"))
        return {
            "figures": figures + [("Frame shown", str(shown.index))] * (results.frames > 1),
            "doubts": [text for text, _ in doubts],
            "notes": [*self._source.notes, *self._findings.notes],
            "sizes": list(results.sizes.items()),
            "unit": results.unit,
            "tracks": results.tracks.count,
            "smoothing": results.smoothing,
            "thumbnail": b64encode(jpeg(shown.drawn(overlays=overlays, scale=scale), 75)).decode(),
        }

    def _values(self) -> dict[str, Any]:
        from kohler_video.pipeline.report import charts  # a batch's workers do without Matplotlib

        results, source, findings = self._results, self._source, self._findings
        background = self._analyser.background_image()
        under = reduced(results.middle.image if background is None else background)
        spans = [span for doubt in findings.doubts for span in doubt.spans]
        with charts.style():
            drawn = charts.charts_of(results, under, spans, images=self._images)
        return answer.method_values(results.settings, [results.smoothing]) | {
            "title": source.name if source.path is None else source.path.absolute().name,
            "source": source,
            "results": results,
            "images": self._images,
            "figures": answer.key_figures(results, self._images),
            "tracks": results.tracks.count and answer.track_table(results),
            "sizes": answer.size_rows(results.sizes),
            "unit": answer.unit_text(results.unit),
            "doubts": self._doubts(SIDE),
            "notes": [*source.notes, *findings.notes, *findings.routine],
            "shaded": bool(spans),
            "background": background is not None and embedded(under),
            "charts": drawn,
            "command": self._command,
        }


def write_page(file: StagedFile, template: str, values: dict[str, Any]) -> None:
    """Fill a template piece by piece, so that the page is never in memory as a whole."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["number"] = answer.number
    environment.filters["outlined"] = lambda frame: embedded(frame.drawn())
    pieces = environment.get_template(template).generate(values, version=kohler_video.__version__)
    # A file's name may hold bytes that are no text.
    with writing(file.name), file.part.open("w", encoding="utf-8", errors="replace") as page:
        page.writelines(pieces)
