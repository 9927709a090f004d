"""The test command provides what the mock webcam needs, and CI does not pass without it."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from tests.camera.mock import require_mock

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the mock webcam is Linux's")


@pytest.mark.parametrize(
    ("builds", "installs", "warns"),
    [([True], 0, False), ([False, True], 1, False), ([False, False], 1, True)],
)
def test_a_compiler_is_installed_only_if_the_mock_webcam_needs_one(
    builds, installs, warns, monkeypatch, capsys
):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "scripts")
    module, commands = import_module("system_packages"), []
    monkeypatch.setattr(module, "_builds_mock_camera", iter(builds).__next__)
    monkeypatch.setattr(module, "install", lambda words, purpose: not commands.append(words))
    monkeypatch.setattr(module.shutil, "which", lambda name: name == "apt-get")
    module.provide_mock_camera()
    assert commands == [["apt-get", "install", "gcc", "libc6-dev", "libjpeg-dev"]] * installs
    assert ("apt-get install gcc" in capsys.readouterr().err) is warns


@pytest.mark.parametrize(("ci", "outcome"), [("", pytest.skip), ("true", pytest.fail)])
def test_without_a_compiler_the_tests_say_why_they_cannot_run(ci, outcome, monkeypatch):
    failed = subprocess.CompletedProcess([], 127, "", "cc: command not found")
    monkeypatch.setattr(subprocess, "run", lambda *words, **options: failed)
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception)) as raised:
        require_mock()
    assert raised.type is outcome.Exception
    assert "cc: command not found" in str(raised.value)
