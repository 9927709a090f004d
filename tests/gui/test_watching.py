import re
from pathlib import Path

import cv2
import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QComboBox, QLineEdit, QSlider, QSpinBox

from kohler_video.analysis.rendering import class_colours
from tests.gui.driver import colour, pixels, point
from tests.io import scene
from tests.io.clips import write_clip

Key = Qt.Key
BANDS = (0.12, 0.37, 0.62, 0.87)


def intensities(pane):
    return [colour(pane, across)[1] for across in BANDS]


def test_class_means_are_painted_in_proportion(viewer, bands):
    viewer.open(bands)
    assert viewer.thresholds == [120]
    assert intensities(viewer.pane) == [40, 40, 211, 211]
    assert colour(viewer.pane, 0.48, 0.97) == colour(viewer.pane, 0.48, 0.03)  # not sheared
    placed = viewer.pane.placed
    assert placed.width() / placed.height() == pytest.approx(101 / 51)


def test_non_square_pixels_are_shown_in_proportion(viewer, tmp_path):
    def widen(stream):
        stream.codec_context.sample_aspect_ratio = 2

    viewer.open(write_clip(tmp_path / "wide.mp4", prepare=widen))
    placed = viewer.pane.placed
    assert placed.width() / placed.height() == pytest.approx(2 * scene.WIDTH / scene.HEIGHT)


def test_a_change_while_paused_is_drawn_at_once(viewer, bands):
    viewer.open(bands)
    viewer.redrawn(lambda: viewer.type(viewer.panel.classes, "4"))
    assert intensities(viewer.pane) == [20, 60, 180, 240]
    viewer.redrawn(lambda: viewer.choose(viewer.window.views.rendering, "Colours"))
    assert [colour(viewer.pane, x) for x in BANDS] == list(map(tuple, class_colours(4).tolist()))
    viewer.redrawn(lambda: viewer.choose(viewer.window.views.rendering, "Mask"))
    assert intensities(viewer.pane) == [0, 255, 255, 255]
    viewer.redrawn(lambda: viewer.click(viewer.start.objects.buttons["dark"]))
    assert intensities(viewer.pane) == [255, 255, 255, 0]


def test_side_by_side_and_overlay(viewer, bands):
    viewer.open(bands)
    viewer.redrawn(lambda: viewer.press(Key.Key_2))
    assert intensities(viewer.window.stage.original) == [20, 60, 180, 240]
    assert intensities(viewer.pane) == [40, 40, 211, 211]
    viewer.redrawn(lambda: viewer.press(Key.Key_3))
    assert not viewer.window.stage.original.isVisible()
    assert colour(viewer.pane, 0.37) == (60, 60, 60)
    assert colour(viewer.pane, 0.62) == pytest.approx((class_colours(2)[1] + 180.0) / 2, abs=1)


def test_pointer_zoom_and_pan(viewer, bands):
    viewer.open(bands)
    pane, readout = viewer.pane, viewer.window.counters.readout
    QTest.mouseMove(pane, point(pane, 0.6, 0.5))
    assert readout.text() == "x 60, y 25: grey 180, class 2 of 2"
    pane.magnify(8, QPointF(point(pane, 0.6, 0.5)))
    assert set(pixels(pane).ravel().tolist()) == {211}
    viewer.drag(pane, QPoint(10, 100), QPoint(pane.width() - 10, 100))
    assert set(pixels(pane).ravel().tolist()) == {40, 211}  # and no blur between them
    viewer.press(Key.Key_0)
    assert intensities(pane) == [40, 40, 211, 211]


def test_dragging_a_threshold_fixes_it_and_a_click_releases_it(viewer, bands):
    viewer.open(bands)
    plot = viewer.window.side.curve
    viewer.until(lambda: plot.markers)
    assert plot.markers[0].label.textItem.toPlainText() == "120"
    assert np.array_equal(plot.curve.yData, viewer.session.result.curve.values)

    def at(grey):
        return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(grey, 20)))

    pixels(plot)
    viewer.drag(plot.viewport(), at(120), at(210))
    viewer.until(lambda: abs(viewer.thresholds[0] - 210) <= 1)
    assert viewer.session.settings.thresholds == tuple(viewer.thresholds)
    assert intensities(viewer.pane) == [87, 87, 87, 240]
    viewer.redrawn(lambda: viewer.click(viewer.window.side.automatic))
    assert viewer.thresholds == [120]


def test_deep_greys_are_stretched_and_the_plot_fits_them(viewer, tmp_path):
    cv2.imwrite(str(tmp_path / "deep.png"), np.tile(np.uint16([3000, 3400]).repeat(20), (30, 1)))
    viewer.open(tmp_path / "deep.png")
    assert viewer.thresholds == [3200]
    assert intensities(viewer.pane) == [0, 0, 255, 255]
    viewer.until(lambda: viewer.window.side.curve.intensities == (3000, 3400))


def test_a_region_drawn_with_the_mouse_decides_the_threshold(viewer, bands):
    viewer.open(bands)
    viewer.press(Key.Key_D)
    corners = point(viewer.pane, 0.4, 0.8), point(viewer.pane, 0.105, 0.2)
    viewer.redrawn(lambda: viewer.drag(viewer.pane, *corners))
    assert viewer.session.settings.roi == (10, 10, 31, 31)
    assert viewer.panel.regions.roi.text() == "10, 10, 31, 31"
    assert viewer.thresholds == [40]


