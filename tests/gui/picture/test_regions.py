"""Shapes are drawn and changed with the mouse, and the screen shows what is analysed."""

import cv2
import numpy as np
import pytest
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QContextMenuEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from kohler_video.gui.controllers.picture_dialog import PictureDialog
from kohler_video.gui.widgets import theme
from kohler_video.settings.shapes import parse_shape
from tests.gui.driver import LEFT, pixels
from tests.io import scene
from tests.io.clips import write_clip

Key, SHIFT = Qt.Key, Qt.KeyboardModifier.ShiftModifier
GROUND = 120


@pytest.fixture
def squares(viewer, tmp_path):
    """Opens a 160x100 still with two light squares, centred on (40, 50) and (120, 50)."""
    picture = np.full((100, 160), GROUND, np.uint8)
    picture[45:55, 35:45] = picture[45:55, 115:125] = 240
    cv2.imwrite(str(tmp_path / "squares.png"), picture)
    viewer.open(tmp_path / "squares.png")
    viewer.redrawn(lambda: viewer.press(Key.Key_4))


def at(pane, x, y):
    """The point that shows a position of the picture, worked out apart from the pane's own way."""
    area, (height, width) = pane.placed, pane.frame.grey.shape
    return (
        area.topLeft() + QPointF(x / width * area.width(), y / height * area.height())
    ).toPoint()


def drag(viewer, start, end, pane=None):
    pane = pane or viewer.pane
    QTest.mousePress(pane, LEFT, pos=at(pane, *start))
    QTest.mouseMove(pane, at(pane, *end))
    QTest.mouseRelease(pane, LEFT, pos=at(pane, *end))


def is_dim(pane, x, y):
    point = at(pane, x, y)
    return pixels(pane)[point.y(), point.x(), 1] < GROUND - 30


def choose_from_menu(pane, position, text):
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at(pane, *position), at(pane, 0, 0))
    QApplication.sendEvent(pane, event)
    menu = QApplication.activePopupWidget()
    next(action for action in menu.actions() if action.iconText() == text).trigger()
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
    monkeypatch.setattr(PictureDialog, "ask", lambda *_: str(tmp_path / "mask.png"))
    viewer.redrawn(lambda: viewer.session.adjust(region=["rect:100,30,40,40"]))
    viewer.redrawn(viewer.commands.shapes["region", "picture"].trigger)
    pane, rows = viewer.pane, viewer.panel.regions.regions.lines
    assert is_dim(pane, 80, 50) and not is_dim(pane, 25, 60) and not is_dim(pane, 105, 60)
    tag = at(pane, 20, 30)
    assert tuple(pixels(pane)[tag.y(), tag.x() - 6]) == theme.REGION.getRgb()[:3]
    QTest.mouseMove(pane, at(pane, 40, 50))
    assert pane.object_under_pointer.rows["Region"] == "2"
    assert (rows[1].accessibleName(), rows[1].text()) == ("Region 2", str(tmp_path / "mask.png"))


def test_bars_are_found_and_dimmed(viewer, tmp_path):
    picture = np.random.default_rng(0).integers(100, 200, (100, 160), np.uint8)
    picture[:20] = picture[80:] = 0
    cv2.imwrite(str(tmp_path / "bars.png"), picture)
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
