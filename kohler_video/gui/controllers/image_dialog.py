"""Asks for the image that a setting names: a background, a mask or selections."""

from collections.abc import Iterable
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from kohler_video.gui.session import Session
from kohler_video.io.kinds import SELECTION_SUFFIXES, STILL_SUFFIXES, VIDEO_SUFFIXES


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
