import json
import shlex
import shutil
import threading
from pathlib import Path

import cv2
import numpy as np
import pytest
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from kohler_video.cli.main import main
from kohler_video.gui.controllers.dialogs import FileKind, ask_destination
from kohler_video.gui.platform.preferences import Preferences, load_preferences, save_preferences
from kohler_video.pipeline.export.writer import ExportWriter
from kohler_video.settings.value import Settings
from tests.io.clips import read_all
from tests.io.scripted import serve


@pytest.mark.posix_shell
def test_the_copied_command_reproduces_the_saved_frame(
    viewer, bands, save_as, qapp, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    awkward = shutil.copy(bands, tmp_path / "-it's $HOME; 100%.png")
    viewer.session.adjust(classes=3, filters=["gaussian:1.5"], roi=[1, 2, 90, 40], render="colours")
    viewer.open(awkward)
    saved = save_as("frame.png")
    assert viewer.finish(viewer.commands.save_frame) == f"Saved {saved}"
    viewer.commands.copy_command.trigger()
    program, *words = shlex.split(qapp.clipboard().text())
    assert (program, main(words)) == ("kohler-video", 0)
    assert saved.read_bytes() == (tmp_path / "-it's $HOME; 100%-segmented.png").read_bytes()


def test_curve_export_and_settings_equal_the_command_lines(viewer, clip, save_as, tmp_path):
    viewer.session.adjust(classes=3, neighbourhood=8)
    viewer.open(clip)
    settings = save_as("settings.json")
    viewer.commands.save_settings.trigger()
    for command, action in (("curve", "save_curve"), ("segment", "export")):
        ours, theirs = save_as(f"{command}.csv"), tmp_path / f"{command}-cli.csv"
        viewer.finish(getattr(viewer.commands, action))
        assert main([command, str(clip), "--settings", str(settings), "--csv", str(theirs)]) == 0
        assert ours.read_text() == theirs.read_text()


def test_a_cancelled_export_leaves_the_earlier_file(viewer, clip, save_as, monkeypatch):
    def write(self, *arguments):
        real(self, *arguments)
        begun.set()
        viewer.window.saving.task.stop.wait(60)

    begun, real = threading.Event(), ExportWriter.write
    monkeypatch.setattr(ExportWriter, "write", write)
    viewer.open(clip)
    earlier = save_as("out.mkv")
    earlier.write_text("earlier")
    viewer.commands.export.trigger()
    viewer.until(begun.is_set)
    viewer.click(viewer.window.saving.banner.offer)
    viewer.until(lambda: not viewer.window.saving.busy)
    assert "nothing was written" in viewer.window.saving.banner.text.text()
    assert [path.read_text() for path in earlier.parent.iterdir()] == ["earlier"]


def test_saving_over_the_source_is_refused(viewer, bands, save_as):
    viewer.open(bands)
    save_as(bands.name)
    assert "overwrite the input" in viewer.finish(viewer.commands.save_frame)
    assert len(np.unique(cv2.imread(str(bands)))) == 4


@pytest.mark.parametrize("ending", ["stop", "quit", "stop and quit"])
def test_a_stream_is_recorded(viewer, save_as, ending):
    with serve() as (_, url):
        viewer.open(url + "/video", paused=False)
        recording, session = save_as("recording.mkv"), viewer.session
        viewer.commands.record.trigger()
        assert not viewer.panel.isEnabled()
        viewer.until(lambda: session.update.analysis.kernel_rate is None and viewer.index > 30)
        if ending == "stop and quit":
            viewer.commands.record.trigger()
            session.close(0)  # with no patience but for the recording
        elif ending == "quit":
            assert session.close(60)
        else:
            viewer.commands.record.trigger()
            viewer.until(lambda: "Recorded" in viewer.message)
            viewer.until(lambda: session.update.analysis.kernel_rate)
    frames = read_all(recording)[0]
    assert frames and all(len(np.unique(frame.grey)) == 2 for frame in frames)


def test_the_save_dialog_adds_the_suffix(viewer, tmp_path):
    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().accept())
    name, _ = ask_destination(viewer.window, "Save", tmp_path / "take.2", [FileKind(".mp4", "V")])
    assert Path(name) == tmp_path / "take.2.mp4"


def test_preferences_come_back_whole(own_preferences):
    preferences = Preferences(Settings(classes=5, roi=(1, 2, 3, 4)), ["/é.mp4"], theme="dark")
    save_preferences(preferences, own_preferences)
    assert load_preferences(own_preferences) == (preferences, "")


@pytest.mark.parametrize(
    "text", ["", "{", "[]", '{"version": 2}', '{"version": 1, "recent": [1]}', "\udcff"]
)
def test_corrupt_preferences_are_set_aside(own_preferences, text):
    own_preferences.parent.mkdir()
    for number in (1, 2):
        own_preferences.write_text(text, "utf-8", errors="surrogateescape")
        preferences, complaint = load_preferences(own_preferences)
        kept = own_preferences.with_name(f"viewer-unreadable-{number}.json")
        assert preferences == Preferences() and kept.name in complaint
        assert kept.read_text("utf-8", errors="surrogateescape") == text


def test_a_settings_file_is_loaded(viewer, bands, tmp_path, monkeypatch):
    file = tmp_path / "settings.json"
    file.write_text(json.dumps({"version": 1, "thresholds": [30, 200]}))
    monkeypatch.setattr("PyQt6.QtWidgets.QFileDialog.getOpenFileName", lambda *_: (str(file), ""))
    viewer.open(bands)
    viewer.redrawn(viewer.commands.load_settings.trigger)
    assert viewer.thresholds == [30, 200] and viewer.panel.over_time.currentText() == "Fixed"
