"""Save a frame, a curve or the settings, record, and export: all with the command line's code."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject
from PyQt6.QtWidgets import QApplication, QFileDialog, QWidget

from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.banner import Banner
from kohler_video.gui.widgets.signals import Signal
from kohler_video.io.writers.settings import save_settings
from kohler_video.pipeline.command_line import output_stem, segment_command
from kohler_video.pipeline.failures import explain
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.pipeline.player.options import Destinations
from kohler_video.settings.file import load_settings

if TYPE_CHECKING:
    from kohler_video.gui.controllers.actions import Actions
    from kohler_video.gui.controllers.sources import Sources
    from kohler_video.gui.session import Session
    from kohler_video.io.source import Frame
    from kohler_video.pipeline.player.options import SourceRequest
    from kohler_video.settings.value import Settings

_PICTURES = {".png": "PNG picture (*.png)", ".tif": "TIFF picture (*.tif *.tiff)"}
_VIDEOS = {".mp4": "H.264 video (*.mp4)", ".mkv": "Lossless video (*.mkv)"}
_TABLE = {".csv": "Table (*.csv)"}
_FOLDER = {"": "Folder of PNG pictures (*)"}
_FIGURES = {".png": "Figure (*.png)", ".svg": "Figure (*.svg)", ".pdf": "Figure (*.pdf)"}
_SETTINGS = {".json": "Settings (*.json)"}


def ask_destination(parent: QWidget, title: str, proposal: Path, kinds: dict[str, str]) -> str:
    """A file name that has its suffix before the user is asked whether to replace it; or ""."""
    dialog = QFileDialog(parent, title, str(proposal.parent))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(kinds.values())
    suffixes = {text: suffix for suffix, text in kinds.items()}

    def propose(suffix: str) -> None:
        dialog.setDefaultSuffix(suffix)
        dialog.selectFile(proposal.name + suffix)

    def follow(text: str) -> None:
        dialog.setDefaultSuffix(suffixes.get(text, ""))
        if any(Path(name).stem == proposal.name for name in dialog.selectedFiles()):
            propose(suffixes.get(text, ""))

    dialog.filterSelected.connect(follow)
    propose(next(iter(kinds)))
    name = dialog.selectedFiles()[0] if dialog.exec() else ""
    dialog.deleteLater()
    return name


class SaveController(QObject):
    """One task runs at a time, on a thread, and reports to `banner`."""

    _advanced = Signal(int)
    _finished = Signal(str, bool)

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, sources: Sources
    ) -> None:
        super().__init__()
        self.banner = Banner("Saving")
        self._window, self._session, self._actions = window, session, actions
        self._sources = sources
        self._task: threading.Thread | None = None
        self._stop = threading.Event()
        self._advanced.connect(self.banner.progress.setValue)
        self._finished.connect(self._conclude)
        actions.save_frame.triggered.connect(partial(self._save_result, curve=False))
        actions.save_curve.triggered.connect(partial(self._save_result, curve=True))
        actions.export.triggered.connect(self._export)
        actions.record.triggered.connect(self._record)
        actions.copy_command.triggered.connect(self._copy_command)
        actions.save_settings.triggered.connect(self._save_settings)
        actions.load_settings.triggered.connect(self._load_settings)

    @property
    def busy(self) -> bool:
        return self._task is not None

    def close(self) -> None:
        self._stop.set()
        if self._task is not None:
            self._task.join()

    def _ask(self, title: str, name: str, kinds: dict[str, str]) -> str:
        if self.busy:
            self._session.player_event.emit(
                PlayerEvent.NOTE, "Wait for the current export, or cancel it."
            )
            return ""
        return ask_destination(self._window, title, self._sources.folder / name, kinds)

    def _save_result(self, _checked: bool = False, *, curve: bool) -> None:
        session = self._session
        # Taken now: the clip plays on behind the dialog.
        player, source, update, result = (
            session.player,
            session.source,
            session.update,
            session.result,
        )
        settings = session.settings
        if player is None or source is None or update is None or result is None:
            return
        title, kinds = ("Save curve", _TABLE | _FIGURES) if curve else ("Save frame", _PICTURES)
        name = f"{output_stem(player.request.address)}-{update.frame.index}{'-curve' * curve}"
        if not (path := self._ask(title, name, kinds)):
            return

        def write() -> str:
            from kohler_video.pipeline.export.curve import save_curve
            from kohler_video.pipeline.export.writer import ExportWriter

            if curve:
                csv, plot = (path, None) if _is_table(path) else (None, path)
                save_curve(
                    source, update.frame, result, settings, csv=csv, plot=plot, overwrite=True
                )
            else:
                with ExportWriter(source, settings, output=path, overwrite=True) as writer:
                    writer.write(update.frame, result)
            return f"Saved {path}"

        self._start(f"Saving {path}", write)

    def _export(self) -> None:
        player, source = self._session.player, self._session.source
        if player is None or source is None:
            return
        kinds = (_PICTURES if source.still else _VIDEOS | _FOLDER) | _TABLE
        if path := self._ask("Export", output_stem(player.request.address), kinds):
            settings = self._session.settings
            frames = (source.frame_count or 0) * (2 if settings.whole_clip else 1)
            work = partial(self._write_export, player.request, settings, path)
            self._start(f"Exporting to {path}", work, frames=frames)

    def _write_export(self, request: SourceRequest, settings: Settings, path: str) -> str:
        from kohler_video.pipeline.export.run import export

        done = 0

        def advance(_frame: Frame, *_result: object) -> None:
            nonlocal done
            done += 1
            self._advanced.emit(done)

        output, csv = (None, path) if _is_table(path) else (path, None)
        with request.open() as source:
            summary = export(
                source,
                settings,
                output=output,
                csv=csv,
                overwrite=True,
                on_frame=advance,
                on_scan=advance,
                stop=self._stop,
                keep_if_stopped=False,
            )
        if summary.stopped:
            return "The export was cancelled, and nothing was written."
        remarks = (*summary.notes, *(f"damaged input: {fault}" for fault in summary.damage[:3]))
        return "; ".join([f"Exported {summary.frames} frames to {path}", *remarks])

    def _start(self, activity: str, work: Callable[[], str], frames: int | None = None) -> None:
        def run() -> None:
            try:
                self._finished.emit(work(), True)
            except Exception as error:
                self._finished.emit(explain(error), False)

        self._stop = threading.Event()
        self.banner.progress.setRange(0, frames or 0)
        self.banner.progress.setValue(0)
        cancel = None if frames is None else ("Cancel", self._stop.set)
        self.banner.say(activity, offer=cancel, working=True)
        self._task = threading.Thread(target=run, name="saving")
        self._task.start()

    def _conclude(self, message: str, succeeded: bool) -> None:
        self.close()
        self._task = None
        self.banner.say(message, theme.GOOD if succeeded else theme.BAD)

    def _record(self, start: bool) -> None:
        path = self._ask("Record", "recording", _VIDEOS) if start else ""
        self._session.set_options(recording=Destinations(path) if path else None, playing=True)
        self._actions.show_state()

    def _copy_command(self) -> None:
        session, clipboard = self._session, QApplication.clipboard()
        if session.player and session.source and clipboard:
            still = session.source.still
            command = segment_command(session.player.request, session.settings, still=still)
            clipboard.setText(command)
            session.player_event.emit(PlayerEvent.NOTE, f"Copied: {command}")

    def _save_settings(self) -> None:
        if path := self._ask("Save settings", "settings", _SETTINGS):
            save_settings(self._session.settings, path)
            self._session.player_event.emit(PlayerEvent.NOTE, f"Saved {path}")

    def _load_settings(self) -> None:
        kinds = f"{_SETTINGS['.json']};;All files (*)"
        folder = str(self._sources.folder)
        if path := QFileDialog.getOpenFileName(self._window, "Load settings", folder, kinds)[0]:
            self._session.set_options(settings=load_settings(path))


def _is_table(path: str) -> bool:
    return path.lower().endswith(".csv")
