"""The examples in the library's manual and docstrings run, and its promises hold."""

import doctest
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

import kohler_video as kv
from kohler_video.io.demo import demo_path
from tests.pipeline.scripted import write_video

MANUAL = Path(__file__).parents[2] / "docs" / "library.md"


def write_clip(path):
    image = np.full((60, 90), 20, np.uint8)
    image[10:50, 10:40], image[20:40, 50:80] = 80, 220
    write_video(path, [image] * 3)


def test_the_manuals_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clip(tmp_path / "clip.mkv")
    failed, tried = doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")
    assert tried and not failed


@pytest.mark.parametrize("name", kv.__all__)
def test_each_docstring_has_its_sections_and_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clip(tmp_path / "clip.mkv")
    exported = getattr(kv, name)
    sections = set(re.findall(r"^ *(\w+)\n *---", exported.__doc__, re.MULTILINE))
    assert sections >= {
        "Examples",
        *(() if isinstance(exported, type) else ("Parameters", "Returns")),
    }
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(exported):
        runner.run(example)
    assert runner.tries and not runner.failures


def test_every_exported_name_exists_and_is_documented():
    manual = MANUAL.read_text("utf-8")
    assert dir(kv) == sorted(kv.__all__) == sorted(kv._HOMES)
    for name in kv.__all__:
        assert getattr(kv, name).__name__ == name and f"`{name}" in manual
    assert not hasattr(kv, "threshold_otsu")


def test_heavy_modules_load_only_when_needed():
    script = """
import sys, kohler_video as kv
kv.Settings(filters=["median"])
assert not {"numpy", "numba"} & set(sys.modules)
kv.threshold_kohler([[1, 9]])
assert not {"cv2", "av", "PyQt6", "matplotlib"} & set(sys.modules)
assert "kohler_video.kernels.selection.maxima" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_program_can_name_the_version_a_source_and_the_classes():
    assert kv.__version__ == version("kohler-video")
    assert kv.threshold_multikohler([[0, 0, 100, 100, 160, 160]], 3).tolist() == [50, 130]
    with kv.open_source(demo_path()) as source:
        assert isinstance(source, kv.Source)
