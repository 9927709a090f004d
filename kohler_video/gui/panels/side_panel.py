"""The column beside the image: a preset first, then the settings and plots, or the results."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtCore import QSize, Qt, QTimer
from PyQt6.QtWidgets import QFrame, QScrollArea, QSizePolicy, QTabWidget, QVBoxLayout, QWidget

from kohler_video.gui.panels.settings_panel import SettingsPanel
from kohler_video.gui.panels.start_panel import StartPanel
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import Choice, Section, button, label, named, row_of

if TYPE_CHECKING:
    from PyQt6.QtWidgets import QHBoxLayout, QLabel

    from kohler_video.gui.controllers.actions import Actions
    from kohler_video.gui.image.selection import ObjectSelection
    from kohler_video.gui.plots.curve import CurvePlot
    from kohler_video.gui.plots.timeline import TimelinePlot
    from kohler_video.gui.results.page import ResultsPage
    from kohler_video.gui.session import Session

_CURVE = "Contrast curve"
_BACKDROPS = {"histogram": "Histogram", "boundary": "Boundary length", "nothing": "Curve only"}
_QUANTITIES = {"count": "Object count", "area": "Total area", "thresholds": "Thresholds"}


class _UprightScroller(QScrollArea):
    """Scrolls only up and down, and so is never narrower than what it holds."""

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self._content = content
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def minimumSizeHint(self) -> QSize:
        bar = self.verticalScrollBar()
        width = self._content.minimumSizeHint().width() + (bar.sizeHint().width() if bar else 0)
        return QSize(width, super().minimumSizeHint().height())


class SidePanel(QWidget):
    """Lays out the panels, and holds the choices of what is plotted."""

    def __init__(self, session: Session, actions: Actions, selection: ObjectSelection) -> None:
        super().__init__()
        self._session, self._actions, self._selection = session, actions, selection
        self.curve: CurvePlot | None = None
        self.timeline: TimelinePlot | None = None
        self.results: ResultsPage | None = None
        self.backdrop, self.quantity = "histogram", "count"
        self.backdrops = Choice("Behind the curve", "Drawn on a square-root scale", _BACKDROPS)
        self.backdrops.chosen.connect(self.show_backdrop)
        self.quantities = Choice("Plotted over time", "What the lower plot shows", _QUANTITIES)
        self.quantities.chosen.connect(self.show_quantity)
        self.automatic = button(actions.automatic, text=True)
        self.curve_title = label(_CURVE)
        self.curve_title.setToolTip(
            "Mean contrast along each threshold's boundary. Drag a threshold to fix it."
        )
        self.start = StartPanel(session, actions)
        self.settings = SettingsPanel(session, actions)
        self._scroller = _UprightScroller(self._settings_page())
        self._results_page = QWidget()
        self._results_column = QVBoxLayout(self._results_page)
        self._results_column.setContentsMargins(0, 0, 0, 0)
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        self.tabs.addTab(self._scroller, "Settings and curve")
        self.tabs.addTab(self._results_page, "Results")
        if bar := self.tabs.tabBar():
            named(bar, "Pages", "The settings with the curve, or the tables of results (T)")
            bar.setExpanding(True)
        self.tabs.currentChanged.connect(lambda page: actions.results.setChecked(bool(page)))
        actions.results.toggled.connect(self._show_page)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for part in (self.start, self.tabs):
            column.addWidget(part, stretch=int(part is self.tabs))
        for section in self.settings.sections.values():
            section.heading.clicked.connect(partial(self._reveal, section))
        session.changed.connect(self._show_state)
        self._show_state()

    def _settings_page(self) -> QWidget:
        page, self._over_time = QWidget(), QWidget()
        self._plots, self._lower_plot = QVBoxLayout(page), QVBoxLayout(self._over_time)
        for column, margin in ((self._plots, 6), (self._lower_plot, 0)):
            column.setSpacing(2)
            column.setContentsMargins(margin, margin // 2, margin, 0)
        self._plots.addWidget(self.settings)
        self._plots.addLayout(_heading(self.curve_title, self.automatic, self.backdrops))
        self._plots.addStretch(5)
        self._plots.addWidget(self._over_time, stretch=4)
        self._lower_plot.addLayout(_heading(label("The last 10 seconds"), self.quantities))
        self._lower_plot.addStretch(1)
        return page

    def add_plots(self) -> None:
        """Called after the first frame, which should not wait for pyqtgraph to be imported."""
        from kohler_video.gui.plots.curve import CurvePlot
        from kohler_video.gui.plots.timeline import TimelinePlot

        self.curve = CurvePlot(self._session)
        self.curve.pointed.connect(lambda text: self.curve_title.setText(text or _CURVE))
        self.timeline = TimelinePlot(self._session, self.curve)
        places = (self._plots, 2, self.curve, 120), (self._lower_plot, 1, self.timeline, 64)
        for column, place, plot, least_height in places:
            plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            plot.setMinimumHeight(least_height)
            column.takeAt(place)
            column.insertWidget(place, plot, stretch=5)
        self.show_backdrop(self.backdrop)
        self._show_page(self._actions.results.isChecked())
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

    def _show_page(self, results: bool) -> None:
        if results and self.results is None and self.curve is not None:
            from kohler_video.gui.results.page import ResultsPage  # Numba is slow to import

            self.results = ResultsPage(self._session, self._selection)
            self._results_column.addWidget(self.results)
        self.tabs.setCurrentIndex(int(results))

    def _reveal(self, section: Section, _checked: bool = False) -> None:
        """Scroll to a section that was opened, once the panel has been laid out again."""
        timer = QTimer(section)
        timer.timeout.connect(lambda: self._scroller.ensureWidgetVisible(section, 0, 0))
        timer.timeout.connect(timer.deleteLater)
        timer.start(30)

    def _show_state(self) -> None:
        options, source = self._session.options, self._session.source
        self.automatic.setVisible(options.settings.thresholds is not None)
        self.backdrops.setVisible(options.settings.thresholds is None)
        if source is not None:
            self._over_time.setVisible(not (source.still or self._session.is_folder))
        quantity = self.quantity if options.objects else "thresholds"
        self.quantities.setVisible(options.objects)
        self.quantities.show_value(quantity)
        if self.timeline is not None:
            self.timeline.show_quantity(quantity)


def _heading(title: QLabel, *controls: QWidget) -> QHBoxLayout:
    title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    theme.enlarge(title, 1)
    return row_of(title, *controls)
