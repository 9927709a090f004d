"""The Results page: this frame's objects, their count and their sizes."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QMenu, QSizePolicy, QVBoxLayout, QWidget

from kohler_video.gui.image.readout import describe_count
from kohler_video.gui.results.measured import Measured, measure
from kohler_video.gui.results.sizes import SizePlot
from kohler_video.gui.results.table import ObjectTable
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import (
    figure_text,
    label,
    menu_button,
    row_of,
    text_button,
    unit_text,
)
from kohler_video.gui.widgets.job import Job
from kohler_video.gui.widgets.throttle import Throttle
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.settings.columns import EXTRA_COLUMNS

if TYPE_CHECKING:
    from kohler_video.gui.controllers.actions import Actions
    from kohler_video.gui.image.selection import ObjectSelection
    from kohler_video.gui.session import Session

_INTERVAL_MS = 400
_COLUMNS = {"feret": "Feret diameter", "total": "Total grey", "file": "File name"}


class ResultsPanel(QWidget):
    """Measures only while it is in view, and a clip that plays only a few times a second."""

    def __init__(self, session: Session, actions: Actions, selection: ObjectSelection) -> None:
        super().__init__()
        self._session, self._selection = session, selection
        self.measured: Measured | None = None
        self._settings, self._columns = session.settings, session.columns  # of the shown result
        self._player = session.player
        self.table, self.sizes, self.summary = ObjectTable(), SizePlot(session), label()
        self.table.picked.connect(self._pick)
        theme.enlarge(self.summary, 1.1)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.sizes.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.sizes.setMinimumHeight(100)
        self.menu = QMenu(self)
        self._entries = {}
        for name in EXTRA_COLUMNS:
            entry = self.menu.addAction(_COLUMNS.get(name, name.capitalize()), self._choose_columns)
            assert entry is not None
            entry.setCheckable(True)
            self._entries[name] = entry
        self._chooser = menu_button("Columns", "Add these here and to exported tables", self.menu)
        self.copy = text_button("Copy", "Copy the selected rows, or else all (Ctrl+C)", self._copy)
        QShortcut(QKeySequence.StandardKey.Copy, self.table, self._copy).setContext(
            Qt.ShortcutContext.WidgetShortcut
        )
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addLayout(row_of(self._chooser, self.copy, None))
        column.addWidget(self.table, stretch=2)
        column.addWidget(self.summary)
        column.addWidget(self.sizes, stretch=1)
        self._job = Job(self, self._show)
        self._throttle = Throttle(self, _INTERVAL_MS, self._measure, only_in_view=True)
        session.shown.connect(self._request)
        session.changed.connect(self._show_state)
        selection.changed.connect(self._show_selected)
        self._show_state()
        self._request()

    def _request(self) -> None:
        update, self._settings = self._session.update, self._session.settings
        if self.measured is not None and (self._session.result is None or not self.isVisible()):
            self._show(None)  # so that it is never seen beside another source, or much later
        self._throttle.request(at_once=update is None or update.due is None)

    def _measure(self) -> None:
        if (result := self._session.result) is not None:
            work, player = partial(measure, result, self._settings, self._columns), self._player
            self._job.start(lambda: (player, work()))

    def _show(self, answer: tuple[object, Measured] | None) -> None:
        is_current = answer is not None and answer[0] is self._player and self._session.result
        self.measured = measured = answer[1] if answer and is_current else None
        self.sizes.show_sizes(measured)
        self.copy.setEnabled(measured is not None and measured.result.judged)
        if measured is None:
            self.table.show_columns({}, ())
            self.summary.clear()
            return
        self.table.show_columns(measured.table, self._selection.numbers_in(measured.result))
        text = describe_count(measured.result)
        if len(areas := measured.table["area"]):
            median = figure_text(float(np.median(areas)) * measured.pixel_area)
            text += f", median area {median} {unit_text(measured.unit)}"
        self.summary.setText(text)

    def _pick(self, numbers: list[int]) -> None:
        if self.measured is not None:
            self._selection.select(self.measured.result, numbers)

    def _show_selected(self) -> None:
        if self.measured is not None:
            self.table.show_selected(self._selection.numbers_in(self.measured.result), reveal=True)

    def _copy(self) -> None:
        if self.copy.isEnabled():
            rows = self.table.copy()
            text = f"Copied {rows:,} row{'s' * (rows != 1)}, to paste into a spreadsheet"
            self._session.player_event.emit(PlayerEvent.NOTE, text)

    def _choose_columns(self) -> None:
        self._session.choose_columns(
            tuple(name for name, entry in self._entries.items() if entry.isChecked())
        )

    def _show_state(self) -> None:
        session, self._player = self._session, self._session.player
        for name, entry in self._entries.items():
            entry.setChecked(name in session.columns)
        self._chooser.setEnabled(not session.options.recording)
        if session.columns != self._columns:
            self._columns = session.columns
            self._throttle.request(at_once=True)
