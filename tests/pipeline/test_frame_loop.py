"""Frames that are analysed at once give what they give one after another."""

import threading

import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.pipeline import frame_loop
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from tests.pipeline.scripted import ScriptedSource, read_table, two_squares

NOISE = np.random.default_rng(0).integers(0, 6, (16, 40, 64), np.uint8)
IMAGES = list(two_squares(16) + NOISE)


@pytest.fixture
def threads(monkeypatch):
    """The names of those that began a frame."""
    names, begin = set(), Analyser.begin
    monkeypatch.setattr(frame_loop, "AVAILABLE_THREADS", 5)
    monkeypatch.setattr(
        Analyser,
        "begin",
        lambda *given: names.add(threading.current_thread().name) or begin(*given),
    )
    return names


@pytest.mark.parametrize(
    "options",
    [
        {"background": "clip", "split": True, "min_area": "auto", "fill_holes": True},
        {"background": "clip", "stabilise": True, "expect": 2},
        {"filters": ["flatten"], "select": "robust", "min_area": 5},
    ],
)
def test_tables_are_the_same_for_any_number_of_threads(options, threads, tmp_path):
    for count in (1, 2, 5):
        assert bool(threads) == (count == 5)
        where = Destinations(measure=tmp_path / f"{count}.csv")
        export(ScriptedSource(IMAGES), kv.Settings(threads=count, **options), where)
    tables = {(tmp_path / f"{count}.csv").read_bytes() for count in (1, 2, 5)}
    assert len(tables) == 1 and len(read_table(tmp_path / "1.csv")) >= len(IMAGES)


def test_an_error_in_a_worker_ends_the_export_and_its_threads(threads, tmp_path):
    source = ScriptedSource([*IMAGES, IMAGES[0][:8, :8]])
    with pytest.raises(kv.SettingsError, match="outside the 8x8 image"):
        export(source, kv.Settings(roi=(9, 9, 30, 30)), Destinations(counts=tmp_path / "a.csv"))
    assert threads and not threads & {thread.name for thread in threading.enumerate()}
    assert not list(tmp_path.iterdir())


def test_a_stop_after_the_last_frame_was_read_is_not_taken_for_the_end(threads, tmp_path):
    stop = threading.Event()

    def stop_late(record):
        if record.frame.index == len(IMAGES) - 3:
            stop.set()

    where = Destinations(counts=tmp_path / "a.csv")
    summary = export(ScriptedSource(IMAGES), kv.Settings(), where, on_frame=stop_late, stop=stop)
    assert threads and summary.stopped == (summary.frames < len(IMAGES))
