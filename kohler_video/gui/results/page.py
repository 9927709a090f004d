"""The Results page. A stage that has results adds its `Tab` to `TABS`."""

from PyQt6.QtWidgets import QTabWidget

from kohler_video.gui.image.selection import ObjectSelection
from kohler_video.gui.results.objects import ObjectsTab
from kohler_video.gui.results.tab import Tab
from kohler_video.gui.results.tracks import TracksTab
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import named

TABS: tuple[type[Tab], ...] = (ObjectsTab, TracksTab)


class ResultsPage(QTabWidget):
    """Shows the tabs that apply, as a workbook does its sheets. A new one is raised."""

    def __init__(self, session: Session, selection: ObjectSelection) -> None:
        super().__init__()
        self._session = session
        self.tabs = {kind.title: kind(session, selection) for kind in TABS}
        self.setDocumentMode(True)
        self.setTabPosition(QTabWidget.TabPosition.South)
        for title, tab in self.tabs.items():
            self.setTabVisible(self.addTab(tab, title), False)
        session.changed.connect(self._show_state)
        self._show_state()

    def _show_state(self) -> None:
        applying = [tab.applies(self._session.settings) for tab in self.tabs.values()]
        for index, applies in enumerate(applying):
            if applies != self.isTabVisible(index):
                self.setTabVisible(index, applies)
                self.setCurrentIndex(index if applies else 0)
        if bar := self.tabBar():
            named(bar, "Tables", "Which table is shown").setVisible(sum(applying) > 1)
