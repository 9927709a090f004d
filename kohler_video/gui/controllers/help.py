"""The Help menu. The manual's pages come with the program, so no network is needed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QMessageBox, QWidget

if TYPE_CHECKING:
    from kohler_video.gui.controllers.actions import Actions
    from kohler_video.gui.widgets.manual import Manual


class Help:
    """Opens the manual in a window of its own, so that it can stay beside the image."""

    def __init__(self, window: QWidget, actions: Actions, title: str) -> None:
        self._window, self._title = window, title
        self.manual: Manual | None = None
        actions.manual.triggered.connect(lambda: self._open("docs/viewer.md"))
        actions.guide.triggered.connect(lambda: self._open("docs/guide/first-start.md"))
        actions.about.triggered.connect(self._about)

    def _open(self, page: str) -> None:
        from kohler_video.gui.widgets.manual import Manual

        self.manual = self.manual or Manual(self._window)
        self.manual.show()
        self.manual.activateWindow()
        self.manual.open_page(page)

    def _about(self) -> None:
        from importlib.metadata import version

        QMessageBox.about(
            self._window,
            f"About {self._title}",
            f"<h3>{self._title} {version('kohler-video')}</h3>"
            "<p>Segments video at the thresholds whose boundaries have the most contrast.</p>"
            "<p>The method is R. Kohler's (1981), as sped up by G. Noyel in <i>Speeding up the "
            "Köhler's method of contrast thresholding</i>.</p>",
        )
