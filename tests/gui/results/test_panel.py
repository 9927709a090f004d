"""The Results page: the table, its selection, the count and the histogram of sizes."""

import csv
import io
import math

import cv2
import numpy as np
import pytest
from PyQt6.QtCore import QLocale, QPoint, QPointF, Qt

from kohler_video.analysis.record import FrameRecord
from kohler_video.gui.widgets import theme
from tests.gui.driver import CONTROL, at, painted, pixels

Key = Qt.Key


@pytest.fixture
def results(viewer, tmp_path):
    """The results of a 200x100 still with objects of 200, 1,200 and 4 pixels."""
    image = np.full((100, 200), 40, np.uint8)
    image[10:30, 120:130] = image[40:70, 20:60] = image[90:92, 180:182] = 200
    cv2.imwrite(str(tmp_path / "=blocks.png"), image)
    viewer.open(tmp_path / "=blocks.png")
    viewer.redrawn(lambda: viewer.press(Key.Key_T))
    return viewer.results()


def headings(table):
    model = table.model()
    return [model.headerData(n, Qt.Orientation.Horizontal) for n in range(model.columnCount())]


def cells(table, heading):
    model, column = table.model(), headings(table).index(heading)
    return [model.index(row, column).data() for row in range(model.rowCount())]


def click_heading(viewer, table, heading):
    header = table.horizontalHeader()
    left = header.sectionViewportPosition(headings(table).index(heading))
    viewer.click(header.viewport(), QPoint(left + 15, 8))


def click_row(viewer, table, row):
    viewer.click(table.viewport(), table.visualRect(table.model().index(row, 0)).center())


def pasted(qapp):
    return list(csv.DictReader(io.StringIO(qapp.clipboard().text()), delimiter="\t"))


def test_the_table_has_the_chosen_units_and_columns(viewer, results):
    assert cells(results.table, "area") == ["200", "1,200", "4"]
    assert results.summary.text() == "3 objects, median area 200 px"
    next(entry for entry in results.menu.actions() if entry.text() == "Total grey").trigger()
    viewer.redrawn(lambda: viewer.enter(viewer.start.scale, "0.5um"))
    viewer.results()
    square = "\N{MICRO SIGN}m\N{SUPERSCRIPT TWO}"
    assert headings(results.table)[:3] == ["object", f"area {square}", "total"]
    assert cells(results.table, f"area {square}") == ["50", "300", "1"]
    assert cells(results.table, "total") == ["40,000", "240,000", "800"]
    assert results.summary.text() == f"3 objects, median area 50 {square}"
    assert viewer.window.preferences().table_columns == ["total"]


def test_a_sorted_row_and_its_outline_select_each_other(viewer, results):
    table, pane = results.table, viewer.pane
    click_heading(viewer, table, "area")
    assert cells(table, "object") == ["3", "1", "2"] and not len(table.selected_rows)
    click_row(viewer, table, 2)
    xs, ys = painted(pane, theme.SELECTED)
    assert (xs.min(), xs.max(), ys.min(), ys.max()) == pytest.approx((20, 60, 40, 70), abs=0.6)
    click_heading(viewer, table, "area")
    assert cells(table, "object") == ["2", "1", "3"] and table.selected_rows.tolist() == [0]

    viewer.click(pane, at(pane, 125, 25))
    assert table.selected_rows.tolist() == [1] and painted(pane, theme.SELECTED)[0].min() > 118
    viewer.click(pane, at(pane, 90, 90))
    assert not len(table.selected_rows) and not len(painted(pane, theme.SELECTED)[0])

    pane.magnify(6, QPointF(at(pane, 10, 10)))
    click_row(viewer, table, 2)
    assert pane.rect().contains(at(pane, 181, 91))


def test_a_selection_stays_with_its_object_when_the_numbers_change(viewer, results):
    click_row(viewer, results.table, 1)
    viewer.redrawn(lambda: viewer.enter(viewer.start.min_area, "500"))
    assert viewer.window.stage.selection.numbers == (1,)
    assert viewer.results().table.selected_rows.tolist() == [0]


def test_rows_are_copied_whole_in_the_locales_numbers_and_text_stays_text(viewer, results, qapp):
    next(entry for entry in results.menu.actions() if entry.text() == "File name").trigger()
    viewer.until(lambda: "file" in headings(results.table))
    viewer.click(results.copy)
    expected = viewer.session.result.measure()
    for name in ("object", "x", "major_axis", "area"):
        assert [float(row[name]) for row in pasted(qapp)] == expected[name].tolist()
    click_row(viewer, results.table, 1)
    usual = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    try:
        viewer.press(Key.Key_C, CONTROL)
    finally:
        QLocale.setDefault(usual)
    assert [(row["x"], row["file"]) for row in pasted(qapp)] == [("39,5", "'=blocks.png")]


def test_the_histogram_shows_what_a_dragged_limit_drops(viewer, results):
    plot = results.sizes

    def place(logarithm):
        return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(logarithm, 0.3)))

    pixels(plot)
    line = plot.lines["min_area"]
    rest = line.value()
    viewer.drag(plot.viewport(), place(rest), place(math.log10(50)))
    least = viewer.session.settings.min_area
    assert 40 < least < 60
    viewer.until(lambda: results.measured.settings.min_area == least)
    assert [bars.opts["height"].sum() for bars in (plot.kept, plot.unlimited)] == [2, 3]
    assert line.label.textItem.toPlainText() == f"{least} px"
    viewer.drag(plot.viewport(), place(line.value()), place(rest))
    assert viewer.session.settings.min_area is None


def test_nothing_is_measured_while_the_page_is_hidden(viewer, clip, monkeypatch):
    viewer.open(clip)
    viewer.redrawn(lambda: viewer.press(Key.Key_T))
    results, measure, measured = viewer.results(), FrameRecord.measure, []
    monkeypatch.setattr(FrameRecord, "measure", lambda *a: measured.append(a[0]) or measure(*a))
    viewer.press(Key.Key_T)
    for _ in range(3):
        viewer.redrawn(lambda: viewer.press(Key.Key_Right))
    viewer.press(Key.Key_T)
    assert results.measured is None  # the earlier frame's rows are not shown meanwhile
    viewer.results()
    assert measured == [viewer.session.result]


def test_of_ten_thousand_objects_only_the_rows_in_view_are_read(
    viewer, tmp_path, qapp, monkeypatch
):
    image = np.zeros((300, 300), np.uint8)
    image[::3, ::3] = 200
    cv2.imwrite(str(tmp_path / "dots.png"), image)
    viewer.open(tmp_path / "dots.png")
    viewer.redrawn(lambda: viewer.press(Key.Key_T))
    results, rows = viewer.results(), set()
    kind = type(results.table.model())
    index = kind.data
    monkeypatch.setattr(kind, "data", lambda self, *a: rows.add(a[0].row()) or index(self, *a))
    click_heading(viewer, results.table, "object")
    click_row(viewer, results.table, 0)
    assert viewer.window.stage.selection.numbers == (10_000,)
    viewer.press(Key.Key_A, CONTROL)
    viewer.press(Key.Key_C, CONTROL)
    pixels(viewer.window)
    assert len(pasted(qapp)) == 10_000 and 0 < len(rows) < 50
