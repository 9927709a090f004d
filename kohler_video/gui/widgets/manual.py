"""A window that shows the manual's Markdown pages, and follows their links."""

import re
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QImage, QTextDocument
from PyQt6.QtWidgets import QDialog, QTextBrowser, QVBoxLayout, QWidget

from kohler_video._errors import SourceError
from kohler_video.gui.widgets.controls import row_of, text_button

_PACKAGE = Path(__file__).resolve().parents[2]
_WIDTH = 860


def manual_folder() -> Path:
    """docs/ is inside an installed package, and beside it in a checkout."""
    for folder in (_PACKAGE, _PACKAGE.parent):
        if (folder / "docs" / "viewer.md").is_file():
            return folder
    raise SourceError("the manual is missing from this installation")


class _Pages(QTextBrowser):
    """Adds what Qt's Markdown lacks: links to headings, and images that fit the page."""

    def loadResource(self, kind: int, name: QUrl) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource:
            return super().loadResource(kind, name)
        image, ratio = (
            QImage(self.source().resolved(name).toLocalFile()),
            self.devicePixelRatioF(),
        )
        if image.isNull():
            return None
        width = round(min(image.width(), self.width() - 70) * ratio)
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        return image

    def doSetSource(self, name: QUrl, *details: Any) -> None:
        super().doSetSource(name, *details)
        document, bar = self.document(), self.verticalScrollBar()
        layout = document.documentLayout() if document else None
        assert document and bar and layout
        block = document.begin()
        while name.hasFragment() and block.isValid():
            anchor = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and anchor == name.fragment():
                layout.documentSize()  # lays out the whole page, which gives the bar its range
                bar.setValue(int(layout.blockBoundingRect(block).top()))
                break
            block = block.next()


class Manual(QDialog):
    """Opens a page, and leads back to the table of contents."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Manual")
        self._folder = manual_folder()
        self.pages = _Pages()
        self.pages.setAccessibleName("Manual")
        self.pages.setOpenExternalLinks(True)
        if document := self.pages.document():
            document.setDocumentMargin(16)
        back = text_button("Back", "Go to the page before", self.pages.backward)
        back.setEnabled(False)
        self.pages.backwardAvailable.connect(back.setEnabled)
        self.contents = text_button(
            "Contents", "All pages", lambda: self.open_page("docs/index.md")
        )
        column = QVBoxLayout(self)
        column.addLayout(row_of(back, self.contents, None))
        column.addWidget(self.pages)
        self.pages.setFocus()
        self.resize(min(_WIDTH, parent.width()), parent.height() - 40)

    def open_page(self, page: str) -> None:
        self.pages.setSource(QUrl.fromLocalFile(str(self._folder / page)))
