"""What a new user meets, through real key and mouse events."""

import re
import shlex
import shutil

import cv2
import numpy as np
import openpyxl
import pytest
import tifffile
from PyQt6.QtCore import QPoint, Qt, QUrl
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QComboBox, QFileDialog, QLineEdit

import kohler_video as kv
from kohler_video.gui import app
from kohler_video.gui.widgets.manual import manual_folder
from kohler_video.pipeline.player import options
from kohler_video.pipeline.player.options import SourceRequest
from tests.gui.driver import CONTROL, at
from tests.io.clips import write_clip
from tests.io.scripted import serve
from tests.pipeline.player.watching import slow_down

Key = Qt.Key


@pytest.fixture
def folder(tmp_path):
    """Two images of different sizes, with two and three dark discs."""
    (tmp_path / "dishes").mkdir()
    for name, discs in (("<b>a", 2), ("b", 3)):
        image = np.full((100, 60 * discs + 40), 200, np.uint8)
        for place in range(discs):
            cv2.circle(image, (50 + 60 * place, 50), 9, 60, -1)
        cv2.imwrite(str(tmp_path / "dishes" / f"{name}.png"), image)
    return tmp_path / "dishes"


@pytest.mark.parametrize("ending", [Key.Key_Return, None])
def test_space_plays_and_never_edits_a_field(viewer, clip, ending):
    session, start = viewer.session, viewer.start
    viewer.open(clip)
    viewer.click(start.min_area)
    QTest.keyClicks(start.min_area, "30")
    if ending:
        viewer.press(ending)
    viewer.press(Key.Key_Space)
    assert (session.settings.min_area, start.min_area.text()) == (30, "30")
    assert session.options.playing

    viewer.enter(start.scale, "2 mm")  # a space that is part of the typing
    viewer.press(Key.Key_I)
    assert (
        session.settings.scale == "2mm"
        and session.options.playing
        and session.options.frame_range.first is not None
    )
    viewer.click(viewer.panel.sections["Threshold"].heading)
    for field in (start.scale, viewer.panel.classes):
        before = session.settings, field.text(), not session.options.playing
        field.setFocus(Qt.FocusReason.TabFocusReason)  # which selects all of it
        viewer.press(Key.Key_Space)
        assert (session.settings, field.text(), session.options.playing) == before


def test_regions_are_kept_for_the_same_size_and_otherwise_undo_brings_them_back(
    viewer, clip, bands, tmp_path
):
    session, notice = viewer.session, viewer.window.set_aside
    viewer.open(clip)
    viewer.press(Key.Key_B)
    viewer.drag(viewer.pane, at(viewer.pane, 10, 10), at(viewer.pane, 50, 40))
    viewer.enter(viewer.start.expect, "2")
    drawn = session.settings
    viewer.open(shutil.copy(clip, tmp_path / "next.mp4"))
    assert session.settings == drawn and drawn.region and not notice.isVisible()

    viewer.window.sources.open(str(tmp_path / "missing.mp4"))
    viewer.until(lambda: "no such file" in viewer.message)
    viewer.open(bands)
    assert session.settings == kv.Settings()
    assert notice.isVisible() and "the regions and the expected number" in notice.text.text()
    viewer.press(Key.Key_Z, CONTROL)
    assert session.settings == drawn and not notice.isVisible()


def test_a_new_race_starts_without_the_last_ones_figures(viewer, clip):
    viewer.open(clip)
    viewer.press(Key.Key_R)
    view = viewer.window.stage.race
    viewer.until(lambda: "equal" in view.verdict.text())
    viewer.press(Key.Key_R)
    viewer.press(Key.Key_R)
    assert view.isVisible() and not view.verdict.text()
    assert not any(lane.rate.text() or lane.track.laps for lane in view.lanes.values())


