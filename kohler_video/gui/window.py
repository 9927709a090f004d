"""The main window: puts the parts together, and keeps its own layout."""

from dataclasses import replace

from PyQt6.QtCore import QByteArray, QEvent, QMimeData, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QMainWindow, QMessageBox, QSplitter, QVBoxLayout, QWidget

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.controllers.analysis import AnalysisController
from kohler_video.gui.controllers.dialogs import ImageDialog
from kohler_video.gui.controllers.help import Help
from kohler_video.gui.controllers.history import SettingsHistory
from kohler_video.gui.controllers.menus import build_menu_bar, build_tool_bar
from kohler_video.gui.controllers.messages import Messages
from kohler_video.gui.controllers.regions import RegionController
from kohler_video.gui.controllers.saving import SaveController
from kohler_video.gui.controllers.scale import ScaleController
from kohler_video.gui.controllers.sources import Sources
from kohler_video.gui.controllers.views import ObjectController, ViewController
from kohler_video.gui.image.pane import Tool
from kohler_video.gui.image.stage import Stage
from kohler_video.gui.panels.counters import Counters
from kohler_video.gui.panels.notices import (
    ExposureOffer,
    HintBanner,
    RecordingNotice,
    SetAsideOffer,
    Welcome,
)
from kohler_video.gui.panels.side_panel import SidePanel
from kohler_video.gui.panels.transport import Transport
from kohler_video.gui.platform.preferences import Preferences
from kohler_video.gui.session import Session
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.banner import BannerStack
from kohler_video.gui.widgets.icons import icon
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.settings.columns import EXTRA_COLUMNS

TITLE = "Köhler Video"
_PANEL_WIDTH = 370