def test_a_colour_is_picked_from_the_picture(viewer, tmp_path):
    cv2.imwrite(str(tmp_path / "scene.png"), scene.image(0)[..., ::-1])
    viewer.open(tmp_path / "scene.png")
    viewer.redrawn(lambda: viewer.press(Key.Key_P))
    assert colour(viewer.pane, 0.1) == scene.COLOURS[0]
    viewer.redrawn(lambda: viewer.click(viewer.pane, point(viewer.pane, 0.1, 0.5)))
    assert viewer.session.settings.filters == ("distance:#dc1e1e",)
    assert viewer.session.result.filtered[40, 10] == 0


def test_filters_are_added_edited_and_refused_by_name(viewer, bands):
    viewer.open(bands)
    filters = viewer.panel.filters
    viewer.redrawn(next(a for a in filters.menu.actions() if a.text() == "Invert").trigger)
    assert intensities(viewer.pane) == [215, 215, 44, 44]
    viewer.type(filters.list.lines[0], "median:4")
    assert "odd width" in viewer.message
    assert filters.list.lines[0].text() == "invert"
    viewer.redrawn(lambda: viewer.type(filters.list.lines[0], "median:5"))
    assert viewer.session.settings.filters == ("median:5",)
    assert not viewer.message


def test_settings_that_do_not_fit_are_reported_and_can_be_reset(viewer, bands):
    viewer.open(bands)
    viewer.type(viewer.panel.regions.roi, "500, 500, 9, 9")
    viewer.until(lambda: "outside" in viewer.message and viewer.session.result is None)
    assert intensities(viewer.pane) == [20, 60, 180, 240]
    viewer.redrawn(lambda: viewer.click(viewer.window.messages.offer))
    assert viewer.thresholds == [120] and not viewer.message


def test_specks_bring_a_hint_that_selects_robustly(viewer, tmp_path):
    image = np.full((200, 200), 30, np.uint8)
    image[50:150, 50:150], image[10, 10] = 70, 255
    cv2.imwrite(str(tmp_path / "speck.png"), image)
    viewer.open(tmp_path / "speck.png")
    viewer.until(viewer.window.hint.isVisible)
    viewer.redrawn(lambda: viewer.click(viewer.window.hint.offer))
    assert 30 <= viewer.thresholds[0] < 70
    assert not viewer.window.hint.isVisible()


def test_objects_that_differ_only_in_colour_bring_a_hint_in_a_grey_view(viewer, tmp_path):
    image = np.full((120, 160, 3), (60, 80, 140), np.uint8)
    cv2.circle(image, (80, 60), 15, (60, 130, 42), -1)  # of the same grey
    cv2.imwrite(str(tmp_path / "leaf.png"), image)
    viewer.open(tmp_path / "leaf.png")
    viewer.until(viewer.window.hint.isVisible)
    assert viewer.session.update.frame.colour is None
    viewer.redrawn(lambda: viewer.click(viewer.window.hint.offer))
    assert viewer.session.result.measure()["x"].tolist() == [80]


def test_the_wrong_side_brings_a_hint_where_objects_are_counted(viewer, tmp_path):
    image = np.full((120, 160), 200, np.uint8)
    for x in (20, 50, 80, 110, 140):
        cv2.circle(image, (x, 60), 6, 50, -1)
    cv2.imwrite(str(tmp_path / "fish.png"), image)
    viewer.open(tmp_path / "fish.png")
    viewer.press(Key.Key_4)
    viewer.until(viewer.window.hint.isVisible)
    viewer.click(viewer.window.hint.offer)
    viewer.until(lambda: viewer.pane.heading == "5 objects")


def test_themes_reach_the_plots(viewer, bands):
    viewer.open(bands)
    for name, corner in (("dark", 32), ("light", 255)):
        viewer.commands.themes[name].trigger()
        viewer.until(lambda corner=corner: pixels(viewer.window.side.curve)[2, 2, 1] == corner)


def test_full_screen_and_back(viewer, bands):
    viewer.open(bands)
    viewer.press(Key.Key_F11)
    assert viewer.window.isFullScreen() and not viewer.window.tools.isVisible()
    viewer.commands.escape.trigger()
    assert not viewer.window.isFullScreen() and viewer.window.tools.isVisible()


def test_every_control_has_a_name_and_a_tip_and_the_window_fits_720p(viewer, bands):
    viewer.open(bands)
    for section in viewer.panel.sections.values():
        viewer.click(section.heading)
    kinds = QAbstractButton, QComboBox, QLineEdit, QSlider, QSpinBox
    controls = [
        widget
        for widget in viewer.window.findChildren(kinds)
        if widget.isVisible() and not isinstance(widget.parent(), QSpinBox)
    ]
    assert len(controls) > 30
    for control in controls:
        assert control.accessibleName() and control.toolTip(), control
        assert control.focusPolicy() & Qt.FocusPolicy.TabFocus, control.accessibleName()
    least = viewer.window.minimumSizeHint()
    assert least.width() <= 1280 and least.height() <= 660


def test_no_key_has_two_commands_and_the_manual_lists_them(viewer):
    actions = [action for action in viewer.window.actions() if action.shortcuts()]
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert len(keys) == len(set(keys))
    manual = (Path(__file__).parents[2] / "docs" / "viewer.md").read_text(encoding="utf-8")
    listed = re.findall(r"`([^`]+)`", manual.partition("## Keys")[2])
    assert sorted(listed) == sorted(action.shortcut().toString() for action in actions)
