"""The ways to choose a source: dialogs, recent files and the camera menu."""

from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QComboBox, QFileDialog, QInputDialog, QLineEdit, QMenu, QWidget

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.controllers.dialogs import ask_file
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.question import Question
from kohler_video.io import cameras
from kohler_video.io.addresses import STANDARD_INPUT, redact, resolve
from kohler_video.io.demo import arena_demo_path, demo_path
from kohler_video.io.kinds import STILL_SUFFIXES, VIDEO_SUFFIXES
from kohler_video.io.rates import RECORDED, parse_rate, rate_text
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.pipeline.player.options import SourceRequest

_MOST_RECENT = 10
_LIST_SUFFIXES = frozenset({".ome", ".ome.xml", ".ffconcat", ".m3u8", ".txt"})  # they name files
_OWN_TIMES = "the file's own"
_RATE_QUESTION = (
    "The frames a second at which it was taken, such as 90, 30000/1001 or 1/3600. "
    f'Choose "{RECORDED}" for a slow-motion tag, or for the dates of photographs.'
)


class Sources:
    """Opens what the user chooses, and keeps the list of recent sources."""

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, recent: list[str]
    ) -> None:
        self.addresses = recent
        self._window, self._session, self._actions = window, session, actions
        self.recent = QMenu("Open recen&t", window)
        self.recent.aboutToShow.connect(self._list_recent)
        self.cameras = QMenu("C&amera", window)
        self.cameras.setToolTip("Watch a camera")
        self.cameras.setToolTipsVisible(True)
        self.cameras.aboutToShow.connect(self._list_cameras)
        actions.adorn(self.cameras.menuAction(), "camera")
        actions.open.triggered.connect(self._choose_file)
        actions.open_folder.triggered.connect(self._choose_folder)
        actions.open_url.triggered.connect(self._ask_url)
        actions.open_demo.triggered.connect(lambda: self._open_demo(demo_path(), objects=False))
        actions.open_arena_demo.triggered.connect(lambda: self._open_demo(arena_demo_path()))
        actions.lock_exposure.triggered.connect(self._lock_exposure)
        actions.set_rate.triggered.connect(self._ask_rate)
        session.player_event.connect(self._remember)

    def open(self, address: str) -> None:
        if address:
            self._session.open(SourceRequest(address))

    @property
    def folder(self) -> Path:
        """Where a file dialog starts."""
        paths = (Path(address).parent for address in self.addresses if Path(address).is_absolute())
        return next(paths, Path.cwd())

    def _open_demo(self, path: Path, *, objects: bool = True) -> None:
        self.open(str(path))
        self._session.set_options(objects=objects, race=False)
        if objects:
            self._actions.views["objects"].trigger()

    def _lock_exposure(self, lock: bool) -> None:
        if request := self._session.camera_request:
            self._session.open(request._replace(lock_exposure=lock))

    def _watch(self, request: SourceRequest) -> None:
        """A locked exposure stays chosen for another mode or camera."""
        self._session.open(request._replace(lock_exposure=self._actions.lock_exposure.isChecked()))

    def _choose_file(self) -> None:
        suffixes = VIDEO_SUFFIXES | STILL_SUFFIXES | _LIST_SUFFIXES
        self.open(ask_file(self._window, "Open", self.folder, "Videos and images", suffixes))

    def _choose_folder(self) -> None:
        self.open(QFileDialog.getExistingDirectory(self._window, "Open folder", str(self.folder)))

    def _ask_url(self) -> None:
        dialog = QInputDialog(self._window)
        dialog.setWindowTitle("Open stream")
        dialog.setLabelText("Stream URL (hidden while it holds a password):")
        dialog.resize(520, 0)

        def conceal(text: str) -> None:
            modes = QLineEdit.EchoMode
            dialog.setTextEchoMode(modes.Normal if redact(text) == text else modes.Password)

        dialog.textValueChanged.connect(conceal)
        dialog.textValueSelected.connect(lambda text: self.open(text.strip()))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _ask_rate(self) -> None:
        session, rates = self._session, QComboBox()
        rates.setEditable(True)
        rates.addItems([_OWN_TIMES, RECORDED])
        if session.player is not None and session.player.request.rate is not None:
            rates.setCurrentText(rate_text(session.player.request.rate))
        if line := rates.lineEdit():
            line.selectAll()

        def use_rate() -> None:
            text = rates.currentText().strip()
            session.reopen(rate=None if text in ("", _OWN_TIMES) else parse_rate(text))

        Question(self._window, "Frame rate", _RATE_QUESTION, {"Rate": rates}, use_rate)

    def _remember(self, event: PlayerEvent, _text: str) -> None:
        if event is not PlayerEvent.OPENED or self._session.player is None:
            return
        request = self._session.player.request
        target, address = resolve(request.address), request.name
        has_password = isinstance(target, str) and address != target
        is_unlisted = target in (STANDARD_INPUT, demo_path(), arena_demo_path())
        if not (isinstance(target, int) or has_password or is_unlisted):
            others = [other for other in self.addresses if other != address]
            self.addresses = [address, *others][:_MOST_RECENT]

    def _list_recent(self) -> None:
        self.recent.clear()
        for address in self.addresses:
            self.recent.addAction(_literal(address), partial(self.open, address))
        if self.addresses:
            self.recent.addSeparator()
            self.recent.addAction("Clear this list", self.addresses.clear)
        else:
            _add_remark(self.recent, "Nothing yet")

    def _list_cameras(self) -> None:
        self.cameras.clear()
        for submenu in self.cameras.findChildren(QMenu):
            submenu.deleteLater()
        for index, name in ((camera.index, camera.name) for camera in cameras.list_cameras()):
            title = _literal(f"{index}: {name}")
            usual = partial(self._watch, SourceRequest(index))
            if not (modes := cameras.camera_modes(index)):
                self.cameras.addAction(title, usual)
                continue
            submenu = QMenu(title, self.cameras)
            submenu.addAction("Its usual mode", usual)
            for width, height, rate in modes:
                watch = partial(self._watch, SourceRequest(index, (width, height), rate))
                submenu.addAction(f"{width}\N{MULTIPLICATION SIGN}{height} at {rate:g} fps", watch)
            self.cameras.addMenu(submenu)
        if self.cameras.isEmpty():
            _add_remark(self.cameras, "No camera found")
        self.cameras.addSeparator()
        self.cameras.addAction(self._actions.lock_exposure)


def _literal(text: str) -> str:
    """In a menu, & would mark a shortcut and a tab would start a column."""
    return text.replace("&", "&&").replace("\t", " ")


def _add_remark(menu: QMenu, text: str) -> None:
    if remark := menu.addAction(text):
        remark.setEnabled(False)