class Window(QMainWindow):
    """Creates the panels and controllers of one session, and remembers their layout."""

    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__()
        self.session = session
        self._preferences = preferences
        self.commands = actions = Actions(self, session)
        self.stage = Stage(session)
        self.views = ViewController(session, actions, self.stage)
        self.objects = ObjectController(actions, self.stage)
        images = ImageDialog(self, session)
        self.analysis = AnalysisController(self, session, actions, self.views, images)
        self.regions = RegionController(session, actions, self.stage, images)
        self.scale = ScaleController(self, session, actions, self.stage)
        self.help = Help(self, actions, TITLE)
        self.history = SettingsHistory(session, actions)
        self.sources = Sources(self, session, actions, preferences.recent)
        self.saving = SaveController(self, session, actions, self.sources)
        self.messages = Messages(session, actions)
        self.welcome = Welcome(session, actions)
        self.set_aside = SetAsideOffer(session)
        self.recording = RecordingNotice(session, actions)
        self.exposure_offer = ExposureOffer(session, actions)
        self.hint = HintBanner(session)
        self.transport = Transport(session, actions)
        self.side = SidePanel(session, actions, self.stage.selection)
        self.counters = Counters(session)
        self.tools = build_tool_bar(actions, self.sources, self.views.rendering_entry)
        self._menus = build_menu_bar(actions, self.sources)
        self._lay_out()
        self._connect()
        self._restore(preferences)
        self._show_state()

    def _lay_out(self) -> None:
        main = QWidget()
        column = QVBoxLayout(main)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        offers = self.welcome, self.set_aside, self.exposure_offer
        self.banners = BannerStack(
            self.messages, self.saving.banner, self.recording, self.hint, *offers
        )
        for part in (self.banners, self.stage, self.transport):
            column.addWidget(part, stretch=int(part is self.stage))
        self._columns = QSplitter()
        self._columns.setChildrenCollapsible(False)
        self._columns.addWidget(main)
        self._columns.addWidget(self.side)
        self._columns.setStretchFactor(0, 1)
        self.setCentralWidget(self._columns)
        self.setMenuBar(self._menus)
        self.addToolBar(self.tools)
        self.setStatusBar(self.counters)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setWindowIcon(icon("app"))
        self.setAcceptDrops(True)
        self.stage.segmented.setFocus()

    def _connect(self) -> None:
        actions = self.commands
        actions.quit.triggered.connect(self.close)
        actions.escape.triggered.connect(self._escape)
        actions.side_panel.toggled.connect(self._show_state)
        actions.full_screen.triggered.connect(self._toggle_full_screen)
        for name, action in actions.themes.items():
            action.triggered.connect(lambda _, name=name: theme.apply_theme(name))
        self.stage.double_clicked.connect(self._toggle_full_screen)
        self.stage.pointed.connect(self.counters.show_pixel)
        self.session.changed.connect(self._show_state)
        self.session.shown.connect(self._on_frame)
        self.session.player_event.connect(self._on_player_event)

    def _restore(self, preferences: Preferences) -> None:
        self.commands.themes.get(preferences.theme, self.commands.themes["system"]).trigger()
        self.commands.paint_icons()
        self.commands.side_panel.setChecked(preferences.side_panel)
        formats = self.commands.table_formats
        formats.get(preferences.table_format, formats[".csv"]).setChecked(True)
        self.session.choose_columns(
            tuple(c for c in EXTRA_COLUMNS if c in preferences.table_columns)
        )
        if preferences.results and preferences.side_panel and not self.session.options.race:
            self.commands.results.setChecked(True)
        self.stage.show_original(preferences.side_by_side)
        self.session.set_options(objects=preferences.objects_view)
        self.side.show_backdrop(preferences.backdrop)
        self.side.show_quantity(preferences.timeline)
        for title, section in self.side.settings.sections.items():
            section.open(title in preferences.open_folds)
        if not self.restoreGeometry(_from_hex(preferences.geometry)) and (screen := self.screen()):
            room = screen.availableSize()
            self.resize(min(1280, room.width()), min(800, room.height() - 30))
        if not self._columns.restoreState(_from_hex(preferences.columns)):
            self._columns.setSizes([self.width() - _PANEL_WIDTH, _PANEL_WIDTH])

    def preferences(self) -> Preferences:
        sections, actions = self.side.settings.sections, self.commands
        return replace(
            self._preferences,
            recent=self.sources.addresses,
            theme=next(name for name, action in actions.themes.items() if action.isChecked()),
            side_by_side=self.stage.side_by_side,
            side_panel=actions.side_panel.isChecked(),
            objects_view=self.session.options.objects,
            backdrop=self.side.backdrop,
            timeline=self.side.quantity,
            loop=self.session.options.loop,
            open_folds=[title for title, section in sections.items() if section.opened],
            results=actions.results.isChecked(),
            table_columns=list(self.session.columns),
            table_format=actions.table_format,
            geometry=self.saveGeometry().data().hex(),
            columns=self._columns.saveState().data().hex(),
        )

    def _show_state(self) -> None:
        source, options = self.session.source, self.session.options
        name = (source.path.name or source.name if source.path else source.name) if source else ""
        # Qt would take [*] for the place of its "modified" mark.
        parts = ["Recording" if options.recording else "", name.replace("[*]", "[*][*]"), TITLE]
        self.setWindowTitle(" \N{EN DASH} ".join(filter(None, parts)))
        self.side.setVisible(self.commands.side_panel.isChecked() and not options.race)
        self.counters.setVisible(not options.race)  # each method has its own place and rate
        if source is not None:
            has_use = not source.still or bool(source.channels)
            self.transport.setVisible(has_use and not options.race)
        self.commands.full_screen.setChecked(self.isFullScreen())
        for menus in (self._menus, self.tools):
            menus.setVisible(not self.isFullScreen())

    def _on_frame(self) -> None:
        if self.side.curve is None and self.session.result is not None:
            QTimer.singleShot(0, self._add_plots)

    def _on_player_event(self, event: PlayerEvent, _text: str) -> None:
        if self.side.curve is None and event in (PlayerEvent.FAILURE, PlayerEvent.UNFIT):
            QTimer.singleShot(0, self._add_plots)

    def _add_plots(self) -> None:
        """The player waits at the first frame until this is done, and so drops none."""
        if self.side.curve is None:
            self.side.add_plots()
            QTimer.singleShot(0, self._start_playing)

    def _start_playing(self) -> None:
        self.session.set_options(held=False)

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _escape(self) -> None:
        if self.stage.tool is not Tool.PAN:
            self.stage.use(Tool.PAN)
        elif (
            self.stage.editor.selected is not None
            or self.stage.selection.numbers
            or self.stage.selection.tracks
        ):
            self.stage.editor.cancel()
            self.stage.selection.clear()
        elif self.stage.background_shown:
            self.stage.show_background(False)
        elif self.isFullScreen():
            self._toggle_full_screen()
        else:
            self.session.set_options(race=False)
        self.stage.main_pane.setFocus()

    def changeEvent(self, event: QEvent | None) -> None:
        super().changeEvent(event)
        if event is not None and self.isVisible():
            if event.type() == QEvent.Type.PaletteChange:
                self.commands.paint_icons()
            elif event.type() == QEvent.Type.WindowStateChange:
                self._show_state()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if event is not None and self.saving.busy:
            answer = QMessageBox.question(self, TITLE, "Quit, and cancel the export?")
            event.setAccepted(answer == QMessageBox.StandardButton.Yes)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event is not None and _dropped_address(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event is not None:
            event.setDropAction(Qt.DropAction.CopyAction)  # after a move, the file is deleted
            event.accept()
            self.sources.open(_dropped_address(event.mimeData()))


def _dropped_address(data: QMimeData | None) -> str:
    url = next(iter(data.urls()), None) if data else None
    return "" if url is None else url.toLocalFile() or url.toString()


def _from_hex(text: str) -> QByteArray:
    return QByteArray.fromHex(QByteArray(text.encode(errors="ignore")))
