"""A recording's files can be opened at any moment, and are kept when the disk fills."""

import os
import re
import shutil
import threading
from contextlib import ExitStack, contextmanager

import numpy as np
import openpyxl
import pytest

import kohler_video as kv
from kohler_video._errors import OutputError
from kohler_video.io.writers import recorded
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from kohler_video.pipeline.frame_range import FrameRange
from tests.pipeline.scripted import ScriptedSource, names_in, numbered, read_table, read_video

NOISE = list(np.random.default_rng(0).integers(0, 256, (60, 32, 48), np.uint8))


def count_frames(path):
    with kv.open_source(path) as source:
        return sum(1 for _ in source), source.damage


@contextmanager
def largest_file(size):
    """Writing past this size fails, as on a full disk."""
    resource = pytest.importorskip("resource")
    earlier = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, earlier[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, earlier)


def export_to_small_disk(destinations, size, *, live=True):
    """The limit begins at the first frame, when no kernel is left to be cached."""
    with ExitStack() as limit:
        return export(
            ScriptedSource(NOISE, live=live),
            kv.Settings(render="original"),
            destinations,
            frame_range=FrameRange(duration=2),
            on_frame=lambda record: record.frame.index or limit.enter_context(largest_file(size)),
        )


@pytest.mark.parametrize(("name", "lag"), [("a.mp4", 2), ("a.mkv", 2), ("a", 0)])
def test_what_a_kill_would_leave_can_be_opened_and_the_next_run_names_it(name, lag, tmp_path):
    (live := tmp_path / "live").mkdir()
    killed, unfinished = tmp_path / "killed", name.replace("a", "a-unfinished")

    def record(folder, **options):
        where = Destinations(folder / name, folder / "t.tsv", measure=folder / "m.xlsx")
        source = ScriptedSource(numbered(20), live=True)
        return export(source, kv.Settings(), where, frame_range=FrameRange(duration=0.5), **options)

    record(live, on_frame=lambda record: record.frame.index == 9 and shutil.copytree(live, killed))
    assert sorted(path.name for path in live.iterdir()) == [name, "m.xlsx", "t.tsv"]
    assert openpyxl.load_workbook(live / "m.xlsx").active.max_row == 14
    assert count_frames(live / name) == (13, [])

    notes = record(killed).notes
    assert count_frames(killed / unfinished)[0] == 10 - lag
    assert len((killed / "t-unfinished.tsv").read_text().splitlines()) == 11
    assert len(read_table(killed / "m.xlsx-unfinished.csv")) == 10
    assert len(notes) == 3 and f"{killed / unfinished} is left from" in notes[0]


def test_a_finished_recording_is_an_ordinary_mp4_with_its_times(tmp_path):
    times = [0, 0.031, 0.07, 0.5, 0.533, 9]
    source = ScriptedSource(numbered(6), times=times, live=True)
    export(
        source, kv.Settings(), Destinations(tmp_path / "a.mp4"), frame_range=FrameRange(duration=1)
    )
    data = (tmp_path / "a.mp4").read_bytes()
    assert b"moof" not in data and data.index(b"moov") < data.index(b"mdat")
    assert read_video(tmp_path / "a.mp4")[0] == pytest.approx(times[:5], abs=1e-5)


def test_files_reach_the_disk_while_they_are_recorded(tmp_path, monkeypatch):
    synced, done = set(), threading.Event()

    def fsync(file):
        synced.add(os.fstat(file).st_ino)
        if all(path.stat().st_ino in synced for path in tmp_path.iterdir()):
            done.set()

    def wait(record):
        frame = record.frame
        assert frame.index != 4 or done.wait(60)

    monkeypatch.setattr(recorded, "_SYNC_SECONDS", 0.01)
    monkeypatch.setattr(os, "fsync", fsync)
    where = Destinations(tmp_path / "a.mkv", tmp_path / "a.csv")
    source = ScriptedSource(numbered(9), live=True)
    assert (
        export(
            source, kv.Settings(), where, frame_range=FrameRange(duration=0.3), on_frame=wait
        ).damage
        == ()
    )
    assert "disk-sync" not in {thread.name for thread in threading.enumerate()}


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_video_that_fills_the_disk_is_kept_to_its_last_whole_frame(name, tmp_path):
    summary = export_to_small_disk(Destinations(tmp_path / name, tmp_path / "a.csv"), 20_000)
    assert re.match(f".* stopped after {summary.frames} frames .* too large", summary.damage[0])
    assert count_frames(tmp_path / name) == (summary.frames - 2, [])
    assert f"holds the first {summary.frames - 2} of" in summary.notes[0]
    assert len(read_table(tmp_path / "a.csv")) == summary.frames > 5
    assert names_in(tmp_path) == ["a.csv", name]


@pytest.mark.parametrize(("name", "kept"), [("a.csv", "a.csv"), ("a.xlsx", "a.xlsx.csv")])
def test_a_table_that_fills_the_disk_is_kept_to_its_last_whole_row(name, kept, tmp_path):
    summary = export_to_small_disk(Destinations(csv=tmp_path / name), 1500)
    rows = read_table(tmp_path / kept)
    assert summary.frames <= len(rows) <= summary.frames + 1 and summary.frames > 5
    assert float(rows[-1]["mean_2"]) == kv.segment(NOISE[len(rows) - 1]).means[1]
    assert "too large" in summary.damage[0] and names_in(tmp_path) == [kept]


@pytest.mark.parametrize(
    ("name", "size"), [("a.mp4", 9000), ("a.tif", 9000), ("a.xlsx", 2000), ("a.xlsx", 9000)]
)
def test_a_files_export_still_leaves_nothing(name, size, tmp_path):
    where = Destinations(**{"csv" if name == "a.xlsx" else "output": tmp_path / name})
    with pytest.raises(OutputError, match=f"{name}: File too large"):
        export_to_small_disk(where, size, live=False)
    assert names_in(tmp_path) == []


def test_giving_up_leaves_the_unfinished_files(tmp_path):
    def give_up(record):
        frame = record.frame
        if frame.index == 5:
            raise KeyboardInterrupt

    source, where = ScriptedSource(numbered(9), live=True), Destinations(tmp_path / "a.mp4")
    with pytest.raises(KeyboardInterrupt):
        export(source, kv.Settings(), where, on_frame=give_up)
    assert count_frames(tmp_path / "a-unfinished.mp4")[0] >= 4
