"""Export, Record and "Copy as command": the three ways to run `segment` on what is shown."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt6.QtWidgets import QApplication, QWidget

from kohler_video.gui.controllers.dialogs import (
    IMAGES,
    FileKind,
    is_table,
    may_replace,
    table_kinds,
)
from kohler_video.gui.controllers.save_task import Outcome, SaveTask
from kohler_video.gui.platform.background_store import keep_for_good
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import counted
from kohler_video.io.writers.destinations import check_destinations
from kohler_video.pipeline.command_line import segment_command, source_stem
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.tables import TABLES
from kohler_video.pipeline.player.channel import NOTHING_RECORDED, PlayerEvent
from kohler_video.pipeline.player.options import SourceRequest, briefly
from kohler_video.settings.changes import files_named

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.gui.controllers.actions import Actions
    from kohler_video.gui.session import Session
    from kohler_video.io.source import Source
    from kohler_video.pipeline.export.run import ExportSummary
    from kohler_video.settings.value import Settings

_VIDEOS = FileKind(".mp4", "H.264 video"), FileKind(".mkv", "Lossless video")
_FOLDER = FileKind("", "Folder of PNG images")
_STACK = FileKind(".tif", "TIFF stack for ImageJ")
_REPORT = FileKind(".html", "Report", ("report",))
_MOST_FAULTS_NAMED = 3

# Takes a dialog's title, the name to propose and the kinds to offer.
Ask = Callable[[str, str, Sequence[FileKind]], tuple[str, FileKind] | None]
Collect = Callable[["FrameRecord"], None]
Export = Callable[[Destinations, Collect | None], "ExportSummary"]


class Exporting:
    """Remembers the kind of output that was last chosen, which the copied command then writes."""

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, task: SaveTask, ask: Ask
    ) -> None:
        self._window, self._session, self._actions = window, session, actions
        self._task, self._ask = task, ask
        self._chosen: dict[bool, FileKind] = {}  # by whether the objects were shown
        actions.export.triggered.connect(self._write)
        actions.record.triggered.connect(self._toggle_recording)
        actions.copy_command.triggered.connect(self._copy_command)

    def _kinds(self, source: Source) -> list[FileKind]:
        """What this source can be written as, the likeliest first."""
        options = self._session.options
        plain = list(IMAGES if source.still else _VIDEOS)
        if options.settings.render in ("labels", "original") and not source.still:
            plain.reverse()  # these are read back, and H.264 would change their values
        is_file_clip = not (source.still or source.live)
        plain += [_STACK] * is_file_clip
        tables = tables_for(options.settings)
        beside = "with its tables" if options.settings.track else "with objects and counts"
        both = [FileKind(kind.suffix, f"{kind.title} {beside}", tables) for kind in plain]
        plain += [_FOLDER] * is_file_clip
        results = [FileKind(self._actions.table_format, "All tables", tables), _REPORT]
        results += [kind for name in tables for kind in table_kinds(TABLES[name].title, name)]
        kinds = [*both, *results, *plain] if options.objects else [*plain, *both, *results]
        if options.clip or (options.objects and self._session.is_folder):
            kinds = [*results, *both, *plain]
        kinds += table_kinds(TABLES["csv"].title, "csv")
        return sorted(kinds, key=lambda kind: kind != self._chosen.get(options.objects))

    def _destinations(self, path: str, kind: FileKind) -> Destinations:
        """The typed name decides between a table, a report and images, whatever kind was listed."""
        file, tables = Path(path), [name for name in kind.tables if name in TABLES]
        if file.suffix.lower() == _REPORT.suffix:
            return self.with_command({"report": path})
        if is_table(path):
            first, *tables = (tables if is_table(kind.suffix) else tables[:1]) or ["csv"]
            ending, suffix = TABLES[first].word, file.suffix
        else:
            first, tables = "output", [name for name in tables if name != "csv"]
            ending, suffix = "segmented", self._actions.table_format
        files, stem = {first: path}, file.stem.removesuffix(f"-{ending}")
        for table in tables:
            files[table] = str(file.with_name(f"{stem}-{TABLES[table].word}{suffix}"))
        return self.with_command(files)

    def with_command(self, files: dict[str, Any]) -> Destinations:
        """A report gives the command that repeats it."""
        columns = self._session.columns if "measure" in files else ()
        destinations = Destinations(**files, columns=columns)
        if "report" in files:
            destinations.command = self._command(destinations)
        return destinations

    def _toggle_recording(self, start: bool) -> None:
        session = self._session
        if start:
            self._write()
        else:
            if session.player is not None and not session.player.channel.writing:
                session.player_event.emit(PlayerEvent.WARNING, NOTHING_RECORDED)
            session.set_options(recording=None)
        self._actions.show_state()

    def _write(self) -> None:
        session = self._session
        player, source = session.player, session.source
        if player is None or source is None:
            return
        kinds, title = self._kinds(source), "Record" if source.live else "Export"
        answer = self._ask(title, _proposed_name(player.request, kinds[0]), kinds)
        if answer is None:
            return
        path, kind = answer
        destinations = self._destinations(path, kind)
        beside = (Path(name) for name in destinations.files.values() if name != path)
        if not all(may_replace(self._window, table) for table in beside):
            return
        self._chosen[session.options.objects] = kind
        if is_table(path):  # the copied command writes this table, whatever kind was listed
            suffix = Path(path).suffix.lower()
            self._actions.table_formats[suffix].setChecked(True)
            written = suffix, tuple(destinations.files)
            self._chosen[session.options.objects] = next(
                (kind for kind in self._kinds(source) if (kind.suffix, kind.tables) == written),
                kind,
            )
        if source.live:
            session.set_options(recording=destinations, playing=True, race=False)
            return
        clip = session.options.clip

        def copy_from_clip() -> Outcome:
            assert clip is not None
            names, read = destinations.files, files_named(clip.settings)
            check_destinations(source, tables=dict(names), also_read=read, overwrite=True)
            clip.copy_to(destinations)
            return report(clip.summary)

        def report(summary: ExportSummary) -> Outcome:
            if summary.stopped:
                return Outcome("The export was cancelled, and nothing was written.")
            return outcome_of(
                f"Exported {counted(summary.frames, 'frame')} to {briefly(destinations)}", summary
            )

        activity = f"Exporting to {briefly(destinations)}"
        if clip is not None and clip.holds(destinations):
            self._task.start(activity, copy_from_clip)
        else:
            self.start(activity, lambda export: report(export(destinations, None)))

    def start(self, activity: str, work: Callable[[Export], Outcome]) -> None:
        """Hand `work`, on the task's thread, the means to export the file that is shown now."""
        player, source, options = self._session.player, self._session.source, self._session.options
        assert player is not None and source is not None
        first_pass, part = player.known_first_pass(options), options.frame_range

        def advance(frame: Frame) -> None:
            self._task.advanced.emit(frame.index + 1 - (part.first or 0))

        def run(destinations: Destinations, collect: Collect | None) -> ExportSummary:
            from kohler_video.pipeline.export.run import export

            def on_frame(record: FrameRecord) -> None:
                advance(record.frame)
                if collect is not None:
                    collect(record)

            with player.request.open() as opened:
                return export(
                    opened,
                    options.settings_for(destinations),
                    destinations,
                    overwrite=True,
                    frame_range=part,
                    first_pass=first_pass,
                    on_frame=on_frame,
                    on_scan=advance,
                    stop=self._task.stop,
                    keep_if_stopped=False,
                )

        frames = len(part.expected_frames(source.frame_count, source.rate) or ())
        self._task.start(activity, partial(work, run), frames)

    def _command(self, destinations: Destinations) -> str:
        player, options = self._session.player, self._session.options
        assert player is not None
        keep_for_good(options.settings)
        settings = options.settings_for(destinations)
        return segment_command(player.request, settings, destinations, options.frame_range)

    def _copy_command(self) -> None:
        session, clipboard = self._session, QApplication.clipboard()
        if session.player and session.source and clipboard:
            kind = self._kinds(session.source)[0]
            name = _proposed_name(session.player.request, kind) + (kind.suffix or "/")
            clipboard.setText(command := self._command(self._destinations(name, kind)))
            session.player_event.emit(PlayerEvent.NOTE, f"Copied: {command}")


def tables_for(settings: Settings) -> tuple[str, ...]:
    """Return the names of the tables about objects that these settings can fill."""
    return tuple(
        name
        for name, table in TABLES.items()
        if table.needs_objects
        and (settings.track or not table.needs_tracks)
        and (settings.line or name != "crossings")
    )


def outcome_of(done: str, summary: ExportSummary) -> Outcome:
    faults = [f"damaged input: {fault}" for fault in summary.damage[:_MOST_FAULTS_NAMED]]
    faults += summary.warnings
    totals_first = sorted(summary.notes, key=lambda note: not note.startswith("line "))
    text = "; ".join([done, *totals_first, *faults])
    return Outcome(text, theme.THRESHOLD if faults else theme.GOOD)


def _proposed_name(request: SourceRequest, kind: FileKind) -> str:
    stem = source_stem(request.address)
    if is_table(kind.suffix):
        return f"{stem or 'recording'}-{TABLES[kind.tables[0]].word}"
    if kind == _REPORT:
        return f"{stem or 'recording'}-report"
    return f"{stem}-segmented" if stem else "recording"
