"""Export, Record and the copied command write the same things."""

import csv
import shlex

import cv2
import numpy as np
import openpyxl
import pytest
from PyQt6.QtCore import Qt

from kohler_video.cli.main import main
from kohler_video.gui.controllers import exporting
from kohler_video.pipeline.set_up import sampling
from tests.io import scene
from tests.io.clips import read_all
from tests.io.scripted import Camera

Key = Qt.Key


def frames_in(table):
    with table.open() as file:
        return sorted({int(row["frame"]) for row in csv.DictReader(file)})


def test_export_and_the_copied_command_follow_the_marks_and_the_table(
    viewer, clip, save_as, qapp, tmp_path, monkeypatch
):
    viewer.session.adjust(background="clip", min_area=20)
    viewer.open(clip)
    for index, key in ((13, Key.Key_I), (21, Key.Key_O)):
        viewer.redrawn(lambda index=index: viewer.session.seek(index))
        viewer.press(key)
    video, table = save_as("part.mkv", "Lossless video with objects and counts"), "part-objects.csv"
    with monkeypatch.context() as patch:
        patch.delattr(sampling, "sample_clip")  # the viewer's own scan must serve
        assert "Exported 9 frames" in viewer.finish(viewer.commands.export)
    assert len(read_all(video)[0]) == 9 and frames_in(tmp_path / table) == [*range(13, 22)]

    monkeypatch.chdir(tmp_path)
    viewer.commands.copy_command.trigger()
    assert main(shlex.split(qapp.clipboard().text())[1:]) == 0
    assert (tmp_path / "clip-objects.csv").read_text() == (tmp_path / table).read_text()
    assert (tmp_path / "clip-counts.csv").read_text() == (tmp_path / "part-counts.csv").read_text()
    assert len(read_all(tmp_path / "clip-segmented.mkv")[0]) == 9

    viewer.press(Key.Key_X)
    alone = save_as("all.csv", "Object table")
    viewer.finish(viewer.commands.export)
    assert frames_in(alone) == [*range(60)]
    viewer.commands.copy_command.trigger()
    assert "--measure clip-objects.csv --background" in qapp.clipboard().text()
    assert {"-o", "--start"}.isdisjoint(qapp.clipboard().text().split())


def test_a_stack_of_the_original_and_a_workbook_can_be_chosen(viewer, clip, save_as, qapp):
    viewer.open(clip)
    viewer.redrawn(lambda: viewer.choose(viewer.window.views.rendering, "Original"))
    stack = save_as("a.tif", "TIFF stack for ImageJ")
    viewer.finish(viewer.commands.export)
    written, given = ([frame.grey for frame in read_all(path)[0]] for path in (stack, clip))
    np.testing.assert_array_equal(written, given)
    workbook = save_as("a.xlsx", "Table of thresholds as a workbook")
    viewer.finish(viewer.commands.export)
    assert openpyxl.load_workbook(workbook).active.max_row == 61
    viewer.commands.copy_command.trigger()
    assert "--csv clip-thresholds.xlsx" in qapp.clipboard().text()


def test_chosen_columns_and_the_table_format_reach_the_files_and_the_command(
    viewer, clip, save_as, qapp, tmp_path
):
    viewer.open(clip)
    next(entry for entry in viewer.results().menu.actions() if entry.text() == "Solidity").trigger()
    viewer.commands.table_formats[".tsv"].trigger()
    save_as("take.mp4")
    viewer.finish(viewer.commands.export)
    assert (tmp_path / "take-objects.tsv").read_text().partition("\n")[0].endswith("\tsolidity")
    assert len((tmp_path / "take-counts.tsv").read_text().splitlines()) == 61
    viewer.commands.copy_command.trigger()
    assert "--counts clip-counts.tsv --columns solidity" in qapp.clipboard().text()

    counts = save_as("typed.xlsx", "Table of counts")
    viewer.finish(viewer.commands.export)
    assert next(openpyxl.load_workbook(counts).active.values)[2:] == ("count", "area")
    viewer.commands.copy_command.trigger()
    assert qapp.clipboard().text().endswith("--counts clip-counts.xlsx")


def test_a_table_beside_the_video_is_not_replaced_unasked(viewer, clip, save_as, monkeypatch):
    viewer.open(clip)
    video = save_as("out.mp4", "H.264 video with objects and counts")
    video.with_name("out-objects.csv").write_text("earlier")
    monkeypatch.setattr(exporting, "may_replace", lambda _, path: not path.exists())
    viewer.commands.export.trigger()
    assert not viewer.window.saving.busy and not video.exists()


@pytest.mark.parametrize("name", ["take.mkv", "take-objects.csv"])
def test_a_recording_that_loses_its_camera_is_kept_and_says_so(viewer, save_as, monkeypatch, name):
    camera, session = Camera(), viewer.session
    monkeypatch.setattr(cv2, "VideoCapture", camera)
    viewer.open(0, paused=False)
    viewer.until(lambda: viewer.index > 10)
    with_video = name.endswith(".mkv")
    path = save_as(name, "Lossless video with objects and counts" if with_video else "Object table")
    viewer.commands.record.trigger()
    viewer.until(lambda: session.update.analysis.kernel_rate is None and viewer.index > 5)
    camera.accepting = False
    camera.drop()
    viewer.until(lambda: "reconnecting" in viewer.pane.notice)
    viewer.commands.record.trigger()
    viewer.until(lambda: "Recorded" in viewer.message and not session.options.playing)
    assert "no frames came after" in viewer.message
    numbers = frames_in(path.with_name("take-objects.csv"))
    assert numbers[0] == 0 and f"Recorded {len(numbers)} frames" in viewer.message
    if with_video:
        assert frames_in(path.with_name("take-counts.csv")) == numbers
        assert [frame.grey.shape for frame in read_all(path)[0]] == [
            (scene.HEIGHT, scene.WIDTH)
        ] * len(numbers)
