"""What the tabs of the Results page share: a table, a Copy button and a line that sums it up."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from kohler_video.gui.results.table import ResultTable
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import counted, label, row_of, text_button
from kohler_video.gui.widgets.throttle import Throttle
from kohler_video.pipeline.player.channel import PlayerEvent

if TYPE_CHECKING:
    from kohler_video.gui.image.selection import ObjectSelection
    from kohler_video.gui.session import Session
    from kohler_video.settings.value import Settings

_INTERVAL_MS = 400


class Tab(QWidget):
    """It is refreshed only while it is in view, and for a clip that plays a few times a second."""

    title: ClassVar[str]

    def __init__(self, session: Session, selection: ObjectSelection) -> None:
        super().__init__()
        self.session, self.selection = session, selection
        self.table, self.summary = ResultTable(self.title), label()
        theme.enlarge(self.summary, 1)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.copy = text_button("Copy", "Copy the selected rows, or else all (Ctrl+C)", self._copy)
        shortcut = QShortcut(QKeySequence.StandardKey.Copy, self.table, self._copy)
        shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)
        self.buttons, self.column = row_of(self.copy, None), QVBoxLayout(self)
        self.column.setContentsMargins(6, 6, 6, 2)
        self.column.setSpacing(4)
        self.column.addLayout(self.buttons)
        self.column.addWidget(self.table, stretch=2)
        self.column.addWidget(self.summary)
        self.throttle = Throttle(self, _INTERVAL_MS, self.refresh, only_in_view=True)
        self.throttle.request()
        session.shown.connect(self._request)

    @staticmethod
    def applies(settings: Settings) -> bool:
        """Whether these settings give it something to show."""
        return True

    def refresh(self) -> None:
        """Show the session's result."""
        raise NotImplementedError

    def _request(self) -> None:
        update = self.session.update
        self.throttle.request(at_once=update is None or update.due is None)

    def _copy(self) -> None:
        if self.copy.isEnabled():
            text = f"Copied {counted(self.table.copy(), 'row')}, to paste into a spreadsheet"
            self.session.player_event.emit(PlayerEvent.NOTE, text)
