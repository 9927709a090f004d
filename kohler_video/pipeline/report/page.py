"""The report of one run, as an output of an export."""

from __future__ import annotations

import json
from base64 import b64encode
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np

import kohler_video
from kohler_video._errors import OutputError
from kohler_video.analysis.overlays import RENDERED
from kohler_video.io.writers.staging import StagedFile, writing
from kohler_video.pipeline.export.destinations import REPORT_ENTRY
from kohler_video.pipeline.export.outputs import Output
from kohler_video.pipeline.hint_finder import HintFinder
from kohler_video.pipeline.report import answer
from kohler_video.pipeline.report.frames import SIDE, KeptFrame, embedded, jpeg, reduced
from kohler_video.pipeline.report.results import Results

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.analysis.stages.analyser import Analyser
    from kohler_video.io.source import Source
    from kohler_video.settings.value import Settings

_STILL_SIDE, _THUMBNAIL_SIDE = 1600, 640
_MOST_NUMBERED = 30  # more numbers would hide the outlines in a thumbnail
_PLACES = "regions", "zones", "lines"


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
        self._results, self._hints = Results(settings, side), HintFinder.of(source)
        self._hinted: KeptFrame | None = None
        is_folder = source.path is not None and source.path.is_dir()
        self._images = source.still or (is_folder and not (settings.track or settings.background))
        self._file, self._is_whole = StagedFile(Path(name), overwrite=overwrite), False

    def begin(self, analyser: Analyser) -> None:
        self._analyser = analyser

    def write(self, record: FrameRecord) -> None:
        self._results.add(record)
        if not self._is_entry and self._hints.add(record, counting=True):  # a batch has its own
            self._hinted = KeptFrame(record)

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

    def _doubts(self) -> list[tuple[str, KeptFrame | None]]:
        found = self._results.findings.doubts
        doubts = [(d.text, KeptFrame(d.example) if d.example else None) for d in found]
        doubts += [(str(self._hints.hint), self._hinted)] if self._hints.hint else []
        return [*((text, None) for text in self._source.damage), *doubts]

    def _entry(self) -> dict[str, Any]:
        results, doubts = self._results, self._doubts()
        shown = [*(frame for _, frame in doubts if frame), results.shown[len(results.shown) // 2]][
            0
        ]
        overlays = set(RENDERED) - ({"numbers"} if len(shown.objects) > _MOST_NUMBERED else set())
        thumbnail = shown.drawn(reduced(shown.image, _THUMBNAIL_SIDE), overlays, 1.8)
        figures, unit = answer.key_figures(results, images=self._images), results.unit
        for name, cells in (
            {} if results.settings.track else answer.size_rows(results.sizes).items()
        ):
            figures.append(
                (f"D10, D50, D90 {name}", f"{' / '.join(cells)} {answer.unit_text(unit)}")
            )
        return {
            "figures": figures + [("Frame shown", str(shown.index))] * (results.frames > 1),
            "doubts": [text for text, _ in doubts],
            "notes": [*self._source.notes, *results.findings.notes],
            "sizes": list(results.sizes.items()),
            "unit": unit,
            "tracks": results.tracks.count,
            "smoothing": getattr(results.latest_tracks, "smoothing", 0),
            "thumbnail": b64encode(jpeg(thumbnail, 75)).decode(),
        }

    def _values(self) -> dict[str, Any]:
        from kohler_video.pipeline.report import charts  # a batch's workers do without Matplotlib

        results, source, unit = self._results, self._source, answer.unit_text(self._results.unit)
        middle, series = results.shown[len(results.shown) // 2], results.series
        (first, indices, last), (start, times, end) = (
            series[n].columns() for n in ("frame", "time")
        )
        is_timed = not self._images and end[-1] > start[0]
        xs, along = (
            (times, "Time (s)") if is_timed else (indices, "Image" if self._images else "Frame")
        )
        spans = [span for doubt in results.findings.doubts for span in doubt.spans]
        background = self._analyser.background_image()
        under = reduced(middle.image if background is None else background)
        drawn = {}
        with charts.style():
            drawn["curve"] = charts.contrast_curve(*middle.curve)
            if results.sizes:
                drawn["sizes"] = charts.size_histogram(results.sizes, unit)
            if results.frames > 1:
                shaded = [np.interp([a - 0.5, b + 0.5], indices, xs) for a, b in spans]
                drawn["count"] = charts.over_time(xs, series["count"], (along, "Objects"), shaded)
            if results.speeds:
                drawn["speed"] = charts.over_time(xs, series["speed"], (along, f"Speed ({unit}/s)"))
                drawn["speeds"] = charts.speed_histogram(results.speeds, unit)
            if results.sizes and not self._images:
                grey = cv2.cvtColor(under, cv2.COLOR_RGB2GRAY)[..., None].repeat(3, axis=2)
                weight = (end[-1] - start[0]) / (results.frames - 1) if is_timed else 1
                heat = results.places, weight, "Time (s)" if is_timed else "Objects"
                drawn["heat"] = charts.on_image(grey, middle.objects.size, heat)
                if results.tracks.count:
                    drawn["paths"] = charts.on_image(self._paths(grey, middle), middle.objects.size)
        smoothing = getattr(results.latest_tracks, "smoothing", 0)
        return answer.method_values(results.settings, [smoothing]) | {
            "title": source.name if source.path is None else source.path.absolute().name,
            "source": source,
            "results": results,
            "images": self._images,
            "span": (int(first[0]), int(last[-1]), start[0], end[-1]),
            "figures": answer.key_figures(results, images=self._images),
            "tracks": results.tracks.count and answer.track_table(results),
            "sizes": answer.size_rows(results.sizes),
            "unit": unit,
            "doubts": self._doubts(),
            "notes": [*source.notes, *results.notes],
            "middle": middle,
            "shaded": bool(spans),
            "background": background is not None and embedded(under),
            "charts": drawn,
            "command": self._command,
        }

    def _paths(self, under: Array, frame: KeptFrame) -> Array:
        """The paths on a dimmed image, under the lines with their final totals."""
        paths = self._results.places.paths
        under = cv2.resize(under, paths.shape[1::-1])
        mixed = 0.55 * under * (1 - paths[..., 3:] / 255) + paths[..., :3]
        own, frame.tracks = frame.tracks, self._results.latest_tracks
        image, frame.tracks = frame.drawn(mixed.clip(0, 255).astype(np.uint8), _PLACES, 2.4), own
        return image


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
