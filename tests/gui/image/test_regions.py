"""Shapes are drawn and changed with the mouse, and the screen shows what is analysed."""

import cv2
import numpy as np
import pytest
import roifile
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QContextMenuEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QFileDialog

from kohler_video.gui.controllers.dialogs import ImageDialog
from kohler_video.gui.widgets import theme
from kohler_video.settings.scale import parse_scale
from kohler_video.settings.shapes import parse_shape
from tests.gui.driver import CONTROL, LEFT, at, painted, pixels
from tests.io import scene
from tests.io.clips import write_clip

Key, SHIFT = Qt.Key, Qt.KeyboardModifier.ShiftModifier
BACKGROUND = 120


@pytest.fixture
def squares(viewer, tmp_path):
    """Opens a 160x100 still with two light squares, centred on (40, 50) and (120, 50)."""
    image = np.full((100, 160), BACKGROUND, np.uint8)
    image[45:55, 35:45] = image[45:55, 115:125] = 240
    cv2.imwrite(str(tmp_path / "squares.png"), image)
    viewer.open(tmp_path / "squares.png")
    viewer.redrawn(lambda: viewer.press(Key.Key_4))


def drag(viewer, start, end, pane=None):
    pane = pane or viewer.pane
    QTest.mousePress(pane, LEFT, pos=at(pane, *start))
    QTest.mouseMove(pane, at(pane, *end))
    QTest.mouseRelease(pane, LEFT, pos=at(pane, *end))


def is_dim(pane, x, y):
    point = at(pane, x, y)
    return pixels(pane)[point.y(), point.x(), 1] < BACKGROUND - 20


def choose_from_menu(pane, position, text):
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at(pane, *position), at(pane, 0, 0))
    QApplication.sendEvent(pane, event)
    menu = QApplication.activePopupWidget()
    next(action for action in menu.actions() if action.iconText().rstrip("…") == text).trigger()
    menu.close()


def test_a_shape_is_drawn_moved_resized_and_deleted(viewer, squares):
    pane, session = viewer.pane, viewer.session
    viewer.press(Key.Key_E)
    viewer.redrawn(lambda: drag(viewer, (69.5, 79.5), (10.5, 20.5)))
    assert session.settings.region == ("ellipse:10,20,60,60",)
    assert session.result.measure()["x"].tolist() == [39.5]
    assert not is_dim(pane, 25, 50) and is_dim(pane, 15, 75) and is_dim(pane, 100, 50)

    viewer.redrawn(lambda: drag(viewer, (30, 60), (110, 65)))
    assert session.settings.region == ("ellipse:90,25,60,60",)
    assert session.result.measure()["x"].tolist() == [119.5]
    viewer.redrawn(lambda: drag(viewer, (90, 55), (5, 10)))  # the left side, which stays level
    assert session.settings.region == ("ellipse:5,25,145,60",)
    viewer.redrawn(lambda: drag(viewer, (150, 85), (60, 5)))  # a corner, past the opposite side
    assert session.settings.region == ("ellipse:5,5,55,20",)

    viewer.redrawn(lambda: viewer.press(Key.Key_Delete))
    assert session.settings.region == () and not is_dim(pane, 100, 50)
    viewer.redrawn(viewer.commands.undo.trigger)
    assert session.settings.region == ("ellipse:5,5,55,20",)


def test_the_dimming_follows_a_drag_that_escape_then_cancels(viewer, squares):
    pane = viewer.pane
    viewer.press(Key.Key_B, SHIFT)
    QTest.mousePress(pane, LEFT, pos=at(pane, 60, 20))
    QTest.mouseMove(pane, at(pane, 100, 80))
    assert is_dim(pane, 80, 50) and not is_dim(pane, 20, 50)
    viewer.press(Key.Key_Escape)
    QTest.mouseRelease(pane, LEFT, pos=at(pane, 100, 80))
    assert viewer.session.settings.exclude == () and not is_dim(pane, 80, 50)


def test_a_polygon_is_clicked_and_gains_and_loses_corners(viewer, squares):
    pane, session = viewer.pane, viewer.session
    viewer.press(Key.Key_G)
    for corner in ((10, 10), (150, 90), (90, 10), (10, 90), (10, 10)):
        viewer.click(pane, at(pane, *corner))
        if corner == (150, 90):
            viewer.press(Key.Key_Backspace)
    assert session.settings.region == ("polygon:10,10,90,10,10,90",)
    drag(viewer, (50, 50), (90, 90))  # the middle of a side
    assert session.settings.region == ("polygon:10,10,90,10,90,90,10,90",)
    choose_from_menu(pane, (10, 10), "Remove this corner")
    assert session.settings.region == ("polygon:90,10,90,90,10,90",)
    choose_from_menu(pane, (80, 80), "Exclude it instead")
    assert (session.settings.region, session.settings.exclude) == (
        (),
        ("polygon:90,10,90,90,10,90",),
    )


