"""What a release wrote opens whole.

The files in `stored` are 0.1.0's own, and those in a folder with a version's name that release's:
never write them again.
"""

import json
import shutil
from pathlib import Path

import pytest

import kohler_video as kv
from kohler_video.cli.main import main
from kohler_video.gui.platform.preferences import load_preferences

STORED = Path(__file__).parent / "stored"
SECOND, THIRD = STORED / "0.2.0", STORED / "0.3.0"
COUNTED = [
    *("--measure", "--counts", "--columns", "perimeter,feret"),
    *("--scale", "0.5mm", "--fill-holes", "--min-area", "4"),
]
SETTINGS = kv.Settings(
    classes=3,
    method="fast",
    threads=2,
    select="robust",
    stabilise=True,
    filters=("median:3", "invert"),
    roi=(2, 4, 30, 20),
    neighbourhood=8,
    contrast="lip",
    render="overlay",
    objects="dark",
)


def restore_batch(name, folder, stored=STORED):
    """Copy a finished batch. Its journal must name the copied inputs' paths and times."""
    inputs = shutil.copytree(stored / "inputs", folder / "inputs")
    journal = shutil.copytree(stored / name, folder / name) / ".kohler-batch.jsonl"
    header, *records = map(json.loads, journal.read_text().splitlines())
    for record in records:
        path = inputs / Path(record["input"]).name
        size, _, _, digest = record["fingerprint"].split()
        record["input"] = str(path)
        record["fingerprint"] = (
            f"{size} {path.stat().st_mtime_ns} {path.stat().st_ctime_ns} {digest}"
        )
    journal.write_text("".join(json.dumps(line) + "\n" for line in (header, *records)))
    return ["batch", str(inputs), "-o", str(folder / name), "--jobs", "1"]


def test_the_settings_file(tmp_path):
    assert kv.load_settings(STORED / "settings.json") == SETTINGS
    kv.save_settings(SETTINGS, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (STORED / "settings.json").read_text()


def test_a_settings_file_with_objects_and_pictures(tmp_path):
    path = Path(shutil.copy(SECOND / "settings.json", tmp_path))
    settings = kv.load_settings(path)
    assert settings == kv.Settings(
        select="robust",
        filters=("flatten:25", "gaussian:1"),
        background=tmp_path / "empty.png",
        change="lighter",
        region=("rect:0,0,48,48", tmp_path / "right.png", "polygon:1,1,20,1,9.5,30"),
        exclude=("borders", "ellipse:40,20,8,6"),
        fill_holes=True,
        min_area=4,
        max_area=900,
    )
    kv.save_settings(settings, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == path.read_text()


def test_a_settings_file_for_counting(tmp_path):
    settings = kv.load_settings(THIRD / "settings.json")
    assert settings == kv.Settings(
        select="robust",
        filters=("gaussian:1", "flatten"),
        region="grid:2x3:ellipse:0,0,96,48",
        fill_holes=True,
        drop_edge=True,
        render="objects",
        **COUNTING,
    )
    kv.save_settings(settings, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (THIRD / "settings.json").read_text()


COUNTING = {"split": True, "min_area": "auto", "expect": 2, "scale": "0.5mm"}
MOVING = {"background": "clip", "select": "robust", "fill_holes": True, "min_area": 30}


@pytest.mark.parametrize(
    ("folder", "settings"),
    [
        (STORED, SETTINGS),
        (SECOND, kv.Settings(**MOVING, region="ellipse:2,4,30,20", render="overlay")),
        (THIRD, kv.Settings(**COUNTING)),
    ],
)
def test_the_viewer_preferences(tmp_path, folder, settings):
    stored = json.loads((folder / "viewer.json").read_text())
    preferences, complaint = load_preferences(Path(shutil.copy(folder / "viewer.json", tmp_path)))
    assert complaint == ""
    assert preferences.settings == settings
    del stored["version"], stored["settings"]
    assert {name: getattr(preferences, name) for name in stored} == stored


def test_a_finished_batch_is_not_run_again(tmp_path, capsys):
    assert main([*restore_batch("paper", tmp_path), "--classes", "3"]) == 0
    assert "2 skipped as finished earlier" in capsys.readouterr().err
    summary = "paper/summary.csv"
    assert (tmp_path / summary).read_bytes() == (STORED / summary).read_bytes()


def test_a_finished_batch_with_object_tables_is_not_run_again(tmp_path, capsys):
    words = restore_batch("measured", tmp_path, SECOND)
    assert main([*words, "--measure", "--fill-holes", "--min-area", "4"]) == 0
    assert "1 skipped as finished earlier" in capsys.readouterr().err
    for name in ("measured/summary.csv", "measured/shapes.tif.objects.csv"):
        assert (tmp_path / name).read_bytes() == (SECOND / name).read_bytes()


def test_a_finished_batch_with_joined_tables_is_not_run_again(tmp_path, capsys):
    assert main([*restore_batch("counted", tmp_path, THIRD), *COUNTED]) == 0
    assert "2 skipped as finished earlier" in capsys.readouterr().err
    for name in ("summary.csv", "summary.objects.csv", "summary.counts.csv"):
        found, released = (folder / "counted" / name for folder in (tmp_path, THIRD))
        assert found.read_bytes() == released.read_bytes()


def test_results_of_the_first_rules_for_sizes_are_redone(tmp_path, capsys):
    words = [*restore_batch("particles", tmp_path, THIRD), "--counts", "--split", "--min-area=auto"]
    assert main(words) == 0
    assert "skipped" not in capsys.readouterr().err
    assert main(words) == 0
    assert "2 skipped" in capsys.readouterr().err


def test_results_of_the_first_background_model_are_redone(tmp_path, capsys):
    words = restore_batch("background", tmp_path, SECOND)
    words += ["--measure", "--background", "clip", "--min-area", "4"]
    assert main(words) == 0
    assert "skipped" not in capsys.readouterr().err
    assert main(words) == 0
    assert "1 skipped" in capsys.readouterr().err


def test_results_of_the_first_robust_rule_are_redone(tmp_path, capsys):
    words = [*restore_batch("robust", tmp_path), "--select", "robust"]
    assert main(words) == 0
    assert "skipped" not in capsys.readouterr().err
    assert main(words) == 0
    assert "2 skipped" in capsys.readouterr().err
