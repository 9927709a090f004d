"""The dialogs that ask for a file to read or to write, and the kinds of file that they offer."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QMessageBox, QWidget

from kohler_video.gui.session import Session
from kohler_video.io.kinds import SELECTION_SUFFIXES, STILL_SUFFIXES, VIDEO_SUFFIXES


class FileKind(NamedTuple):
    """One entry of the dialog's list of file types."""

    suffix: str  # empty for a folder
    title: str
    tables: tuple[str, ...] = ()  # fields of `Destinations`: the file itself, or those beside it

    @property
    def name_filter(self) -> str:
        return f"{self.title} (*{self.suffix}{' *.tiff' * (self.suffix == '.tif')})"


IMAGES = FileKind(".png", "PNG image"), FileKind(".tif", "TIFF image")
TABLE_FORMATS = {".csv": "", ".xlsx": " as a workbook", ".tsv": " with tabs"}


def table_kinds(title: str, *tables: str) -> list[FileKind]:
    return [FileKind(suffix, title + form, tables) for suffix, form in TABLE_FORMATS.items()]


def ask_destination(
    parent: QWidget, title: str, proposal: Path, kinds: Sequence[FileKind]
) -> tuple[str, FileKind] | None:
    """Return a file name and its kind. The suffix is added before asking whether to replace it."""
    dialog = QFileDialog(parent, title, str(proposal.parent))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    by_filter = {kind.name_filter: kind for kind in kinds}
    dialog.setNameFilters(by_filter)

    def propose(suffix: str) -> None:
        dialog.setDefaultSuffix(suffix)
        dialog.selectFile(proposal.name + suffix)

    def follow(name_filter: str) -> None:
        suffix = by_filter.get(name_filter, kinds[0]).suffix
        dialog.setDefaultSuffix(suffix)
        if any(Path(name).stem == proposal.name for name in dialog.selectedFiles()):
            propose(suffix)

    dialog.filterSelected.connect(follow)
    propose(kinds[0].suffix)
    answer = None
    if dialog.exec():
        answer = dialog.selectedFiles()[0], by_filter.get(dialog.selectedNameFilter(), kinds[0])
    dialog.deleteLater()
    return answer


def may_replace(parent: QWidget, path: Path) -> bool:
    """Ask about a file that is written beside the chosen one, which the dialog did not see."""
    if not path.exists():
        return True
    buttons = QMessageBox.StandardButton
    box = QMessageBox(QMessageBox.Icon.Warning, "Replace", "", buttons.Yes | buttons.No, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{path.name} already exists.\nDo you want to replace it?")
    box.setDefaultButton(buttons.No)
    return box.exec() == buttons.Yes


def is_table(path: str) -> bool:
    return path.lower().endswith(tuple(TABLE_FORMATS))


class ImageDialog:
    """A file dialog that starts beside the source."""

    def __init__(self, window: QWidget, session: Session) -> None:
        self._window, self._session = window, session

    def ask(self, title: str, *, selections: bool = False) -> str:
        """Return the file's path, or "" if the user cancels."""
        source = self._session.source
        folder = source.path.parent if source and source.path else Path()
        if selections:
            kind, suffixes = "Images and ImageJ selections", STILL_SUFFIXES | SELECTION_SUFFIXES
        else:
            kind, suffixes = "Images and videos", STILL_SUFFIXES | VIDEO_SUFFIXES
        return ask_file(self._window, title, folder, kind, suffixes)


def ask_file(window: QWidget, title: str, folder: Path, kind: str, suffixes: Iterable[str]) -> str:
    patterns = " ".join(f"*{suffix}" for suffix in sorted(suffixes))
    kinds = f"{kind} ({patterns} {patterns.upper()});;All files (*)"
    options = QFileDialog.Option.HideNameFilterDetails
    return QFileDialog.getOpenFileName(window, title, str(folder), kinds, options=options)[0]
