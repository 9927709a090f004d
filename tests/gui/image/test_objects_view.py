"""The Objects view, the background and the "Start from" menu."""

import cv2
import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtTest import QTest

import kohler_video as kv
from kohler_video.analysis.record import FrameRecord
from kohler_video.gui.controllers.dialogs import ImageDialog
from kohler_video.gui.image.readout import ObjectReader
from kohler_video.gui.widgets import theme
from kohler_video.io.demo import arena_demo_path
from kohler_video.settings.presets import PRESETS
from kohler_video.settings.value import Settings
from scripts.make_arena_demo import positions
from tests.gui.driver import at, colour, painted, pixels, point
from tests.io.scripted import serve

Key = Qt.Key


@pytest.fixture
def blocks(viewer, tmp_path):
    """Opens a 200x100 still with objects of 1,200, 200 and 1 pixels in the Objects view."""
    image = np.full((100, 200), 40, np.uint8)
    image[20:50, 20:60] = image[60:80, 120:130] = image[90, 180] = 200
    cv2.imwrite(str(tmp_path / "blocks.png"), image)
    viewer.open(tmp_path / "blocks.png")
    viewer.redrawn(lambda: viewer.press(Key.Key_4))


@pytest.mark.parametrize("zoom", [1, 2.5])
def test_outlines_and_centres_lie_on_the_original(viewer, blocks, zoom):
    pane = viewer.pane
    assert pane.heading == "3 objects"
    viewer.redrawn(lambda: viewer.type(viewer.start.min_area, "201"))
    assert pane.heading == "1 object"
    pane.magnify(zoom, QPointF(point(pane, 0.1, 0.3)))
    xs, ys = painted(pane, theme.OUTLINE)
    assert (xs.min(), xs.max(), ys.min(), ys.max()) == pytest.approx((20, 60, 20, 50), abs=0.6)
    xs, ys = painted(pane, theme.CENTRE)
    assert (xs.mean(), ys.mean()) == pytest.approx((40, 35), abs=0.3)
    assert colour(pane, 0.15, 0.3) == (200, 200, 200) and colour(pane, 0.35, 0.3) == (40, 40, 40)
    viewer.redrawn(lambda: viewer.press(Key.Key_1))
    assert not len(painted(pane, theme.OUTLINE)[0]) and not pane.heading


@pytest.mark.parametrize("zoom", [1, 3])
def test_objects_that_touch_have_a_line_between_them_and_colours_of_their_own(
    viewer, tmp_path, zoom
):
    image = np.full((100, 200), 40, np.uint8)
    for x in (82, 118):
        cv2.circle(image, (x, 50), 20, 200, -1)
    cv2.imwrite(str(tmp_path / "pair.png"), image)
    viewer.open(tmp_path / "pair.png")
    viewer.redrawn(lambda: viewer.press(Key.Key_4))
    viewer.pane.magnify(zoom)

    def has_line():
        xs, ys = painted(viewer.pane, theme.OUTLINE)
        return ((abs(xs - 100) < 2) & (abs(ys - 50) < 1)).any()

    assert not has_line()
    viewer.redrawn(lambda: viewer.session.adjust(split=True))
    assert has_line() and viewer.pane.heading == "2 objects"
    one, other = (at(viewer.pane, x + 0.5, 50.5) for x in (82, 118))
    above = [
        pixels(viewer.pane)[p.y() - 16 : p.y() - 6, p.x() - 4 : p.x() + 4] for p in (one, other)
    ]
    assert all(np.ptp(number) > 100 for number in above) and not np.array_equal(*above)

    viewer.redrawn(lambda: viewer.press(Key.Key_1))
    viewer.redrawn(lambda: viewer.choose(viewer.window.views.rendering, "Object labels"))
    background, first, second = (np.array(colour(viewer.pane, x)) for x in (0.5, 0.42, 0.58))
    assert not colour(viewer.pane, 0.5, 0.35)[0] and np.abs(first - second).max() > 80
    assert min(first.max(), second.max(), background.max()) > 150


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

    image = np.zeros((500, 800), np.uint8)
    image[::2, ::2] = 200
    result, reader, calls = kv.segment(image)._record, ObjectReader(), []
    measure = FrameRecord.measure
    monkeypatch.setattr(FrameRecord, "measure", lambda self: calls.append(1) or measure(self))
    figures = reader.figures_at(result, QPoint(798, 498), 0, playing=True)
    assert (figures.number, figures.rows["Centre"], calls) == (100_000, "798.0, 498.0", [])
    for x in (0, 2, 4):
        assert (
            reader.figures_at(result, QPoint(x, 0), 0, playing=False).rows["Mean grey"] == "200.0"
        )
    assert calls == [1]


