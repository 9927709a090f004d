"""Asks for the picture that a setting names: a background or a mask."""

from PyQt6.QtWidgets import QFileDialog, QWidget

from kohler_video.gui.session import Session
from kohler_video.io.kinds import STILL_SUFFIXES


class PictureDialog:
    """A file dialog that starts beside the source."""

    def __init__(self, window: QWidget, session: Session) -> None:
        self._window, self._session = window, session

    def ask(self, title: str) -> str:
        """Return the picture's path, or "" if the user cancels."""
        source = self._session.source
        folder = str(source.path.parent) if source and source.path else ""
        patterns = " ".join(f"*{suffix}" for suffix in sorted(STILL_SUFFIXES))
        kinds = f"Pictures ({patterns} {patterns.upper()});;All files (*)"
        options = QFileDialog.Option.HideNameFilterDetails
        return QFileDialog.getOpenFileName(self._window, title, folder, kinds, options=options)[0]
