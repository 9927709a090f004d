"""Light and dark palettes, and the colours that stand for things in both."""

from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication, QLabel, QWidget

Role = QPalette.ColorRole
THEMES = ("system", "light", "dark")

STAGE = QColor("#17191c")  # behind images in either theme, so that their grey levels look the same
ON_STAGE = QColor("#e8eaed")
MUTED = QColor("#868b93")
CURVE = QColor("#2f86d6")
THRESHOLD = QColor("#e0701a")
REGION, ZONE, LINE = QColor("#5cb8ff"), QColor("#ffaa3c"), QColor("#ff5a5a")
# Green and magenta show on both light and dark, and differ in the common colour blindnesses.
OUTLINE, CENTRE = QColor("#12e65f"), QColor("#ff3ccf")
SELECTED = QColor("#ffe14a")
GOOD, BAD = QColor("#1fa37a"), QColor("#e0483c")
METHOD_COLOURS = {"direct": THRESHOLD, "fast": CURVE, "linear": GOOD}

_COLOURS = {  # window, base, button, text
    "light": ("#f3f4f6", "#ffffff", "#f8f9fa", "#1c1f23"),
    "dark": ("#26292e", "#1d2024", "#353940", "#e6e8eb"),
}


def apply_theme(name: str) -> None:
    QApplication.setPalette(_palette(*_COLOURS[name]) if name in _COLOURS else QPalette())


def _palette(window: str, base: str, button: str, text: str) -> QPalette:
    palette = QPalette(QColor(button), QColor(window))
    for role in (Role.WindowText, Role.Text, Role.ButtonText, Role.ToolTipText):
        palette.setColor(role, QColor(text))
        palette.setColor(QPalette.ColorGroup.Disabled, role, MUTED)
    for role in (Role.Base, Role.ToolTipBase):
        palette.setColor(role, QColor(base))
    palette.setColor(Role.PlaceholderText, MUTED)
    palette.setColor(Role.Link, CURVE)
    palette.setColor(Role.Highlight, CURVE)
    palette.setColor(Role.HighlightedText, QColor("white"))
    return palette


def faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def tint(label: QLabel, colour: QColor) -> None:
    palette = QPalette()
    palette.setColor(Role.WindowText, colour)
    label.setPalette(palette)


def enlarge(widget: QWidget, factor: float, *, bold: bool = True) -> None:
    font = QApplication.font()
    font.setPointSizeF(font.pointSizeF() * factor)
    font.setBold(bold)
    widget.setFont(font)
