"""Programs written against a release keep working: names, arguments, flags, statuses, tables."""

import json
import shutil
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas
import pytest

import kohler_video as kv
from kohler_video.cli.main import main
from tests.released.interface import describe
from tests.released.test_stored_files import COUNTED

STORED = Path(__file__).parent / "stored"
FOLDERS = {"0.1.0": STORED, "0.2.0": STORED / "0.2.0", "0.3.0": STORED / "0.3.0"}
TODAY = describe()


def each_released(part):
    """Parametrise a test by each name in that part of each release's interface."""
    cases = [
        pytest.param(name, value, id=f"{name} of {release}")
        for release, folder in FOLDERS.items()
        for name, value in json.loads((folder / "interface.json").read_text())[part].items()
    ]
    return pytest.mark.parametrize(("name", "released"), cases)


def assert_accepts_the_same_calls(released, today):
    for name, (kind, default) in released.items():
        kinds = (kind, "POSITIONAL_OR_KEYWORD") if kind == "KEYWORD_ONLY" else (kind,)
        assert today[name] in ([kind, default] for kind in kinds)
    by_position = [name for name, (kind, _) in released.items() if kind.startswith("POSITIONAL")]
    assert list(today)[: len(by_position)] == by_position
    added = [today[name] for name in today.keys() - released.keys()]
    assert all("inspect._empty" not in default for _, default in added)


@each_released("signatures")
def test_functions_and_constructors(name, released):
    assert_accepts_the_same_calls(released, TODAY["signatures"][name])


@each_released("members")
def test_members_of_classes(name, released):
    for member, signature in released.items():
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
        *("still", "notes", "channels", "resolution"),
    } <= set(dir(source))


@each_released("flags")
def test_flags(name, released):
    for flag, (values, choices) in released.items():
        values_today, choices_today = TODAY["flags"][name][flag]
        assert values_today == values
        assert set(choices or ()) <= set(choices_today or ())


def test_tables_are_the_same_to_the_byte(tmp_path, monkeypatch):
    shutil.copytree(STORED / "inputs", tmp_path / "inputs")
    monkeypatch.chdir(tmp_path)
    assert main(["curve", "inputs/disc.png", "--csv", "curve.csv"]) == 0
    assert main(["batch", "inputs", "-o", "paper", "--classes", "3", "--jobs", "1"]) == 0
    for name in ("curve.csv", "paper/summary.csv", "paper/discs.tif.csv"):
        assert Path(name).read_bytes() == (STORED / name).read_bytes()


def test_the_object_table_is_the_same_to_the_byte(tmp_path, monkeypatch):
    monkeypatch.chdir(FOLDERS["0.2.0"])
    flags = "--region rect:0,0,48,48 --region right.png --fill-holes --min-area 4"
    table = tmp_path / "objects.csv"
    assert main(["segment", "inputs/shapes.tif", *flags.split(), "--measure", str(table)]) == 0
    assert table.read_bytes() == Path("objects.csv").read_bytes()


def test_the_counts_and_the_joined_tables_are_the_same(tmp_path):
    stored = FOLDERS["0.3.0"]
    assert main(["batch", str(stored / "inputs"), "-o", str(tmp_path), "--jobs=1", *COUNTED]) == 0
    for name in ("shapes.tif.counts.csv", "summary.counts.csv", "summary.csv"):
        assert (tmp_path / name).read_bytes() == (stored / "counted" / name).read_bytes()
    found, released = (
        pandas.read_csv(folder / "summary.objects.csv") for folder in (tmp_path, stored / "counted")
    )
    pandas.testing.assert_frame_equal(found, released, rtol=1e-12, atol=1e-12)


def test_the_library_measures_what_the_released_table_holds(monkeypatch):
    monkeypatch.chdir(FOLDERS["0.2.0"])
    released = np.genfromtxt("objects.csv", delimiter=",", names=True)
    options = {"region": ["rect:0,0,48,48", "right.png"], "fill_holes": True, "min_area": 4}
    with kv.open_source("inputs/shapes.tif") as source:
        tables = [result.measure() for _, result in kv.segment_source(source, **options)]
    assert list(tables[0]) == list(released.dtype.names[2:])
    for name in tables[0]:
        assert np.concatenate([table[name] for table in tables]).tolist() == released[name].tolist()


def test_exit_statuses(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    whole = (FOLDERS["0.2.0"] / "measured" / "shapes.tif.mkv").read_bytes()
    Path("whole.mkv").write_bytes(whole)
    Path("cut.mkv").write_bytes(whole[: len(whole) * 3 // 4])
    assert main(["segment", "whole.mkv"]) == 0
    assert main(["segment", "missing.mkv"]) == 1
    assert main(["segment", "whole.mkv", "--no-such-flag"]) == 2
    assert main(["segment", "whole.mkv", "--change", "darker"]) == 2
    assert main(["segment", "cut.mkv"]) == 3
    monkeypatch.setattr("kohler_video.cli.segment.run", Mock(side_effect=KeyboardInterrupt))
    assert main(["segment", "whole.mkv"]) == 130


def test_the_benchmark_report_keeps_its_keys(capsys):
    assert main(["bench", str(STORED / "inputs" / "disc.png"), "--json", "--budget", "0.02"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["version"] == 1
    report["results"] = report["results"][0]
    for key, inner in json.loads((STORED / "bench-keys.json").read_text()).items():
        assert key in report
        assert inner is None or set(inner) <= set(report[key])
