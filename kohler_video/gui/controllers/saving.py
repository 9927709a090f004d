"""Saves a frame, a curve, the background or the settings, with the command line's own code."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QFileDialog, QWidget

from kohler_video.gui.controllers.dialogs import (
    IMAGES,
    FileKind,
    ask_destination,
    is_table,
    table_kinds,
)
from kohler_video.gui.controllers.exporting import Exporting
from kohler_video.gui.controllers.save_task import Outcome, SaveTask
from kohler_video.gui.controllers.whole_clip import WholeClip
from kohler_video.gui.platform.background_store import with_background_in, write_image
from kohler_video.io.writers.settings import save_settings
from kohler_video.pipeline.command_line import source_stem
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.settings.changes import files_named
from kohler_video.settings.file import load_settings

if TYPE_CHECKING:
    from kohler_video.gui.controllers.actions import Actions
    from kohler_video.gui.controllers.sources import Sources
    from kohler_video.gui.session import Session

_CURVES = *table_kinds("Table"), *(FileKind(end, "Figure") for end in (".png", ".svg", ".pdf"))
_SETTINGS = FileKind(".json", "Settings")


class SaveController:
    """Connects the commands that write files. They report to `banner`."""

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, sources: Sources
    ) -> None:
        self.task = SaveTask()
        self.banner = self.task.banner
        self._window, self._session, self._sources = window, session, sources
        exporting = Exporting(window, session, actions, self.task, self._ask)
        self._whole_clip = WholeClip(session, actions, self.task, exporting)
        self._shown: object = None
        session.changed.connect(self._retract)
        actions.save_frame.triggered.connect(lambda: self._save_result(curve=False))
        actions.save_curve.triggered.connect(lambda: self._save_result(curve=True))
        actions.save_background.triggered.connect(self._save_background)
        actions.save_settings.triggered.connect(self._save_settings)
        actions.load_settings.triggered.connect(self._load_settings)

    @property
    def busy(self) -> bool:
        return self.task.busy

    def close(self) -> None:
        self.task.close()

    def _retract(self) -> None:
        """What was made from one source, or with some settings, is not said over others."""
        if (shown := (self._session.player, self._session.settings)) != self._shown:
            self._shown = shown
            self.banner.setVisible(self.busy)

    def _ask(self, title: str, name: str, kinds: Sequence[FileKind]) -> tuple[str, FileKind] | None:
        if self.busy:
            self._tell("Wait for the current export, or cancel it.")
            return None
        return ask_destination(self._window, title, self._sources.folder / name, kinds)

    def _save(
        self, title: str, ending: str, kinds: Sequence[FileKind], write: Callable[[str], None]
    ) -> None:
        player = self._session.player
        stem = source_stem(player.request.address) if player else ""
        if (answer := self._ask(title, f"{stem or 'live'}-{ending}", kinds)) is None:
            return
        path = answer[0]

        def work() -> Outcome:
            write(path)
            return Outcome(f"Saved {path}")

        self.task.start(f"Saving {path}", work)

    def _save_result(self, *, curve: bool) -> None:
        # Taken now: the clip plays on behind the dialog.
        session, settings = self._session, self._session.settings
        source, update, result = session.source, session.update, session.result
        if source is None or update is None or result is None:
            return
        result = copy(result)
        if result.tracks is not None:  # or the writer would finish the player's own tracks
            result.tracks = tracks = copy(result.tracks)
            tracks.numbered, tracks.finish = True, lambda: None
        if session.options.objects and not curve:
            result.settings = settings = replace(settings, render="outlines")
        assert session.player is not None
        request = session.player.request
        result.frame = frame = update.frame  # which may have been read again, with its colour

        def write_frame(path: str) -> None:
            from kohler_video.pipeline.export.writer import ExportWriter

            if settings.render == "outlines" and not source.live:  # a fast source is shown in grey
                result.frame = replace(frame, colour=request.colour_of(frame))
            with ExportWriter(source, settings, Destinations(path), overwrite=True) as writer:
                writer.write(result)

        def write_curve(path: str) -> None:
            from kohler_video.pipeline.export.curve import save_curve

            csv, plot = (path, None) if is_table(path) else (None, path)
            save_curve(source, frame, result, settings, csv=csv, plot=plot, overwrite=True)

        if curve:
            self._save("Save curve", f"{frame.index}-curve", _CURVES, write_curve)
        else:
            self._save("Save frame", f"segmented-{frame.index}", IMAGES, write_frame)

    def _save_background(self) -> None:
        session, settings = self._session, self._session.settings
        source, image = session.source, session.background_image()
        if source is None or image is None:
            return
        if settings.needs_colour:
            # Read back as a background, the image would go through that filter again.
            cause = f"The background is known only after {settings.filters[0]}, and cannot be saved"
            self._tell(f"{cause}. Remove that filter first.", PlayerEvent.REFUSED)
            return

        def write(path: str) -> None:
            from kohler_video.io.writers.destinations import check_destinations

            read = files_named(settings)
            check_destinations(source, figure=path, tables={}, also_read=read, overwrite=True)
            write_image(Path(path), image)

        self._save("Save background", "background", IMAGES, write)

    def _save_settings(self) -> None:
        if answer := self._ask("Save settings", "settings", [_SETTINGS]):
            path, shown = Path(answer[0]), self._session.settings
            settings = with_background_in(path.parent, shown)
            save_settings(settings, path)
            self._tell(f"Saved {path}" + f" and {settings.background}" * (settings != shown))

    def _load_settings(self) -> None:
        kinds = f"{_SETTINGS.name_filter};;All files (*)"
        folder = str(self._sources.folder)
        if path := QFileDialog.getOpenFileName(self._window, "Load settings", folder, kinds)[0]:
            self._session.set_options(settings=load_settings(path))

    def _tell(self, text: str, event: PlayerEvent = PlayerEvent.NOTE) -> None:
        self._session.player_event.emit(event, text)