def test_drawing_is_right_when_zoomed_side_by_side_with_wide_pixels(viewer, tmp_path):
    def widen(stream):
        stream.codec_context.sample_aspect_ratio = 2

    viewer.open(write_clip(tmp_path / "wide.mp4", prepare=widen))
    viewer.redrawn(lambda: viewer.press(Key.Key_2))
    original, x, y = viewer.window.stage.original, scene.WIDTH // 2, scene.HEIGHT // 2
    original.magnify(4)
    original.pan(QPointF(25, 0))
    viewer.press(Key.Key_B)
    drag(viewer, (x - 9.5, y - 9.5), (x + 4.5, y + 9.5), original)
    assert parse_shape(viewer.session.settings.region[0]).numbers == (x - 10, y - 10, 15, 20)
    drag(viewer, (x + 5, y + 10), (x + 8, y + 12))  # its corner, in the other pane
    drawn = viewer.session.settings.region
    assert parse_shape(drawn[0]).numbers == (x - 10, y - 10, 18, 22)

    viewer.press(Key.Key_Escape)
    before = original.placed
    drag(viewer, (x, y), (x + 3, y))  # inside a shape that is not selected, this pans
    assert viewer.session.settings.region == drawn and original.placed != before


def test_a_shape_cannot_be_dragged_off_the_picture(viewer, squares):
    viewer.redrawn(lambda: viewer.session.adjust(region=["rect:20,30,40,40"]))
    viewer.redrawn(lambda: drag(viewer, (40, 50), (40, -500)))
    assert viewer.session.settings.region == ("rect:20,-20,40,40",) and not viewer.message


def test_the_roi_has_handles_and_stays_inside_the_picture(viewer, squares):
    viewer.redrawn(lambda: viewer.session.adjust(roi=[20, 30, 40, 40]))
    viewer.redrawn(lambda: drag(viewer, (50, 50), (20, 55)))
    assert viewer.session.settings.roi == (0, 35, 30, 40)
    viewer.redrawn(lambda: drag(viewer, (30, 75), (50, 80)))
    assert viewer.session.settings.roi == (0, 35, 50, 45)
    assert len(viewer.session.result.measure()["x"]) == 2


def test_a_mask_picture_is_dimmed_around_and_numbered_as_in_the_table(
    viewer, squares, tmp_path, monkeypatch
):
    mask = np.zeros((100, 160), np.uint8)
    mask[30:70, 20:60] = 255
    cv2.imwrite(str(tmp_path / "mask.png"), mask)
    monkeypatch.setattr(ImageDialog, "ask", lambda *_, **__: str(tmp_path / "mask.png"))
    viewer.redrawn(lambda: viewer.session.adjust(region=["rect:100,30,40,40"]))
    viewer.redrawn(viewer.commands.shapes["region", "image"].trigger)
    pane, rows = viewer.pane, viewer.panel.regions.regions.lines
    assert is_dim(pane, 80, 50) and not is_dim(pane, 25, 60) and not is_dim(pane, 105, 60)
    assert pane.layer.counts == ["1", "1"]
    xs, ys = painted(pane, theme.REGION)
    assert np.count_nonzero((xs > 20.5) & (xs < 23) & (ys > 30.5) & (ys < 33)) > 20  # its number
    QTest.mouseMove(pane, at(pane, 40, 50))
    assert pane.object_under_pointer.rows["Region"] == "2"
    assert (rows[1].accessibleName(), rows[1].text()) == ("Region 2", str(tmp_path / "mask.png"))


