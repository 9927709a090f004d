"""The Objects view, the background and the "Start from" menu."""

import cv2
import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtTest import QTest

import kohler_video as kv
from kohler_video.analysis.segmentation import Segmentation
from kohler_video.gui.controllers.picture_dialog import PictureDialog
from kohler_video.gui.picture.readout import ObjectReader
from kohler_video.gui.widgets import theme
from kohler_video.io.demo import arena_demo_path
from kohler_video.settings.value import Settings
from scripts.make_arena_demo import positions
from tests.gui.driver import colour, pixels, point
from tests.io.scripted import serve

Key = Qt.Key


@pytest.fixture
def blocks(viewer, tmp_path):
    """Opens a 200x100 still with objects of 1,200, 200 and 1 pixels in the Objects view."""
    picture = np.full((100, 200), 40, np.uint8)
    picture[20:50, 20:60] = picture[60:80, 120:130] = picture[90, 180] = 200
    cv2.imwrite(str(tmp_path / "blocks.png"), picture)
    viewer.open(tmp_path / "blocks.png")
    viewer.redrawn(lambda: viewer.press(Key.Key_4))


def painted(pane, ink):
    """The picture's x and y wherever the screen has this colour."""
    ys, xs = np.nonzero((pixels(pane) == ink.getRgb()[:3]).all(axis=2))
    area, (height, width) = pane.placed, pane.frame.grey.shape
    across, down = width / area.width(), height / area.height()
    return (xs + 0.5 - area.left()) * across, (ys + 0.5 - area.top()) * down


@pytest.mark.parametrize("zoom", [1, 2.5])
def test_outlines_and_centres_lie_on_the_original(viewer, blocks, zoom):
    pane = viewer.pane
    assert pane.heading == "3 objects"
    viewer.redrawn(lambda: viewer.type(viewer.panel.min_area, "201"))
    assert pane.heading == "1 object"
    pane.magnify(zoom, QPointF(point(pane, 0.1, 0.3)))
    xs, ys = painted(pane, theme.OUTLINE)
    assert (xs.min(), xs.max(), ys.min(), ys.max()) == pytest.approx((20, 60, 20, 50), abs=0.6)
    xs, ys = painted(pane, theme.CENTRE)
    assert (xs.mean(), ys.mean()) == pytest.approx((40, 35), abs=0.3)
    assert colour(pane, 0.15, 0.3) == (200, 200, 200) and colour(pane, 0.35, 0.3) == (40, 40, 40)
    viewer.redrawn(lambda: viewer.press(Key.Key_1))
    assert not len(painted(pane, theme.OUTLINE)[0]) and not pane.heading


def test_the_object_under_the_pointer_has_its_figures_shown(viewer, blocks):
    pane = viewer.pane
    QTest.mouseMove(pane, point(pane, 0.62, 0.65))
    figures = pane.object_under_pointer
    assert figures.number == 2
    assert figures.rows == {
        "Area": "200 px",
        "Centre": "124.5, 69.5",
        "Axes": "23.1 \N{MULTIPLICATION SIGN} 11.5",
        "Angle": "0\N{DEGREE SIGN}",
        "Mean grey": "200.0",
        "Contrast": "80.0",
    }
    with_card = pixels(pane)
    QTest.mouseMove(pane, point(pane, 0.5, 0.2))
    assert pane.object_under_pointer is None
    assert np.count_nonzero((pixels(pane) != with_card).any(axis=2)) > 5000
    QTest.mouseMove(pane, point(pane, 0.9075, 0.905))  # one pixel beside the speck
    assert pane.object_under_pointer.rows["Area"] == "1 px"


