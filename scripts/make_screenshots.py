"""Draw the viewer's images in media/ again, by working the real window on the demo clips.

    python -m scripts.make_screenshots [NAME...] [--into FOLDER]

It needs no display. The rates in the images are measured, so run it on an idle machine.
"""

import argparse
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from PyQt6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PyQt6.QtGui import QImage, QMouseEvent, QPainter, QPolygon
from PyQt6.QtWidgets import QApplication, QWidget

from kohler_video.gui.platform.preferences import Preferences
from kohler_video.gui.results.objects import ObjectsTab
from kohler_video.gui.session import Session
from kohler_video.gui.window import Window
from kohler_video.io.demo import arena_demo_path, demo_path
from kohler_video.pipeline.player.fitting import VIEWER_DEFAULTS
from kohler_video.pipeline.player.options import PlaybackOptions

MEDIA = Path(__file__).resolve().parents[1] / "media"
ARENA = "ellipse:115,25,490,490"
CENTRE = "centre=ellipse:240,150,240,240"
_TRACKED_FRAME = 330
_PATIENCE_SECONDS = 120
_GIF_WIDTH, _GIF_STEP_MS = 1024, 100
_GIF_NOISE = 6  # a pixel that changes less keeps its colour, which makes the file small
_ARROW = ((0, 0), (0, 17), (4, 13), (7, 20), (10, 19), (7, 12), (12, 12))


def pause(milliseconds: int) -> None:
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the viewer did not reach the state to be pictured")
        pause(10)


@contextmanager
def viewer(clip: Path, theme: str = "light") -> Iterator[Window]:
    session = Session(PlaybackOptions(VIEWER_DEFAULTS, held=True))
    window = Window(session, Preferences(theme=theme))
    window.resize(1280, 690)
    window.show()
    window.sources.open(str(clip))
    try:
        wait_for(lambda: session.result and not session.options.held)
        yield window
    finally:
        session.close(_PATIENCE_SECONDS)
        window.hide()


def play_to(window: Window, seconds: float) -> None:
    session = window.session
    wait_for(lambda: session.update and session.update.frame.time >= seconds)


def grab(window: Window, pointer: QPoint | None = None) -> Image.Image:
    """The window, with an arrow at `pointer`."""
    image = window.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    with QPainter(image) as painter:
        if pointer is not None:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setBrush(Qt.GlobalColor.white)
            painter.setPen(Qt.GlobalColor.black)
            painter.drawPolygon(QPolygon([pointer + QPoint(*corner) for corner in _ARROW]))
    memory = image.constBits()
    assert memory is not None
    size = image.width(), image.height()
    return Image.frombytes("RGBX", size, memory.asstring(image.sizeInBytes())).convert("RGB")


def in_window(widget: QWidget, at: QPoint) -> QPoint:
    return widget.mapTo(widget.window(), at)


def mouse(kind: QMouseEvent.Type, at: QPointF) -> QMouseEvent:
    buttons = Qt.MouseButton
    button = buttons.NoButton if kind == QMouseEvent.Type.MouseMove else buttons.LeftButton
    return QMouseEvent(kind, at, at, button, button, Qt.KeyboardModifier.NoModifier)


def point_at_object(window: Window) -> QPoint:
    """Put the pointer on the object nearest the middle, and return where that is in the window."""
    pane, result = window.stage.segmented, window.session.result
    assert result is not None
    table = result.measure()
    middle = np.hypot(table["x"] - 360, table["y"] - 270).argmin()
    at = pane.placement.transform.map(QPointF(table["x"][middle] + 3, table["y"][middle] + 3))
    pane.mouseMoveEvent(mouse(QMouseEvent.Type.MouseMove, at))
    return in_window(pane, at.toPoint())


def draw_classes(path: Path) -> None:
    with viewer(demo_path()) as window:
        window.session.adjust(classes=5)
        play_to(window, 10.2)
        grab(window).save(path, optimize=True)


def draw_side_by_side(path: Path) -> None:
    with viewer(demo_path(), "dark") as window:
        window.session.adjust(classes=5, render="colours")
        window.commands.views["side_by_side"].trigger()
        window.stage.segmented.magnify(1.9)
        play_to(window, 10.2)
        grab(window).save(path, optimize=True)


def draw_race(path: Path) -> None:
    with viewer(demo_path(), "dark") as window:
        window.commands.race.trigger()
        race = window.stage.race
        assert race is not None
        wait_for(lambda: race.lanes["direct"].track.laps > 0.1)
        grab(window).save(path, optimize=True)


