"""The dialog that asks where to save, and the kinds of file that it offers."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QMessageBox, QWidget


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