def test_many_specks_are_measured_only_while_paused_and_only_once(monkeypatch):

    picture = np.zeros((500, 800), np.uint8)
    picture[::2, ::2] = 200
    result, reader, calls = kv.segment(picture), ObjectReader(), []
    measure = Segmentation.measure
    monkeypatch.setattr(Segmentation, "measure", lambda self: calls.append(1) or measure(self))
    figures = reader.figures_at(result, QPoint(798, 498), 0, playing=True)
    assert (figures.number, figures.rows["Centre"], calls) == (100_000, "798.0, 498.0", [])
    for x in (0, 2, 4):
        assert (
            reader.figures_at(result, QPoint(x, 0), 0, playing=False).rows["Mean grey"] == "200.0"
        )
    assert calls == [1]


def test_moving_objects_outlines_the_beetles_and_plots_them(viewer):
    viewer.open(arena_demo_path())
    viewer.commands.scenes["motion"].trigger()
    viewer.until(lambda: viewer.pane.heading == "4 objects")
    assert viewer.panel.background.kind.currentText() == "Whole clip"
    xs, ys = painted(viewer.pane, theme.CENTRE)
    for x, y in positions(viewer.index):
        assert np.hypot(xs - 0.5 - x, ys - 0.5 - y).min() < 3

    areas = [viewer.session.result.mask.sum()]
    viewer.redrawn(lambda: viewer.press(Key.Key_Right))
    areas.append(viewer.session.result.mask.sum())
    side = viewer.window.side
    viewer.until(lambda: side.timeline.trace.yData[:2].tolist() == [4, 4])
    viewer.choose(side.quantities, "Total area")
    viewer.until(lambda: side.timeline.trace.yData[:2].tolist() == areas)
    assert (viewer.window.preferences().objects_view, viewer.window.preferences().timeline) == (
        True,
        "area",
    )

    viewer.redrawn(lambda: viewer.session.seek(60))
    viewer.until(lambda: side.timeline.trace.xData[0] == pytest.approx(-2))
    assert np.isnan(side.timeline.trace.yData[2])  # no line across frames that were not seen

    x, y = positions(viewer.index)[0]
    shares = (x + 3) / 720, (y + 3) / 540
    beetle = colour(viewer.pane, *shares)
    viewer.press(Key.Key_5)
    assert viewer.pane.heading == "Background" and colour(viewer.pane, *shares)[1] > beetle[1] + 15
    viewer.press(Key.Key_Escape)
    assert viewer.pane.heading == "4 objects"


def test_moving_objects_on_a_stream_uses_the_running_background(viewer):
    with serve() as (_, url):
        viewer.open(url + "/video", paused=False)
        viewer.commands.scenes["motion"].trigger()
        assert viewer.session.settings.background == "running"
        assert not viewer.commands.backgrounds["clip"].isEnabled()


def test_moving_objects_on_a_still_asks_for_the_empty_scene(viewer, blocks, tmp_path, monkeypatch):
    empty = np.full((100, 200), 40, np.uint8)
    empty[20:50, 20:60] = 200
    cv2.imwrite(str(tmp_path / "empty.png"), empty)
    answers = [str(tmp_path / "empty.png"), ""]
    monkeypatch.setattr(PictureDialog, "ask", lambda *_: answers.pop())
    viewer.commands.scenes["motion"].trigger()
    assert viewer.session.settings == Settings()
    viewer.redrawn(viewer.commands.scenes["motion"].trigger)
    assert viewer.panel.background.kind.currentText() == "empty.png"
    assert viewer.session.result.measure()["area"].tolist() == [200]


def test_a_scene_replaces_the_last_one_but_keeps_regions(viewer, blocks):
    session = viewer.session
    session.adjust(region=["rect:0,0,150,90"], thresholds=[10, 90], threads=1, max_area=5)
    for name, view in (("fluorescence", "objects"), ("page", "segmented"), ("paper", "segmented")):
        viewer.redrawn(viewer.commands.scenes[name].trigger)
        assert viewer.commands.views[view].isChecked() and not viewer.message
    assert session.settings == Settings(region=["rect:0,0,150,90"], threads=1)
