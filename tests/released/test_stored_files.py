"""What 0.1.0 wrote opens whole. The files in `stored` are its own: never write them again."""

import json
import shutil
from pathlib import Path

import kohler_video as kv
from kohler_video.cli.main import main
from kohler_video.gui.platform.preferences import load_preferences

STORED = Path(__file__).parent / "stored"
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


def restore_batch(name, folder):
    """Copy a finished batch. Its journal must name the copied inputs' paths and times."""
    inputs = shutil.copytree(STORED / "inputs", folder / "inputs")
    journal = shutil.copytree(STORED / name, folder / name) / ".kohler-batch.jsonl"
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


def test_the_viewer_preferences(tmp_path):
    stored = json.loads((STORED / "viewer.json").read_text())
    preferences, complaint = load_preferences(Path(shutil.copy(STORED / "viewer.json", tmp_path)))
    assert complaint == ""
    assert preferences.settings == SETTINGS
    del stored["version"], stored["settings"]
    assert {name: getattr(preferences, name) for name in stored} == stored


def test_a_finished_batch_is_not_run_again(tmp_path, capsys):
    assert main([*restore_batch("paper", tmp_path), "--classes", "3"]) == 0
    assert "2 skipped as finished earlier" in capsys.readouterr().err
    summary = "paper/summary.csv"
    assert (tmp_path / summary).read_bytes() == (STORED / summary).read_bytes()


def test_results_of_the_first_robust_rule_are_redone(tmp_path, capsys):
    words = [*restore_batch("robust", tmp_path), "--select", "robust"]
    assert main(words) == 0
    assert "skipped" not in capsys.readouterr().err
    assert main(words) == 0
    assert "2 skipped" in capsys.readouterr().err