def draw_objects(path: Path) -> None:
    with viewer(arena_demo_path()) as window:
        window.commands.starts["moving"].trigger()
        window.session.adjust(region=[ARENA], scale="0.2mm")
        window.commands.results.trigger()
        play_to(window, 10.2)
        window.commands.play.trigger()
        assert window.side.results is not None
        results, stage = window.side.results.tabs["Objects"], window.stage
        assert isinstance(results, ObjectsTab)
        pause(500)
        wait_for(lambda: results.measured and results.measured.result is window.session.result)
        point_at_object(window)
        stage.segmented.clicked.emit()
        grab(window, point_at_object(window)).save(path, optimize=True)


def draw_tracks(path: Path) -> None:
    with viewer(demo_path()) as window:
        session, commands = window.session, window.commands
        commands.open_arena_demo.trigger()
        wait_for(lambda: session.result and session.result.tracks)
        session.adjust(scale="0.2mm", zone=[CENTRE])
        commands.results.trigger()
        commands.analyse.trigger()
        wait_for(lambda: session.options.clip)
        session.seek(_TRACKED_FRAME)
        wait_for(lambda: session.update and session.update.frame.index == _TRACKED_FRAME)
        pause(1000)
        grab(window).save(path, optimize=True)


def draw_animation(path: Path) -> None:
    """From opening the arena demo, through a preset, to tracks, a line and their table."""
    frames: list[Image.Image] = []
    pointer = QPoint(560, 420)

    def film(steps: int, target: Callable[[], QPoint] | None = None, moving: int = 5) -> None:
        """Add frames, while the pointer takes `moving` of them to reach the target."""
        nonlocal pointer
        for step in range(steps):
            started = time.monotonic()
            if target is not None:
                pointer = pointer + (target() - pointer) / max(1, moving - step)
            frames.append(grab(window, pointer))
            pause(max(0, _GIF_STEP_MS - round(1000 * (time.monotonic() - started))))

    with viewer(arena_demo_path()) as window:
        moving = window.side.start.starts.buttons["moving"]
        film(10)
        film(12, lambda: in_window(moving, moving.rect().center()), moving=7)
        moving.click()
        film(5, lambda: QPoint(110, 330))
        wait_for(lambda: window.stage.segmented.outlined and window.session.result)
        film(10)
        track = window.side.start.track
        film(6, lambda: in_window(track, QPoint(8, 10)))
        track.click()
        film(15)
        pane = window.stage.segmented
        ends = [pane.placement.transform.map(QPointF(360, y)) for y in (25, 515)]
        window.commands.draw_line.trigger()
        film(5, lambda: in_window(pane, ends[0].toPoint()))
        pane.mousePressEvent(mouse(QMouseEvent.Type.MouseButtonPress, ends[0]))
        for step in range(1, 6):
            at = ends[0] + (ends[1] - ends[0]) * step / 5
            pane.mouseMoveEvent(mouse(QMouseEvent.Type.MouseMove, at))
            film(1, partial(in_window, pane, at.toPoint()), moving=1)
        pane.mouseReleaseEvent(mouse(QMouseEvent.Type.MouseButtonRelease, ends[1]))
        film(7, lambda: in_window(window.side.tabs, QPoint(280, 14)))
        window.commands.results.trigger()
        film(45)
    save_gif(frames, path)


def save_gif(frames: list[Image.Image], path: Path) -> None:
    size = _GIF_WIDTH, round(_GIF_WIDTH * frames[0].height / frames[0].width)
    small = [np.asarray(frame.resize(size, Image.Resampling.LANCZOS)) for frame in frames]
    samples = Image.fromarray(np.vstack(small[:: len(small) // 6]))
    palette = samples.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=100)
    shown, steady = small[0], []
    for frame in small:
        changed = np.abs(frame.astype(np.int16) - shown).max(axis=2, keepdims=True) > _GIF_NOISE
        shown = np.where(changed, frame, shown)
        steady.append(Image.fromarray(shown).quantize(palette=palette, dither=Image.Dither.NONE))
    steady[0].save(path, save_all=True, append_images=steady[1:], duration=_GIF_STEP_MS, loop=0)


IMAGES = {
    "viewer.png": draw_classes,
    "side-by-side.png": draw_side_by_side,
    "race.png": draw_race,
    "objects.png": draw_objects,
    "tracks.png": draw_tracks,
    "viewer.gif": draw_animation,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(IMAGES))
    parser.add_argument("--into", type=Path, default=MEDIA, metavar="FOLDER")
    args = parser.parse_args()
    if unknown := set(args.names) - IMAGES.keys():
        parser.error(f"no image is called {', '.join(sorted(unknown))}")
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication(["kohler-video"])
    application.setStyle("Fusion")
    for name in args.names or IMAGES:
        IMAGES[name](args.into / name)
        print(f"{args.into / name}: {(args.into / name).stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
