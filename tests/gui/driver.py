"""Works the real window with the mouse and the keyboard, and reads its pixels."""

import numpy as np
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QImage
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from kohler_video.gui.platform.preferences import Preferences
from kohler_video.gui.session import Session
from kohler_video.gui.window import Window
from kohler_video.pipeline.player.options import PlaybackOptions
from kohler_video.settings.value import Settings
from tests.io import scene

LEFT = Qt.MouseButton.LeftButton
CONTROL = Qt.KeyboardModifier.ControlModifier


def pixels(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    data = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return data.reshape(image.height(), image.width(), 4)[..., :3]


def point(pane, across, down):
    """The point at these fractions of the image."""
    placed = pane.placed
    return (placed.topLeft() + QPointF(across * placed.width(), down * placed.height())).toPoint()


def at(pane, x, y):
    """The point that shows a position of the image, worked out apart from the pane's own way."""
    height, width = pane.frame.grey.shape
    return point(pane, x / width, y / height)


def painted(pane, ink):
    """The image's x and y wherever the screen has this colour."""
    ys, xs = np.nonzero((pixels(pane) == ink.getRgb()[:3]).all(axis=2))
    area, (height, width) = pane.placed, pane.frame.grey.shape
    across, down = width / area.width(), height / area.height()
    return (xs + 0.5 - area.left()) * across, (ys + 0.5 - area.top()) * down


def colour(pane, across, down=0.5):
    at = point(pane, across, down)
    return tuple(pixels(pane)[at.y(), at.x()].tolist())


def number_on(pane):
    """The number of the test scene's frame, read from the screen."""
    area = pane.placed.toRect()
    shown = pixels(pane)[area.top() : area.bottom(), area.left() : area.right(), 1]
    bits = scene.row(shown, 0) > shown[shown.shape[0] * 19 // 20, 2] + 5
    return sum(int(bit) << place for place, bit in enumerate(bits))


class Driver:
    def __init__(self, qtbot):
        self.qtbot = qtbot
        self.session = Session(PlaybackOptions(Settings(), held=True))
        self.window = Window(self.session, Preferences())
        self.window.resize(1280, 690)
        with qtbot.waitActive(self.window):
            self.window.show()
        self.pane = self.window.stage.segmented
        self.panel = self.window.side.settings
        self.start = self.window.side.start
        self.commands = self.window.commands

    def close(self):
        self.window.saving.close()
        assert self.session.close(60)
        self.window.hide()
        self.window.deleteLater()

    def until(self, condition):
        # Long enough for the kernels to be compiled on a busy machine.
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=120_000)

    def open(self, address, *, paused=True):
        self.window.sources.open(str(address))
        self.session.set_options(playing=not paused)
        self.until(lambda: self.session.result and not self.session.options.held)

    def redrawn(self, change):
        before = self.session.result
        change()
        self.until(lambda: self.session.result not in (None, before))

    def finish(self, action):
        """Run a command that writes files, and return what it reports."""
        action.trigger()
        self.until(lambda: not self.window.saving.busy)
        return self.window.saving.banner.text.text()

    @property
    def index(self):
        return self.session.update.frame.index

    @property
    def thresholds(self):
        return self.session.result.thresholds.tolist()

    @property
    def message(self):
        banner = self.window.messages
        return banner.text.text() if banner.isVisible() else ""

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        QTest.keyClick(QApplication.focusWidget() or self.window, key, modifier)

    def click(self, widget, at=None):
        QTest.mouseClick(widget, LEFT, pos=widget.rect().center() if at is None else at)

    def drag(self, widget, start, end):
        QTest.mouseMove(widget, start)
        QTest.mousePress(widget, LEFT, pos=start)
        for step in range(1, 5):
            self.qtbot.wait(20)  # pyqtgraph passes over moves that come faster
            QTest.mouseMove(widget, start + (end - start) * (step / 4))
        QTest.mouseRelease(widget, LEFT, pos=end)

    def choose(self, box, text):
        index = box.findText(text, Qt.MatchFlag.MatchStartsWith)
        assert index >= 0 and box.isEnabled()
        box.setCurrentIndex(index)
        box.activated.emit(index)

    def enter(self, field, text):
        """Click a field, type over it, and press Enter."""
        self.click(field)
        self.press(Qt.Key.Key_A, CONTROL)
        QTest.keyClicks(QApplication.focusWidget(), text)
        self.press(Qt.Key.Key_Return)

    def answer(self, *texts):
        """Type into the fields of the dialog that is open, and press Enter."""
        dialog = QApplication.activeModalWidget()
        for place, text in enumerate(texts):
            if place:
                QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Tab)
            QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_A, CONTROL)
            QTest.keyClicks(dialog.focusWidget(), text)
        QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)
        if not dialog.isVisible():
            self.window.activateWindow()
            self.until(self.window.isActiveWindow)
        return dialog

    def results(self):
        """Open the Results page, and wait until it shows the frame on the screen."""
        if not self.commands.results.isChecked():
            self.press(Qt.Key.Key_T)
        panel = self.window.side.results.tabs["Objects"]
        self.window.side.results.setCurrentWidget(panel)
        self.until(lambda: panel.measured and panel.measured.result is self.session.result)
        return panel

    def type(self, line, text):
        line.selectAll()
        QTest.keyClick(line, Qt.Key.Key_Delete)
        QTest.keyClicks(line, text)
        QTest.keyClick(line, Qt.Key.Key_Return)