def test_banners_counters_and_the_size_end_with_their_source(
    viewer, clip, bands, save_as, monkeypatch
):
    window, dropped = viewer.window, viewer.window.counters.counters["Dropped"]
    slow_down(monkeypatch, 0.1)
    viewer.open(clip, paused=False)
    viewer.until(lambda: dropped.text() != "Dropped 0")
    save_as("frame.png")
    viewer.press(Key.Key_S, CONTROL)
    viewer.until(lambda: "Saved" in window.saving.banner.text.text())
    viewer.enter(viewer.start.expect, "many")
    assert viewer.message and window.counters.readout.text().startswith("128x80")
    window.sources.open(str(bands))
    assert not (viewer.message or window.saving.banner.isVisible())
    assert (dropped.text(), window.counters.readout.text()) == ("Dropped 0", "")
    viewer.until(lambda: window.counters.readout.text().startswith("101x51"))


@pytest.mark.parametrize("page", ["settings", "results"])
@pytest.mark.linux_fonts
def test_half_of_a_laptops_screen_cuts_off_no_control(viewer, clip, page):
    window = viewer.window
    viewer.session.adjust(
        background="running",
        filters=["gaussian", "median", "flatten"],
        region=["grid:10x12:rect:0,0,120,80"],
        thresholds=[100],
        neighbourhood=8,
        contrast="lip",
        method="fast",
        threads=1,
        line=["0,9,99,9"],
    )
    viewer.open(clip)
    for section in viewer.panel.sections.values():
        viewer.click(section.heading)
    if page == "results":
        viewer.results()
    window.resize(790, 690)
    viewer.until(lambda: window.tools.toolButtonStyle() == Qt.ToolButtonStyle.ToolButtonIconOnly)
    viewer.qtbot.wait(50)
    assert window.width() == 790 and window.transport.slider.width() >= 160
    entries = [entry for entry in window.tools.actions() if entry.isVisible()]
    assert len(entries) > 12 and all(window.tools.widgetForAction(e).isVisible() for e in entries)
    controls = [
        c for c in window.findChildren((QAbstractButton, QComboBox, QLineEdit)) if c.isVisible()
    ]
    assert len(controls) > 30
    for control in controls:
        holder = control
        while holder := holder.parentWidget():
            left = control.mapTo(holder, QPoint()).x()
            assert 0 <= left <= holder.width() - control.width(), control.accessibleName()


def test_a_recording_says_why_the_controls_are_locked(viewer, save_as):
    notice = viewer.window.recording
    with serve() as (_, url):
        viewer.open(url + "/video", paused=False)
        save_as("take.mkv")
        viewer.press(Key.Key_R, CONTROL)
        assert notice.isVisible() and not viewer.start.isEnabled()
        assert "take.mkv" in notice.text.text() and "locked until you stop" in notice.text.text()
        viewer.click(notice.offer)
        assert viewer.start.isEnabled() and not notice.isVisible()


@pytest.mark.posix_names
def test_from_a_folder_to_a_workbook_in_square_micrometres(viewer, folder, save_as, monkeypatch):
    session, window = viewer.session, viewer.window
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))
    viewer.click(window.tools.widgetForAction(viewer.commands.open_folder))
    viewer.until(lambda: session.result and not session.options.held)
    assert not session.options.playing and viewer.pane.file_name == "<b>a.png"
    viewer.click(viewer.start.starts.buttons["particles"])
    viewer.click(viewer.start.objects.buttons["dark"])
    viewer.enter(viewer.start.scale, "0.5um")
    viewer.until(lambda: "area_um2" in session.result.measure())
    areas = session.result.measure()["area_um2"].tolist()
    viewer.redrawn(lambda: viewer.press(Key.Key_Right))
    areas += session.result.measure()["area_um2"].tolist()
    assert (viewer.pane.file_name, viewer.pane.heading) == ("b.png", "3 objects")
    viewer.until(lambda: window.counters.readout.text().startswith("220x100"))
    viewer.until(lambda: "fps is assumed" in viewer.message and "differ in size" in viewer.message)

    viewer.press(Key.Key_T)
    next(
        entry for entry in viewer.results().menu.actions() if entry.text() == "File name"
    ).trigger()
    workbook = save_as("dishes.xlsx", "Object table as a workbook")
    viewer.finish(viewer.commands.export)
    header, *rows = openpyxl.load_workbook(workbook).active.values
    assert [row[header.index("area_um2")] for row in rows] == areas
    assert [row[-1] for row in rows] == ["<b>a.png"] * 2 + ["b.png"] * 3


