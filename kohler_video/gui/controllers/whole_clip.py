"""Analyses the whole file in one export, and leads to its doubtful frames and its report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices

from kohler_video.gui.controllers.exporting import Export, Exporting, outcome_of, tables_for
from kohler_video.gui.controllers.save_task import Outcome, SaveTask
from kohler_video.gui.widgets.controls import counted
from kohler_video.pipeline.command_line import source_stem
from kohler_video.pipeline.export.tables import TABLES
from kohler_video.pipeline.player.channel import PlayerEvent

if TYPE_CHECKING:
    from kohler_video.gui.controllers.actions import Actions
    from kohler_video.gui.session import Session
    from kohler_video.pipeline.player.analysed_clip import AnalysedClip
    from kohler_video.pipeline.player.player import Player


class WholeClip:
    """The result goes to the options of the player that it was begun for."""

    def __init__(
        self, session: Session, actions: Actions, task: SaveTask, exporting: Exporting
    ) -> None:
        self._session, self._actions = session, actions
        self._task, self._exporting = task, exporting
        self._running_for: Player | None = None
        actions.analyse.triggered.connect(self._analyse)
        actions.report.triggered.connect(self._open_report)
        actions.next_doubt.triggered.connect(self._go_to_doubt)
        session.changed.connect(self._cancel_if_left)

    def _analyse(self) -> None:
        session = self._session
        if (player := session.player) is None or self._task.busy:
            return
        self._actions.views["objects"].trigger()
        session.set_options(playing=False)  # which leaves the cores to the analysis
        options, stem = session.options, source_stem(player.request.address)[:100]
        suffix = self._actions.table_format
        files = {
            name: f"{stem}-{TABLES[name].word}{suffix}" for name in tables_for(options.settings)
        }
        names = self._exporting.with_command(files | {"report": f"{stem}-report.html"})

        def work(export: Export) -> Outcome:
            from kohler_video.pipeline.player.analysed_clip import AnalysedClip  # slow to import

            try:
                clip = AnalysedClip(options.settings, options.frame_range, names)
                summary = export(clip.destinations, clip.add)
            finally:
                self._running_for = None
            if summary.stopped or player.channel.closed:
                return Outcome()
            clip.finish(summary)
            player.channel.set_options(analysed=clip)
            if player.channel.options.clip is None:
                return Outcome("The analysis is done, and is shown once its settings are back.")
            offer = "Open the report", self._open_report
            return outcome_of(_answer(clip), summary)._replace(offer=offer)

        self._running_for = player
        self._exporting.start("Analysing every frame…", work)

    def _cancel_if_left(self) -> None:
        if self._running_for not in (None, self._session.player):
            self._task.stop.set()

    def _open_report(self) -> None:
        clip = self._session.options.analysed
        if clip and not QDesktopServices.openUrl(
            QUrl.fromLocalFile(clip.destinations.files["report"])
        ):
            text = "No browser could be started. Export saves the report as a file."
            self._session.player_event.emit(PlayerEvent.WARNING, text)

    def _go_to_doubt(self) -> None:
        session = self._session
        clip, update = session.options.clip, session.update
        if clip and update and (doubt := clip.next_doubt(update.frame.index)):
            session.set_options(playing=False)
            session.seek(doubt[0])
            session.player_event.emit(PlayerEvent.DOUBT, f"Frame {doubt[0]}: {doubt[1]}")


def _answer(clip: AnalysedClip) -> str:
    parts = [f"Analysed {counted(clip.summary.frames, 'frame')}"]
    if clip.settings.track:
        parts.append(counted(len(clip.tracks["track"]), "track"))
    elif clip.counts:
        least, most = min(clip.counts), max(clip.counts)
        parts.append(f"{least:,} to " * (least < most) + f"{counted(most, 'object')} a frame")
    if clip.next_doubt(0):
        parts.append("N goes to the next doubtful frame")
    return "; ".join(parts)
