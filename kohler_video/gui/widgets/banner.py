"""Messages inside the window. None of them blocks it, and one is seen at a time."""

from collections.abc import Callable
from itertools import count

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QHBoxLayout, QProgressBar, QSizePolicy, QVBoxLayout, QWidget

from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import label, named, remove_button, text_button
from kohler_video.gui.widgets.signals import Signal

_BRIEF_MS = 6000
_TURNS = count()


class Banner(QWidget):
    """A coloured strip with a text, and perhaps a button and a progress bar.

    Attributes:
        rank: Errors and work come before news, news before blue offers, and else the latest first.
    """

    toggled = Signal()
    rank = (0, 0)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.text = label(wrap=True)
        self.text.setAccessibleName(name)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.progress = named(QProgressBar(), "Progress", "How much is done")
        self.progress.setFixedWidth(220)
        self.offer = text_button("Act", "Act on this message", lambda: self._accept())
        self.dismiss = remove_button("Dismiss", self.hide)
        self._accept: Callable[[], object] = self.hide
        self._colour = theme.CURVE
        self._expiry = QTimer(self)
        self._expiry.setSingleShot(True)
        self._expiry.timeout.connect(self.hide)
        row = QHBoxLayout(self)
        row.setContentsMargins(14, 4, 6, 4)
        for widget in (self.text, self.progress, self.offer, self.dismiss):
            row.addWidget(widget, stretch=int(widget is self.text))
        self.hide()

    def say(
        self,
        text: str,
        colour: QColor = theme.CURVE,
        *,
        offer: tuple[str, Callable[[], object]] | None = None,
        brief: bool = False,
        working: bool = False,
    ) -> None:
        if self.isHidden() or text != self.text.text():
            is_urgent = working or brief or colour == theme.BAD
            self.rank = 2 if is_urgent else colour != theme.CURVE, next(_TURNS)
        self.text.setText(text)
        self._colour = colour
        self.offer.setVisible(offer is not None)
        if offer is not None:
            self.offer.setText(offer[0])
            self.offer.setAccessibleName(offer[0])
            self._accept = offer[1]
        self.progress.setVisible(working)
        self.dismiss.setVisible(not working)
        self._expiry.start(_BRIEF_MS) if brief else self._expiry.stop()
        self.show()
        self.update()

    def setVisible(self, visible: bool) -> None:
        super().setVisible(visible)
        self.toggled.emit()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.faded(self._colour, 45))
            painter.fillRect(0, 0, 4, self.height(), self._colour)


class BannerStack(QWidget):
    """Shows the banner that ranks highest. The others wait, and its button says how many."""

    def __init__(self, *banners: Banner) -> None:
        super().__init__()
        self._holders = {banner: QWidget() for banner in banners}
        layouts = QVBoxLayout(self), *map(QVBoxLayout, self._holders.values())
        for layout in layouts:
            layout.setContentsMargins(0, 0, 0, 0)
        for (banner, holder), layout in zip(self._holders.items(), layouts[1:], strict=True):
            layout.addWidget(banner)
            layouts[0].addWidget(holder)
            banner.toggled.connect(self._choose)
        self._choose()

    def _choose(self) -> None:
        waiting = sorted((b for b in self._holders if not b.isHidden()), key=lambda b: b.rank)
        for banner, holder in self._holders.items():
            holder.setVisible([banner] == waiting[-1:])
        if waiting:
            more = f"{len(waiting) - 1} more  " * (len(waiting) > 1)
            waiting[-1].dismiss.setText(f"{more}\N{MULTIPLICATION X}")
