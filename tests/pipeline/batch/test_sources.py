"""How a batch reads its inputs: at a rate, from a time, and each series once."""

import json
from fractions import Fraction

import pytest
import tifffile

from kohler_video.cli import batch as command
from kohler_video.cli.main import build_parser, main
from kohler_video.settings.value import Settings
from tests.io.clips import write_clip
from tests.io.stills.stacks import planes, write_ome_series
from tests.pipeline.batch.batches import in_this_process, run_batch
from tests.pipeline.scripted import numbered, read_table, write_image


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def test_a_rate_and_a_start_apply_to_clips_and_count_as_the_recipe(inputs, tmp_path, monkeypatch):
    monkeypatch.setattr(command, "_choose_runner", lambda *_: (in_this_process, 1))
    write_clip(inputs / "a.mp4", range(5))
    write_image(inputs / "b.png", next(iter(numbered(1))))
    out = tmp_path / "out"
    assert main(["batch", str(inputs), "-o", str(out), "--rate", "1/60", "--start", "180"]) == 0
    rows = read_table(out / "a.mp4.csv")
    assert [(row["frame"], float(row["time_s"])) for row in rows] == [("3", 180), ("4", 240)]
    assert run_batch([inputs], out, rate=Fraction(1, 60), start=180.0).skipped == 2
    assert run_batch([inputs], out, rate=Fraction(1, 60)).skipped == 0
    assert run_batch([inputs], out).skipped == 0


def test_stacks_without_times_get_one_note_between_them(inputs, tmp_path, monkeypatch, capsys):
    for name in ("a.tif", "b.tif"):
        tifffile.imwrite(inputs / name, planes(2))
    monkeypatch.setattr(command, "_choose_runner", lambda *_: (in_this_process, 1))
    assert main(["batch", str(inputs), "-o", str(tmp_path / "out")]) == 0
    assert "a.tif and 1 more like it: it holds no times" in capsys.readouterr().err


@pytest.mark.parametrize("described_in", ["each", "first", "companion"])
def test_an_ome_series_is_done_once_and_again_if_any_file_changes(inputs, tmp_path, described_in):
    paths = write_ome_series(inputs, described_in)
    for given, skipped in (([inputs], 0), (sorted(inputs.iterdir()), 1)):
        batch = run_batch(given, tmp_path / "out")
        assert [outcome.frames for outcome in batch.outcomes.values()] == [4]
        assert batch.skipped == skipped
    paths[1].write_bytes(paths[1].read_bytes() + b"\0\0")
    assert run_batch([inputs], tmp_path / "out").skipped == 0


def test_what_an_earlier_release_misread_is_done_again(inputs, tmp_path):
    for name, rate in (("usual.mkv", 25), ("fast.mkv", 2000), ("usual.mp4", 25), ("tape.ts", 25)):
        write_clip(inputs / name, range(8), rate=rate)
    run_batch([inputs], tmp_path / "out")
    journal = tmp_path / "out" / ".kohler-batch.jsonl"
    header, *records = map(json.loads, journal.read_text().splitlines())
    for record in records:
        record["fingerprint"] = record["fingerprint"].rpartition("+")[0]
    journal.write_text("".join(json.dumps(line) + "\n" for line in (header, *records)))
    again = run_batch([inputs], tmp_path / "out")
    assert [item.name for item in again.pending] == ["fast.mkv", "tape.ts"]
    assert run_batch([inputs], tmp_path / "out").skipped == 4


@pytest.mark.parametrize(("system", "jobs"), [("win32", 61), ("linux", 128)])
def test_windows_gets_no_more_jobs_than_it_can_wait_for(monkeypatch, system, jobs):
    from kohler_video.pipeline.batch import processes

    args = build_parser().parse_args(["batch", "in", "-o", "out"])
    monkeypatch.setattr(processes, "available_cores", lambda: 128)
    monkeypatch.setattr("sys.platform", system)
    runner, threads = command._choose_runner(args, Settings(), 1000)
    assert (runner.keywords["jobs"], threads) == (jobs, 128 // jobs)
