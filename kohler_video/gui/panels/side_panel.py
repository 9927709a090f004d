"""The column beside the picture: the plots, a hint, and the settings."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFrame, QScrollArea, QSizePolicy, QSplitter, QVBoxLayout, QWidget

from kohler_video.gui.panels.hint_banner import HintBanner
from kohler_video.gui.panels.settings_panel import SettingsPanel
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import Choice, Fold, button, label, row_of

if TYPE_CHECKING:
    from PyQt6.QtWidgets import QHBoxLayout

    from kohler_video.gui.controllers.actions import Actions
    from kohler_video.gui.plots.curve import CurvePlot
    from kohler_video.gui.plots.timeline import TimelinePlot
    from kohler_video.gui.session import Session

_BACKDROPS = {"histogram": "Histogram", "boundary": "Boundary length", "nothing": "Curve only"}
_QUANTITIES = {"count": "Object count", "area": "Total area", "thresholds": "Thresholds"}


class SidePanel(QSplitter):
    """Lays out the plots above the settings, and holds the choices of what is plotted."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._session = session
        self.curve: CurvePlot | None = None
        self.timeline: TimelinePlot | None = None
        self.backdrop, self.quantity = "histogram", "count"
        self.backdrops = Choice("Behind the curve", "Drawn on a square-root scale", _BACKDROPS)
        self.backdrops.chosen.connect(self.show_backdrop)
        self.quantities = Choice("Plotted over time", "What the lower plot shows", _QUANTITIES)
        self.quantities.chosen.connect(self.show_quantity)
        self.automatic = button(actions.automatic, text=True)
        self.hint = HintBanner(session)
        self.settings = SettingsPanel(session, actions)
        self.addWidget(self._plot_area())
        self.addWidget(self._settings_area())
        self.setSizes([570, 430])
        session.changed.connect(self._show_state)
        self._show_state()

    def _plot_area(self) -> QWidget:
        area, self._over_time = QWidget(), QWidget()
        self._plots, self._lower_plot = QVBoxLayout(area), QVBoxLayout(self._over_time)
        for column, margin in ((self._plots, 6), (self._lower_plot, 0)):
            column.setSpacing(4)
            column.setContentsMargins(margin, margin, margin, 0)
        self._plots.addLayout(_heading("Contrast curve", self.automatic, self.backdrops))
        self._plots.addStretch(5)
        self._plots.addWidget(self._over_time, stretch=4)
        self._lower_plot.addLayout(_heading("The last 10 seconds", self.quantities))
        self._lower_plot.addStretch(1)
        return area

    def _settings_area(self) -> QWidget:
        self._scroller = scroller = QScrollArea()
        scroller.setWidget(self.settings)
        scroller.setWidgetResizable(True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for fold in self.settings.folds.values():
            fold.heading.clicked.connect(partial(self._reveal, fold))
        area = QWidget()
        column = QVBoxLayout(area)
        column.setContentsMargins(0, 4, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.hint)
        column.addWidget(scroller)
        return area

    def add_plots(self) -> None:
        """Called after the first frame, which should not wait for pyqtgraph to be imported."""
        from kohler_video.gui.plots.curve import CurvePlot
        from kohler_video.gui.plots.timeline import TimelinePlot

        self.curve = CurvePlot(self._session)
        self.timeline = TimelinePlot(self._session, self.curve)
        places = (self._plots, self.curve, 110), (self._lower_plot, self.timeline, 60)
        for column, plot, least_height in places:
            plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            plot.setMinimumHeight(least_height)
            column.takeAt(1)
            column.insertWidget(1, plot, stretch=5)
        self.show_backdrop(self.backdrop)
        self._show_state()

    def show_backdrop(self, backdrop: str) -> None:
        self.backdrop = backdrop
        self.backdrops.show_value(backdrop)
        if self.curve is not None:
            self.curve.show_backdrop(backdrop)

    def show_quantity(self, quantity: str) -> None:
        """Choose what the lower plot shows in the Objects view. Other views plot thresholds."""
        self.quantity = quantity if quantity in _QUANTITIES else "count"
        self._show_state()

    def _reveal(self, fold: Fold, _checked: bool = False) -> None:
        """Scroll to a fold that was opened, once the panel has been laid out again."""
        timer = QTimer(fold)
        timer.timeout.connect(lambda: self._scroller.ensureWidgetVisible(fold, 0, 0))
        timer.timeout.connect(timer.deleteLater)
        timer.start(30)

    def _show_state(self) -> None:
        options, source = self._session.options, self._session.source
        self.automatic.setVisible(options.settings.thresholds is not None)
        if source is not None:
            self._over_time.setVisible(not source.still)
        quantity = self.quantity if options.objects else "thresholds"
        self.quantities.setEnabled(options.objects)
        self.quantities.show_value(quantity)
        if self.timeline is not None:
            self.timeline.show_quantity(quantity)


def _heading(text: str, *controls: QWidget) -> QHBoxLayout:
    title = label(text)
    theme.enlarge(title, 1)
    return row_of(title, *controls)
