"""`kohler-video view` as a process of its own."""

import json
import os
import signal
import subprocess
import sys

import pytest

from kohler_video.cli.main import main
from kohler_video.gui.platform.preferences import Preferences, load_preferences, save_preferences
from kohler_video.settings.value import Settings

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="XDG_CONFIG_HOME is Linux's")


@pytest.fixture
def view(tmp_path):
    def start(*words):
        return subprocess.Popen(
            [sys.executable, "-m", "kohler_video", *map(str, words)],
            env=os.environ | {"XDG_CONFIG_HOME": str(tmp_path)},
            stderr=subprocess.PIPE,
            text=True,
        )

    return start


def ended(process):
    said = process.communicate(timeout=200)[1]
    return process.returncode, said


@pytest.mark.parametrize("flags", [[], ["--race"]])
def test_the_demo_plays_and_statistics_are_written(view, tmp_path, flags):
    assert ended(view("--quit-after", 3, "--stats", tmp_path / "stats.json", *flags))[0] == 0
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert stats["frames_shown"] >= 1
    assert stats.keys() >= {"frames_dropped", "shown_fps", "latency_ms_p95"}


def test_last_settings_apply_and_flags_win_for_one_run(view, bands, tmp_path):
    stored, file = Settings(roi=(500, 500, 9, 9)), tmp_path / "kohler-video" / "viewer.json"
    save_preferences(Preferences(stored, theme="dark", side_by_side=True, scene=str(bands)), file)
    status, said = ended(view(bands, "--quit-after", 3))
    assert status == 1 and "roi 500,500,9,9 lies outside" in said
    assert ended(view(bands, "--quit-after", 3, "--roi", "0,0,50,50"))[0] == 0
    kept = load_preferences(file)[0]
    assert (kept.settings, kept.theme, kept.side_by_side) == (stored, "dark", True)
    assert kept.recent == [str(bands)] and kept.geometry


def test_remembered_regions_come_back_only_for_their_own_source(view, bands, tmp_path):
    stored, file = Settings(region=["rect:500,500,9,9"]), tmp_path / "kohler-video" / "viewer.json"
    for scene, expected in (("another.mp4", 0), (str(bands), 1)):
        save_preferences(Preferences(stored, scene=scene), file)
        assert ended(view(bands, "--quit-after", 1))[0] == expected
        assert load_preferences(file)[0].settings == stored


def test_a_missing_file_is_named_and_ctrl_c_ends_the_idle_window(view):
    process = view("missing.mp4")
    assert any("missing.mp4: no such file" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    assert ended(process)[0] == 130


def test_the_window_opens_without_the_slow_imports():
    program = """
import sys
from PyQt6.QtWidgets import QApplication
from kohler_video.gui import app
from kohler_video.gui.platform.preferences import Preferences, Settings
application = QApplication([])
settings = Settings(region=["grid:2x2:rect:0,0,9,9"], background="running", split=True)
session = app.Session(app.PlaybackOptions(settings, race=True))
app.Window(session, Preferences(objects_view=True, results=True)).grab()
print(*{"numba", "pyqtgraph"} & sys.modules.keys(), end="")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=200)
    assert (done.returncode, done.stdout) == (0, b"")


def test_statistics_never_replace_another_file(bands, capsys):
    assert main([str(bands), "--stats", str(bands)]) == 1
    assert "not an earlier --stats file" in capsys.readouterr().err
