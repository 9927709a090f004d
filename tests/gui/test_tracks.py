"""Tracks, lines and zones in the window, and the analysis of the whole clip."""

import csv
import gc
import shlex
import threading
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QDesktopServices

import kohler_video as kv
from kohler_video.cli.main import main
from kohler_video.gui.image import race_view
from kohler_video.gui.widgets import theme
from kohler_video.pipeline.export import run
from kohler_video.pipeline.player.analysed_clip import AnalysedClip
from kohler_video.pipeline.player.options import Pace
from tests.gui.driver import CONTROL, at, painted, pixels

Key = Qt.Key
LINE = "80,0,80,100"


@pytest.fixture(scope="module")
def walkers(tmp_path_factory):
    """One disc goes down to the right, one up to the left, and one comes in frames 24 to 33."""
    frames = np.full((40, 100, 160), 40, np.uint8)
    for index, frame in enumerate(frames):
        cv2.circle(frame, (40 + 3 * index // 2 + index, 20 + index), 6, 200, -1)
        cv2.circle(frame, (100 - 2 * index, 70 - index // 2 - index // 4), 5, 200, -1)
        if 24 <= index <= 33:
            cv2.circle(frame, (20, 88), 6, 200, -1)
    path = tmp_path_factory.mktemp("walkers") / "walkers.tif"
    tifffile.imwrite(path, frames, imagej=True, metadata={"axes": "TYX", "finterval": 0.04})
    return path


def play_to_the_end(viewer):
    viewer.session.set_options(loop=False, pace=Pace.UNPACED, playing=True)
    viewer.until(lambda: viewer.index == 39 and not viewer.session.options.playing)


def analyse(viewer):
    said = viewer.finish(viewer.commands.analyse)
    viewer.until(lambda: viewer.session.options.clip)
    return said


def go_to(viewer, index):
    viewer.session.seek(index)
    viewer.until(lambda: viewer.index == index)
    return viewer.session.result


def tracks_tab(viewer):
    viewer.commands.results.setChecked(True)
    tab = viewer.window.side.results.tabs["Tracks"]
    viewer.window.side.results.setCurrentWidget(tab)
    return tab


def test_a_drawn_line_counts_and_a_selected_track_stays_selected(viewer, walkers):
    session, pane = viewer.session, viewer.pane
    viewer.open(walkers)
    viewer.press(Key.Key_C)
    viewer.drag(pane, at(pane, 80, 2), at(pane, 80, 98))
    assert session.settings.line == ("80,2,80,98",) and viewer.start.track.isChecked()
    viewer.until(lambda: session.result.tracks and session.options.objects)
    viewer.click(pane, at(pane, 40, 20))
    assert viewer.window.stage.selection.numbers == (1,)
    for _ in range(12):
        viewer.redrawn(lambda: viewer.press(Key.Key_Right))
    play_to_the_end(viewer)  # in which few frames are painted, and the two swap their order
    (number,) = viewer.window.stage.selection.numbers
    assert number == 2 and session.result.objects.centres[1].tolist() == [137, 59]
    assert session.result.tracks.totals == ({"left": 1, "right": 1},)
    xs, ys = painted(pane, theme.LINE)
    assert np.ptp(ys) > 85 and np.median(xs) == pytest.approx(80, abs=1)
    tab = tracks_tab(viewer)
    viewer.until(lambda: len(tab.table.selected_rows))
    assert tab.columns["mean_area"][tab.table.selected_rows].tolist() == [113]

    viewer.click(viewer.start.track)
    assert session.settings == kv.Settings() and not tab.isVisible()


def test_totals_outlast_a_pause_a_change_of_view_and_a_saved_frame(viewer, walkers, save_as):
    session = viewer.session
    session.adjust(line=[LINE], smooth=0.4)
    viewer.open(walkers)
    while viewer.index < 20:
        viewer.redrawn(lambda: viewer.press(Key.Key_Right))
    runner = session.player._playback.runner
    session.set_options(speed=0.02, playing=True)
    viewer.until(lambda: runner.latest.index > viewer.index)  # analysed, and not yet due
    viewer.press(Key.Key_Space)
    viewer.press(Key.Key_4)
    viewer.until(lambda: viewer.pane.outlined and viewer.index == runner.latest.index)
    save_as("frame.png")
    viewer.finish(viewer.commands.save_frame)
    assert not session.result.tracks.settled
    play_to_the_end(viewer)
    assert session.result.tracks.totals == ({"left": 1, "right": 1},)


def test_a_line_is_moved_by_its_end_and_a_zone_is_named(viewer, walkers):
    session, pane, editor = viewer.session, viewer.pane, viewer.window.stage.editor
    session.adjust(line=["80,10,80,90"])
    viewer.open(walkers)
    viewer.click(pane, at(pane, 80, 50))
    viewer.drag(pane, at(pane, 80, 90), at(pane, 120, 80))
    assert session.settings.line == ("80,10,120,80",)
    viewer.press(Key.Key_Z)
    viewer.drag(pane, at(pane, 10.5, 10.5), at(pane, 49.5, 39.5))
    viewer.window.regions.ask_name(editor.selected)
    assert "equals sign" in viewer.answer("a=b").refusal.text()
    viewer.answer("<b>nest")
    viewer.drag(pane, at(pane, 20, 30), at(pane, 25, 35))
    assert session.settings.zone == ("<b>nest=rect:15,15,40,30",)
    viewer.commands.clear_shapes.trigger()
    assert session.settings == kv.Settings(track=True)


def test_after_the_analysis_seeking_shows_the_exported_tracks(
    viewer, walkers, save_as, tmp_path, monkeypatch, qapp
):
    session = viewer.session
    session.adjust(line=[LINE])
    viewer.open(walkers)
    said = analyse(viewer)
    assert "40 frames; 3 tracks" in said and "1 left, 1 right" in said
    assert list(session.options.clip.counts) == [2] * 24 + [3] * 10 + [2] * 6
    objects = save_as("mine.csv")
    with monkeypatch.context() as patch:
        patch.delattr(run, "export")  # the same run must serve
        assert "Exported 40 frames" in viewer.finish(viewer.commands.export)
    with objects.open() as file:
        rows = list(csv.DictReader(file))
    for index in (30, 3, 39, 24):
        tracks = go_to(viewer, index).tracks
        assert tracks.ids.tolist() == [int(r["track"]) for r in rows if int(r["frame"]) == index]
        assert sum(tracks.totals[0].values()) == (0 if index == 3 else 2)
    assert len(tracks.trails()[1]) > 10

    monkeypatch.chdir(tmp_path)
    viewer.commands.copy_command.trigger()
    assert main(shlex.split(qapp.clipboard().text())[1:]) == 0
    for word in ("counts", "tracks", "crossings"):
        assert Path(f"mine-{word}.csv").read_text() == Path(f"walkers-{word}.csv").read_text()

    go_to(viewer, 5)
    tab = tracks_tab(viewer)
    viewer.until(lambda: tab.summary.text() == "3 tracks in the clip")
    viewer.click(tab.table.viewport(), tab.table.visualRect(tab.table.model().index(2, 0)).center())
    viewer.until(lambda: viewer.index == 24 and viewer.window.stage.selection.numbers == (3,))

    session.adjust(min_area=100)
    assert session.options.clip is None and viewer.commands.analyse.isVisible()
    assert not viewer.window.saving.banner.isVisible()
    viewer.press(Key.Key_Z, CONTROL)
    assert session.options.clip and viewer.commands.report.isVisible()


def test_doubtful_frames_are_marked_and_reached_and_the_report_goes_with_its_source(
    viewer, walkers, bands, monkeypatch
):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: not opened.append(url))
    viewer.session.adjust(expect=3)
    viewer.open(walkers)
    assert "N goes to the next doubtful frame" in analyse(viewer)
    slider = viewer.window.transport.slider
    marks = (pixels(slider)[2] == theme.THRESHOLD.getRgb()[:3]).all(axis=1)
    assert [marks[slider.width() * frame // 40] for frame in (10, 29, 37)] == [True, False, True]
    viewer.click(viewer.window.saving.banner.offer)
    report = Path(opened[0].toLocalFile())
    assert "walkers.tif" in report.read_text(encoding="utf-8")
    for expected in (34, 0):
        viewer.press(Key.Key_N)
        viewer.until(lambda expected=expected: viewer.index == expected)
        assert viewer.message.startswith(f"Frame {expected}: ")
    viewer.open(bands)
    viewer.until(lambda: gc.collect() is None or not report.parent.exists())


@pytest.mark.parametrize("ending", ["cancel", "another source"])
def test_an_analysis_that_is_given_up_leaves_nothing(viewer, walkers, bands, monkeypatch, ending):
    begun, saving = threading.Event(), viewer.window.saving
    monkeypatch.setattr(AnalysedClip, "add", lambda *_: begun.set() or saving.task.stop.wait(60))
    viewer.open(walkers)
    viewer.press(Key.Key_T, CONTROL)
    viewer.until(begun.is_set)
    assert saving.banner.progress.isVisible()
    viewer.click(saving.banner.offer) if ending == "cancel" else viewer.open(bands)
    viewer.until(lambda: not saving.busy)
    assert viewer.session.options.analysed is None and not saving.banner.isVisible()


def test_a_saved_frame_has_the_outlines_and_the_line(viewer, walkers, save_as):
    viewer.session.adjust(line=[LINE])
    viewer.open(walkers)
    viewer.redrawn(lambda: viewer.press(Key.Key_4))
    analyse(viewer)
    go_to(viewer, 20)
    saved = save_as("frame.png")
    viewer.finish(viewer.commands.save_frame)
    folder = save_as("frames", "Folder of PNG images")
    viewer.finish(viewer.commands.export)
    image = cv2.imread(str(saved))
    assert np.array_equal(image, cv2.imread(str(sorted(folder.iterdir())[20])))
    assert tuple(image[90, 80, ::-1]) == theme.LINE.getRgb()[:3]


def test_the_race_runs_with_tracks_and_says_when_it_is_paused(viewer, walkers):
    viewer.session.adjust(line=[LINE], zone=["rect:0,0,50,50"])
    viewer.open(walkers)
    analyse(viewer)
    viewer.press(Key.Key_R)
    view = viewer.window.stage.race
    viewer.until(lambda: "equal" in view.verdict.text())
    viewer.press(Key.Key_Space)
    viewer.until(lambda: view.clock.text() == race_view.PAUSED)
    viewer.press(Key.Key_Escape)
    viewer.until(lambda: viewer.session.result.tracks)
    assert viewer.session.result.tracks.ids.tolist() == [1, 2] and not viewer.message


def test_tracks_give_way_on_a_still_and_come_back_with_their_clip(viewer, walkers, bands):
    session = viewer.session
    viewer.open(walkers)
    session.adjust(line=[LINE], scale="2mm", expect=2, keep=["area_mm2=9..", "cut=0"])
    own = session.settings
    viewer.open(bands)
    assert session.settings == kv.Settings(keep=["cut=0"]) and not viewer.start.track.isEnabled()
    session.adjust(classes=3)
    viewer.open(walkers)
    assert session.settings == replace(own, classes=3)
    assert not viewer.window.set_aside.isVisible()
