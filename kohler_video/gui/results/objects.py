"""The tab of this frame's objects, with their count and their sizes."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PyQt6.QtWidgets import QMenu, QSizePolicy

from kohler_video.gui.image.readout import describe_count
from kohler_video.gui.results.sizes import Measured, SizePlot, measure
from kohler_video.gui.results.tab import Tab
from kohler_video.gui.widgets.controls import figure_text, menu_button, unit_text
from kohler_video.gui.widgets.job import Job
from kohler_video.settings.columns import EXTRA_COLUMNS

if TYPE_CHECKING:
    from kohler_video.gui.image.selection import ObjectSelection
    from kohler_video.gui.session import Session

_COLUMNS = {
    "feret": "Feret diameter",
    "total": "Total grey",
    "file": "File name",
    "cut": "Cut by an edge",
}


class ObjectsTab(Tab):
    """Measures on a thread, since a frame may hold many thousands of objects."""

    title = "Objects"

    def __init__(self, session: Session, selection: ObjectSelection) -> None:
        super().__init__(session, selection)
        self.measured: Measured | None = None
        self._columns, self._player = session.columns, session.player
        self.table.picked.connect(self._pick)
        self.sizes = SizePlot(session)
        self.sizes.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.sizes.setMinimumHeight(100)
        self.column.addWidget(self.sizes, stretch=1)
        self.menu = QMenu(self)
        self._entries = {}
        for name in EXTRA_COLUMNS:
            entry = self.menu.addAction(_COLUMNS.get(name, name.capitalize()), self._choose_columns)
            assert entry is not None
            entry.setCheckable(True)
            self._entries[name] = entry
        self._chooser = menu_button("Columns", "Add these here and to exported tables", self.menu)
        self.buttons.insertWidget(0, self._chooser)
        self._job = Job(self, self._show)
        session.shown.connect(self._forget)
        session.changed.connect(self._show_state)
        selection.changed.connect(self._show_selected)
        self._show_state()

    def _forget(self) -> None:
        if self.measured is not None and (self.session.result is None or not self.isVisible()):
            self._show(None)  # so that it is never seen beside another source, or much later

    def refresh(self) -> None:
        if (result := self.session.result) is not None:
            work, player = partial(measure, result, self._columns), self._player
            self._job.start(lambda: (player, work()))

    def _show(self, answer: tuple[object, Measured] | None) -> None:
        is_current = answer is not None and answer[0] is self._player and self.session.result
        self.measured = measured = answer[1] if answer and is_current else None
        self.sizes.show_sizes(measured)
        self.copy.setEnabled(measured is not None and measured.result.judged)
        if measured is None:
            self.table.show_columns({}, ())
            self.summary.clear()
            return
        self.table.show_columns(measured.table, self.selection.numbers_in(measured.result))
        text = describe_count(measured.result)
        if len(areas := measured.table["area"]):
            median = figure_text(float(np.median(areas)) * measured.pixel_area)
            text += f", median area {median} {unit_text(measured.unit)}"
        self.summary.setText(text)

    def _pick(self, numbers: list[int]) -> None:
        if self.measured is not None:
            self.selection.select(self.measured.result, numbers)

    def _show_selected(self) -> None:
        if self.measured is not None:
            self.table.show_selected(self.selection.numbers_in(self.measured.result), reveal=True)

    def _choose_columns(self) -> None:
        self.session.choose_columns(
            tuple(name for name, entry in self._entries.items() if entry.isChecked())
        )

    def _show_state(self) -> None:
        session, self._player = self.session, self.session.player
        for name, entry in self._entries.items():
            entry.setChecked(name in session.columns)
        self._chooser.setEnabled(not session.options.recording)
        if session.columns != self._columns:
            self._columns = session.columns
            self.throttle.request(at_once=True)
