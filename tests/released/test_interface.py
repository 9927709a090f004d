"""Programs written against 0.1.0 keep working: names, arguments, flags and headers."""

import json
import shutil
from pathlib import Path

import pytest

import kohler_video as kv
from kohler_video.cli.main import main
from tests.released.interface import describe

STORED = Path(__file__).parent / "stored"
RELEASED = json.loads((STORED / "interface.json").read_text())
TODAY = describe()


def assert_accepts_the_same_calls(released, today):
    assert {name: today.get(name) for name in released} == released
    by_position = [name for name, (kind, _) in released.items() if kind.startswith("POSITIONAL")]
    assert list(today)[: len(by_position)] == by_position
    added = [today[name] for name in today.keys() - released.keys()]
    assert all("inspect._empty" not in default for _, default in added)


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_functions_and_constructors(name):
    assert_accepts_the_same_calls(RELEASED["signatures"][name], TODAY["signatures"][name])


@pytest.mark.parametrize("name", RELEASED["members"])
def test_members_of_classes(name):
    for member, signature in RELEASED["members"][name].items():
        assert member in TODAY["members"][name]
        if signature is not None:
            assert_accepts_the_same_calls(signature, TODAY["members"][name][member])


def test_errors_keep_their_bases():
    assert issubclass(kv.SettingsError, ValueError)
    assert issubclass(kv.SourceError, OSError)


def test_attributes_of_results_and_sources():
    with kv.open_source(STORED / "inputs" / "disc.png") as source:
        result = kv.segment(next(source).grey)
    assert {"thresholds", "curve", "filtered"} <= set(dir(result))
    assert {
        *("name", "path", "live", "rate", "frame_count", "pixel_aspect", "start_time", "damage"),
        *("description", "seek", "set_colour", "interrupt", "close"),
    } <= set(dir(source))


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(command):
    for flag, (values, choices) in RELEASED["flags"][command].items():
        values_today, choices_today = TODAY["flags"][command][flag]
        assert values_today == values
        assert set(choices or ()) <= set(choices_today or ())


def test_tables_are_the_same_to_the_byte(tmp_path, monkeypatch):
    shutil.copytree(STORED / "inputs", tmp_path / "inputs")
    monkeypatch.chdir(tmp_path)
    assert main(["curve", "inputs/disc.png", "--csv", "curve.csv"]) == 0
    assert main(["batch", "inputs", "-o", "paper", "--classes", "3", "--jobs", "1"]) == 0
    for name in ("curve.csv", "paper/summary.csv", "paper/discs.tif.csv"):
        assert Path(name).read_bytes() == (STORED / name).read_bytes()


def test_the_benchmark_report_keeps_its_keys(capsys):
    assert main(["bench", str(STORED / "inputs" / "disc.png"), "--json", "--budget", "0.02"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["version"] == 1
    report["results"] = report["results"][0]
    for key, inner in json.loads((STORED / "bench-keys.json").read_text()).items():
        assert key in report
        assert inner is None or set(inner) <= set(report[key])
