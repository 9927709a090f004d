"""A small dialog that asks for a few values, while the clip plays on behind it."""

from collections.abc import Callable, Mapping

from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from kohler_video._errors import SettingsError
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import label


class Question(QDialog):
    """OK calls `answered`. If that raises a SettingsError, the dialog stays and gives the cause."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        text: str,
        rows: Mapping[str, QWidget],
        answered: Callable[[], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._answered = answered
        self.refusal = label(wrap=True)
        theme.tint(self.refusal, theme.BAD)
        self.refusal.hide()
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self._try)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow(label(text, wrap=True))
        for name, control in rows.items():
            control.setAccessibleName(name)
            form.addRow(name, control)
        form.addRow(self.refusal)
        form.addRow(buttons)
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 52)
        next(iter(rows.values())).setFocus()
        self.finished.connect(self.deleteLater)
        self.open()

    def _try(self) -> None:
        try:
            self._answered()
        except SettingsError as error:
            self.refusal.setText(str(error))
            self.refusal.show()
            self.adjustSize()
        else:
            self.accept()