def test_a_grid_is_drawn_by_its_box_and_later_regions_are_numbered_after_its_cells(viewer, squares):
    pane, session = viewer.pane, viewer.session
    viewer.press(Key.Key_W)
    viewer.answer("1", "3")
    viewer.redrawn(lambda: drag(viewer, (20.5, 30.5), (139.5, 69.5)))
    assert session.settings.region == ("grid:1x3:ellipse:20,30,120,40",)
    assert pane.layer.counts == ["1", "0", "1"]
    assert is_dim(pane, 60, 66) and not is_dim(pane, 80, 55)

    viewer.redrawn(lambda: drag(viewer, (60, 66), (60, 64)))  # between two cells
    viewer.redrawn(lambda: drag(viewer, (140, 48), (110, 48)))
    assert session.settings.region == ("grid:1x3:ellipse:20,28,90,40",)
    choose_from_menu(pane, (65, 50), "Rows and columns")
    viewer.redrawn(lambda: viewer.answer("2", "1"))
    assert session.settings.region == ("grid:2x1:ellipse:20,28,90,40",)

    viewer.press(Key.Key_B)
    viewer.redrawn(lambda: drag(viewer, (112.5, 40.5), (129.5, 59.5)))
    names = [line.accessibleName() for line in viewer.panel.regions.regions.lines]
    assert names == ["Regions 1\N{EN DASH}2", "Region 3"]
    assert session.result.measure()["region"].tolist().count(3) == int(pane.layer.counts[2]) == 1


def test_a_set_of_selections_is_offered_and_counts_as_several_regions(
    viewer, squares, tmp_path, monkeypatch
):
    boxes = [[(x, 30), (x + 30, 30), (x + 30, 70), (x, 70)] for x in (65, 25)]
    rois = [roifile.ImagejRoi.frompoints(box, name=f"r{n}") for n, box in enumerate(boxes)]
    roifile.roiwrite(path := tmp_path / "RoiSet.zip", rois)

    def choose(_window, _title, _folder, kinds, **_):
        return str(path) if "*.zip" in kinds and "*.roi" in kinds else "", ""

    monkeypatch.setattr(QFileDialog, "getOpenFileName", choose)
    viewer.commands.shapes["region", "image"].trigger()
    viewer.press(Key.Key_B)
    drag(viewer, (105.5, 30.5), (134.5, 69.5))
    viewer.until(lambda: len(viewer.pane.layer.counts) == 3)
    assert viewer.pane.layer.counts == ["0", "1", "1"]
    assert viewer.panel.regions.regions.lines[1].accessibleName() == "Region 3"


def test_a_region_is_duplicated_beside_itself(viewer, squares):
    viewer.press(Key.Key_B)
    viewer.redrawn(lambda: drag(viewer, (0.5, 30.5), (79.5, 69.5)))
    for _ in range(2):
        viewer.redrawn(lambda: viewer.press(Key.Key_D, CONTROL))
    assert viewer.session.settings.region[1:] == ("rect:80,30,80,40", "rect:80,70,80,40")
    assert viewer.pane.layer.counts == ["1", "1", "0"]


def test_a_line_of_known_length_sets_the_scale_also_with_wide_pixels(viewer, tmp_path):
    def widen(stream):
        stream.codec_context.sample_aspect_ratio = 2

    viewer.open(write_clip(tmp_path / "wide.mp4", prepare=widen))
    viewer.click(viewer.start.draw_scale)
    drag(viewer, (10, 10), (25, 50))  # 30 by 40 heights of a pixel
    dialog = viewer.answer("2,5")
    assert "'2,5'" in dialog.refusal.text() and viewer.session.settings.scale is None
    viewer.answer("100")
    assert parse_scale(viewer.session.settings.scale) == (pytest.approx(2, rel=0.01), "um")
    assert not viewer.start.draw_scale.isChecked() and not viewer.window.stage.editor.entries


def test_bars_are_found_and_dimmed(viewer, tmp_path):
    image = np.random.default_rng(0).integers(100, 200, (100, 160), np.uint8)
    image[:20] = image[80:] = 0
    cv2.imwrite(str(tmp_path / "bars.png"), image)
    viewer.open(tmp_path / "bars.png")
    viewer.redrawn(lambda: viewer.press(Key.Key_3))
    bar = at(viewer.pane, 80, 10)
    assert not pixels(viewer.pane)[bar.y(), bar.x()].any()
    viewer.redrawn(viewer.commands.shapes["exclude", "borders"].trigger)
    assert viewer.session.settings.exclude == ("borders",)
    assert pixels(viewer.pane)[bar.y(), bar.x()].all()


def test_an_object_sets_an_area_limit_from_the_context_menu(viewer, squares):
    viewer.redrawn(lambda: choose_from_menu(viewer.pane, (40, 50), "Drop objects this small"))
    assert viewer.session.settings.min_area == 101 and viewer.pane.heading == "No objects"
