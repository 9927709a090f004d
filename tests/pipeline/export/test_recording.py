"""A recording loses no frame to compiling, is always kept, and says what it lacks."""

import threading

import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.stages import warm_up as warming
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.pipeline import range_reader
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from kohler_video.pipeline.frame_range import FrameRange
from tests.pipeline.scripted import (
    ScriptedSource,
    halves,
    names_in,
    numbered,
    read_image,
    read_table,
    read_video,
    two_squares,
)


@pytest.fixture(autouse=True)
def short_grace(monkeypatch):
    monkeypatch.setattr(range_reader, "_STALL_GRACE_SECONDS", 0.2)


@pytest.mark.parametrize(("dtype", "expected"), [("u1", {(0, None)}), ("u2", {(0, None), (1, 2)})])
def test_kernels_are_ready_before_the_first_frame_that_counts(dtype, expected, monkeypatch):
    def warm_up(settings, like, *, measure=False):
        calls.add((source.position, like and like.grey.itemsize))
        return real(settings, like, measure=measure)

    calls, real = set(), warming.warm_up
    monkeypatch.setattr(warming, "warm_up", warm_up)
    source = ScriptedSource([halves(0, 9, dtype=dtype)] * 9, live=True)
    summary = export(source, kv.Settings(), Destinations(), frame_range=FrameRange(duration=0.2))
    assert (calls, summary.frames, summary.damage) == (expected, 5, ())


@pytest.mark.parametrize("error", [IndexError("a new track"), MemoryError(), OSError("gone")])
def test_the_frames_so_far_are_kept_whatever_is_raised(error, tmp_path):
    where = {"output": tmp_path / "a.mkv", "csv": tmp_path / "a.csv", "measure": tmp_path / "b.csv"}
    summary = export(
        ScriptedSource([*numbered(3), error], live=True),
        kv.Settings(),
        Destinations(**where),
    )
    assert len(summary.damage) == 1
    assert len(read_video(where["output"])[1]) == 3
    assert len(read_table(where["csv"])) == len(read_table(where["measure"])) == 3


def test_a_new_size_that_the_settings_do_not_fit_ends_it_and_keeps_it(tmp_path):
    source = ScriptedSource([*numbered(3), halves(0, 9, (8, 8))], live=True)
    summary = export(source, kv.Settings(roi=(20, 20, 9, 9)), Destinations(csv=tmp_path / "a.csv"))
    assert "outside" in summary.damage[0]
    assert len(read_table(tmp_path / "a.csv")) == 3


def test_a_short_recording_says_how_short():
    source = ScriptedSource([*numbered(50), kv.SourceError("unplugged")], live=True)
    assert export(
        source, kv.Settings(), Destinations(), frame_range=FrameRange(duration=8)
    ).damage == (
        "unplugged",
        "the recording ends after 2.0 s of the 8 s asked for",
    )


def test_an_outage_across_the_end_makes_it_short_too():
    source = ScriptedSource([*numbered(10), *[None] * 30, *numbered(1)], live=True)
    [fault] = export(
        source, kv.Settings(), Destinations(), frame_range=FrameRange(duration=1)
    ).damage
    assert "0.4 s of the 1 s" in fault


def test_a_camera_that_is_slower_than_it_says_is_not_short():
    source = ScriptedSource(numbered(2), times=[0.0, 0.9], live=True)
    assert (
        export(source, kv.Settings(), Destinations(), frame_range=FrameRange(duration=0.8)).damage
        == ()
    )


def test_an_analysis_that_is_behind_is_not_taken_for_a_stall():
    source, interrupted = ScriptedSource(numbered(4), live=True), []

    def dawdle(record):
        threading.Event().wait(0.5 if record.frame.index == 0 else 0)
        interrupted.append(source._interrupted)

    export(
        source, kv.Settings(), Destinations(), frame_range=FrameRange(duration=0.1), on_frame=dawdle
    )
    assert interrupted == [False] * 3


def test_a_running_analyser_keeps_its_background(tmp_path):
    settings, images = kv.Settings(background="running"), two_squares(12)
    results = kv.segment_source(ScriptedSource(images), settings=settings)
    expected = [result.render() for _, result in results]
    source, analyser = ScriptedSource(images, live=True), Analyser(settings)
    for _ in range(8):
        analyser.process(next(source))
    export(
        source,
        settings,
        Destinations(output=tmp_path / "a.mkv"),
        analyser=analyser,
        frame_range=FrameRange(duration=0.1),
    )
    np.testing.assert_array_equal(read_video(tmp_path / "a.mkv")[1], expected[8:11])
    assert expected[8].any()


def test_one_picture_of_a_camera_waits_for_its_exposure(tmp_path):
    brightening = [halves(n * 10, n * 20) for n in range(10)] + [halves(100, 200)] * 20
    summary = export(
        ScriptedSource(brightening, live=True),
        kv.Settings(),
        Destinations(output=tmp_path / "a.png"),
    )
    np.testing.assert_array_equal(read_image(tmp_path / "a.png"), halves(100, 200))
    assert (summary.frames, summary.damage) == (1, ())


def test_a_camera_cannot_start_later(tmp_path):
    with pytest.raises(kv.SettingsError, match="--start needs a file"):
        export(
            ScriptedSource([], live=True),
            kv.Settings(),
            Destinations(csv=tmp_path / "a.csv"),
            frame_range=FrameRange(1),
        )
    assert names_in(tmp_path) == []


@pytest.mark.parametrize("name", ["a.mkv", "a.png"])
def test_it_can_be_stopped_while_the_first_frame_is_awaited(name, tmp_path):
    source, stop = ScriptedSource([], live=True), threading.Event()
    stopper = threading.Thread(target=lambda: source.drained.wait(200) and stop.set())
    stopper.start()
    summary = export(source, kv.Settings(), Destinations(output=tmp_path / name), stop=stop)
    stopper.join()
    assert (summary.stopped, summary.frames, names_in(tmp_path)) == (True, 0, [])


def record_slowly(tmp_path, delay):
    """Stop comes at the first frame, when three seconds have been captured."""
    source, stop = ScriptedSource(numbered(60), live=True, rate=20), threading.Event()

    def lag(record):
        assert source.drained.wait(60)
        stop.set()
        threading.Event().wait(delay)

    where = Destinations(csv=tmp_path / "a.csv")
    return export(source, kv.Settings(), where, on_frame=lag, stop=stop)


def test_stop_keeps_what_the_analysis_had_not_caught_up_with(tmp_path):
    assert record_slowly(tmp_path, 0.005).stopped
    assert len(read_table(tmp_path / "a.csv")) == 60


def test_what_cannot_be_caught_up_with_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(range_reader, "_CATCH_UP_SECONDS", 0)
    summary = record_slowly(tmp_path, 0.3)
    assert summary.frames == len(read_table(tmp_path / "a.csv")) < 60
    [fault] = summary.damage
    lost = float(fault.removeprefix("the recording lacks its last ").split()[0])
    assert lost >= (59 - summary.frames) / 20