def test_moving_objects_outlines_the_beetles_and_plots_them(viewer):
    viewer.open(arena_demo_path())
    viewer.commands.starts["moving"].trigger()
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
        viewer.commands.starts["moving"].trigger()
        assert viewer.session.settings.background == "running"
        assert not viewer.commands.backgrounds["clip"].isEnabled()


def test_moving_objects_on_a_still_asks_for_the_empty_scene(viewer, blocks, tmp_path, monkeypatch):
    empty = np.full((100, 200), 40, np.uint8)
    empty[20:50, 20:60] = 200
    cv2.imwrite(str(tmp_path / "empty.png"), empty)
    answers = [str(tmp_path / "empty.png"), ""]
    monkeypatch.setattr(ImageDialog, "ask", lambda *_: answers.pop())
    viewer.commands.starts["moving"].trigger()
    assert viewer.session.settings == Settings()
    viewer.redrawn(viewer.commands.starts["moving"].trigger)
    assert viewer.panel.background.kind.currentText() == "empty.png"
    assert viewer.session.result.measure()["area"].tolist() == [200]


def test_start_from_is_the_table_of_presets_and_keeps_what_is_of_the_scene(viewer, clip):
    session, buttons = viewer.session, viewer.start.starts.buttons
    viewer.open(clip)
    kept = {"region": ["rect:0,0,100,70"], "threads": 1, "scale": "2mm"}
    session.adjust(**kept, thresholds=[10, 90], max_area=5)
    viewer.click(viewer.start.expect)
    QTest.keyClicks(viewer.start.expect, "3")  # and no Enter
    kept["expect"] = 3
    for name, values in (*PRESETS.items(), ("plain", {"stabilise": True})):
        viewer.redrawn(lambda name=name: viewer.click(buttons[name]))
        assert session.settings == Settings(**values, **kept) and not viewer.message
        assert [each for each, button in buttons.items() if button.isChecked()] == [name]
        assert session.options.objects == (values.get("render") == "overlay")
    viewer.click(buttons["particles"])
    viewer.click(viewer.start.objects.buttons["dark"])
    assert session.settings == Settings(**PRESETS["particles"] | kept | {"objects": "dark"})
    assert buttons["particles"].isChecked()


def test_a_frame_that_cannot_be_judged_says_so_and_is_no_count_of_0(viewer, clip, save_as):
    viewer.session.adjust(background="running", region=["grid:1x2:rect:0,0,128,80"])
    viewer.open(clip)
    for key in (Key.Key_2, Key.Key_3, Key.Key_1, Key.Key_4):
        viewer.redrawn(lambda key=key: viewer.press(key))
        assert viewer.pane.heading == "Cannot be judged"
    QTest.mouseMove(viewer.pane, point(viewer.pane, 0.5, 0.5))
    assert viewer.window.counters.readout.text().endswith("cannot be judged")
    assert viewer.pane.layer.counts == ["?", "?"]

    trace = viewer.window.side.timeline.trace
    viewer.redrawn(lambda: viewer.press(Key.Key_Right))
    while not viewer.session.result.judged:
        viewer.redrawn(lambda: viewer.press(Key.Key_Right))
    viewer.until(lambda: len(trace.yData) and np.isfinite(trace.yData).any())
    assert np.isnan(trace.yData[0]) and trace.xData[np.isfinite(trace.yData)].tolist() == [0]
    assert all(count.isdigit() for count in viewer.pane.layer.counts)

    viewer.redrawn(lambda: viewer.press(Key.Key_Home))
    results = viewer.results()
    assert results.summary.text() == "Cannot be judged" and not results.copy.isEnabled()
    save_as("counts.csv", "Table of counts")
    assert "could not be judged" in viewer.finish(viewer.commands.export)
