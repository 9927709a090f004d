"""Export, Record and "Copy as command": the three ways to run `segment` on what is shown."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt6.QtWidgets import QApplication, QWidget

from kohler_video.gui.controllers.save_dialog import (
    IMAGES,
    FileKind,
    is_table,
    may_replace,
    table_kinds,
)
from kohler_video.gui.platform.background_store import keep_for_good
from kohler_video.gui.widgets import theme
from kohler_video.pipeline.command_line import segment_command, source_stem
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.tables import TABLES
from kohler_video.pipeline.player.channel import NOTHING_RECORDED, PlayerEvent
from kohler_video.pipeline.player.options import PlaybackOptions, SourceRequest

if TYPE_CHECKING:
    from PyQt6.QtGui import QColor

    from kohler_video._frame import Frame
    from kohler_video.gui.controllers.actions import Actions
    from kohler_video.gui.controllers.save_task import SaveTask
    from kohler_video.gui.session import Session
    from kohler_video.io.source import Source
    from kohler_video.pipeline.set_up.first_pass import FirstPass

_VIDEOS = FileKind(".mp4", "H.264 video"), FileKind(".mkv", "Lossless video")
_FOLDER = FileKind("", "Folder of PNG images")
_STACK = FileKind(".tif", "TIFF stack for ImageJ")
_OBJECTS, _THRESHOLDS = (
    [
        kind
        for name, table in TABLES.items()
        if table.needs_objects == of_objects
        for kind in table_kinds(table.title, name)
    ]
    for of_objects in (True, False)
)
_MOST_FAULTS_NAMED = 3

# Takes a dialog's title, the name to propose and the kinds to offer.
Ask = Callable[[str, str, Sequence[FileKind]], tuple[str, FileKind] | None]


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
        both = [
            FileKind(kind.suffix, f"{kind.title} with objects and counts", ("measure", "counts"))
            for kind in plain
        ]
        plain += [_FOLDER] * is_file_clip
        kinds = [*both, *_OBJECTS, *plain] if options.objects else [*plain, *both, *_OBJECTS]
        chosen = self._chosen.get(options.objects)
        return sorted([*kinds, *_THRESHOLDS], key=lambda kind: kind != chosen)

    def _destinations(self, path: str, kind: FileKind) -> Destinations:
        """The typed name decides between a table and images, whatever kind was listed."""
        files: dict[str, Any] = {(*kind.tables, "csv")[0]: path}
        if not is_table(path):
            stem, files = Path(path).stem.removesuffix("-segmented"), {"output": path}
            for table in set(kind.tables) - {"csv"}:
                name = f"{stem}-{TABLES[table].word}{self._actions.table_format}"
                files[table] = str(Path(path).with_name(name))
        return Destinations(**files, columns=self._session.columns if "measure" in files else ())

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
                kind for kind in _OBJECTS + _THRESHOLDS if (kind.suffix, kind.tables) == written
            )
        if source.live:
            session.set_options(recording=destinations, playing=True, race=False)
            return
        options = session.options
        first_pass = player.known_first_pass(options)
        work = partial(self._export, player.request, options, first_pass, destinations)
        frames = len(options.frame_range.expected_frames(source.frame_count, source.rate) or ())
        self._task.start(f"Exporting to {destinations}", work, frames)

    def _export(
        self,
        request: SourceRequest,
        options: PlaybackOptions,
        first_pass: FirstPass | None,
        destinations: Destinations,
    ) -> tuple[str, QColor]:
        from kohler_video.pipeline.export.run import export

        def advance(frame: Frame) -> None:
            self._task.advanced.emit(frame.index + 1 - (options.frame_range.first or 0))

        with request.open() as source:
            summary = export(
                source,
                options.settings_for(destinations),
                destinations,
                overwrite=True,
                frame_range=options.frame_range,
                first_pass=first_pass,
                on_frame=lambda record: advance(record.frame),
                on_scan=advance,
                stop=self._task.stop,
                keep_if_stopped=False,
            )
        if summary.stopped:
            return "The export was cancelled, and nothing was written.", theme.GOOD
        faults = [f"damaged input: {fault}" for fault in summary.damage[:_MOST_FAULTS_NAMED]]
        faults += summary.warnings
        done = f"Exported {summary.frames} frame{'s' * (summary.frames != 1)} to {destinations}"
        return "; ".join([done, *summary.notes, *faults]), theme.THRESHOLD if faults else theme.GOOD

    def _copy_command(self) -> None:
        session, clipboard = self._session, QApplication.clipboard()
        if session.player and session.source and clipboard:
            request, kind = session.player.request, self._kinds(session.source)[0]
            name = _proposed_name(request, kind) + (kind.suffix or "/")
            destinations = self._destinations(name, kind)
            options = session.options
            keep_for_good(options.settings)
            command = segment_command(
                request, options.settings_for(destinations), destinations, options.frame_range
            )
            clipboard.setText(command)
            session.player_event.emit(PlayerEvent.NOTE, f"Copied: {command}")


def _proposed_name(request: SourceRequest, kind: FileKind) -> str:
    stem = source_stem(request.address)
    if is_table(kind.suffix):
        return f"{stem or 'recording'}-{TABLES[kind.tables[0]].word}"
    return f"{stem}-segmented" if stem else "recording"