@pytest.mark.posix_names
def test_an_assumed_rate_is_corrected_from_its_note(viewer, folder, qapp):
    offer = viewer.window.messages.offer
    viewer.open(folder)
    viewer.until(lambda: "fps is assumed" in viewer.message)
    viewer.click(offer)
    assert "positive number" in viewer.answer("fast").refusal.text()
    viewer.answer("recorded")
    viewer.until(lambda: "does not say when it was taken" in viewer.message)
    viewer.click(offer)
    viewer.redrawn(lambda: viewer.answer("1/3600"))
    viewer.redrawn(lambda: viewer.press(Key.Key_Right))
    assert viewer.session.update.frame.time == 3600 and "fps is assumed" not in viewer.message
    viewer.commands.copy_command.trigger()
    assert shlex.split(qapp.clipboard().text())[3:5] == ["--rate", "1/3600"]


def test_a_files_calibration_is_offered_and_gives_way_where_there_is_none(viewer, bands, tmp_path):
    session, button, path = viewer.session, viewer.start.from_file, tmp_path / "calibrated.tif"
    image = cv2.imread(str(bands), cv2.IMREAD_GRAYSCALE)
    tifffile.imwrite(path, image, imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    viewer.open(path)
    viewer.redrawn(lambda: viewer.click(button))
    assert session.result.measure()["area_um2"].tolist() == [51 * 51 / 4]
    viewer.open(bands)
    assert session.settings.scale is None and "no calibration" in viewer.message
    assert not button.isVisible()
    viewer.enter(viewer.start.scale, "file")
    viewer.until(lambda: viewer.window.messages.offer.text() == "Measure in pixels")
    viewer.redrawn(lambda: viewer.click(viewer.window.messages.offer))
    assert session.settings.scale is None


def test_open_offers_lists_and_standard_input_is_not_remembered(viewer, clip, monkeypatch):
    def choose(_window, _title, _folder, kinds, **_):
        assert {"*.ome", "*.ffconcat", "*.m3u8", "*.txt", "*.mp4"} <= set(re.split("[ ()]", kinds))
        return str(clip), ""

    monkeypatch.setattr(QFileDialog, "getOpenFileName", choose)
    viewer.redrawn(lambda: viewer.press(Key.Key_O, CONTROL))
    monkeypatch.setattr(options, "open_for_playback", lambda *_, **__: kv.open_source(clip))
    viewer.open("-")
    assert viewer.window.sources.addresses == [str(clip)]


def test_only_the_first_launch_shows_both_pictures_and_the_next_step(qapp, tmp_path, monkeypatch):
    seen, request = [], SourceRequest(str(write_clip(tmp_path / "clip.mp4")))

    def look():
        window = next(
            w for w in qapp.topLevelWidgets() if isinstance(w, app.Window) and w.isVisible()
        )
        seen.append((window.stage.original.isVisible(), window.welcome.isVisible()))
        QTest.mouseClick(window.side.start.starts.buttons["page"], Qt.MouseButton.LeftButton)
        assert not window.welcome.isVisible()
        window.deleteLater()

    monkeypatch.setattr(qapp, "exec", look)
    for _ in range(2):
        modes = {"start": None, "race": False, "outlines": False, "quit_after": None}
        app.run_viewer(request, lambda last: last, say=print, **modes)
    assert seen == [(True, True), (False, False)]


def test_help_shows_the_manual_and_follows_a_link_to_a_heading(viewer):
    viewer.press(Key.Key_F1)
    manual = viewer.window.help.manual
    pages = manual.pages
    assert manual.isVisible() and pages.toPlainText().startswith("The viewer")
    image = re.search(r"!\[.*?\]\((.+?)\)", pages.toMarkdown().replace("\n", " "))[1]
    assert 0 < pages.document().resource(2, QUrl(image)).width() < pages.width()
    viewer.click(manual.contents)
    assert pages.source().toLocalFile() == (manual_folder() / "docs" / "index.md").as_posix()
    pages.setSource(QUrl("viewer.md#keys"))
    top, bottom = (pages.cursorForPosition(QPoint(20, y)) for y in (0, pages.viewport().height()))
    assert 0 < top.position() <= pages.toPlainText().index("\nKeys\n") + 1 < bottom.position()
    viewer.commands.guide.trigger()
    assert pages.toPlainText().startswith("First start")
