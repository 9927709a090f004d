"""The column beside the picture: the plots, a hint, and the settings."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from kohler_video.gui.panels.settings_panel import SettingsPanel
from kohler_video.gui.panels.speck_hint import SpeckHint
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import Choice, button, label

if TYPE_CHECKING:
    from kohler_video.gui.controllers.actions import Actions
    from kohler_video.gui.plots.curve import CurvePlot
    from kohler_video.gui.plots.timeline import TimelinePlot
    from kohler_video.gui.session import Session

BACKDROPS = {"histogram": "Histogram", "boundary": "Boundary length", "nothing": "Curve only"}


class SidePanel(QSplitter):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._session = session
        self.curve: CurvePlot | None = None
        self.timeline: TimelinePlot | None = None
        self.backdrop = "histogram"
        self.backdrops = Choice("Behind the curve", "Drawn on a square-root scale", BACKDROPS)
        self.backdrops.chosen.connect(self.show_backdrop)
        self.automatic = button(actions.automatic, text=True)
        title = label("Contrast curve")
        theme.enlarge(title, 1)
        heading = QHBoxLayout()
        heading.addWidget(title, stretch=1)
        heading.addWidget(self.automatic)
        heading.addWidget(self.backdrops)
        self.hint = SpeckHint(session)
        top = QWidget()
        self._plots = QVBoxLayout(top)
        self._plots.setSpacing(4)
        self._plots.setContentsMargins(6, 6, 6, 0)
        self._plots.addLayout(heading)
        self._plots.addStretch()

        self.settings = SettingsPanel(session, actions)
        scroller = QScrollArea()
        scroller.setWidget(self.settings)
        scroller.setWidgetResizable(True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        bottom = QWidget()
        column = QVBoxLayout(bottom)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.hint)
        column.addWidget(scroller)
        self.addWidget(top)
        self.addWidget(bottom)
        self.setSizes([560, 440])
        session.changed.connect(self._show_state)
        self._show_state()

    def add_plots(self) -> None:
        """Called after the first frame, which should not wait for pyqtgraph to be imported."""
        from kohler_video.gui.plots.curve import CurvePlot
        from kohler_video.gui.plots.timeline import TimelinePlot

        self.curve = CurvePlot(self._session)
        self.timeline = TimelinePlot(self._session, self.curve)
        self._plots.takeAt(1)
        for plot, share in ((self.curve, 5), (self.timeline, 3)):
            plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            plot.setMinimumHeight(24 * share)
            self._plots.addWidget(plot, stretch=share)
        self.show_backdrop(self.backdrop)

    def show_backdrop(self, backdrop: str) -> None:
        self.backdrop = backdrop
        self.backdrops.show_value(backdrop)
        if self.curve is not None:
            self.curve.show_backdrop(backdrop)

    def _show_state(self) -> None:
        self.automatic.setVisible(self._session.settings.thresholds is not None)
