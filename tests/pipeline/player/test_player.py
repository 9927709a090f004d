"""The player with no window: the test takes the images."""

import itertools
import time

import numba
import numpy as np
import pytest
import tifffile

import kohler_video as kv
from kohler_video.pipeline.frame_range import WHOLE
from kohler_video.pipeline.player import clock, meters, timed_count
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.pipeline.player.options import Pace
from kohler_video.pipeline.player.playback import Playback
from tests.io import scene
from tests.io.clips import read_all, write_clip
from tests.io.scripted import serve, wait_until
from tests.pipeline.player.watching import await_event, playing, slow_down


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write_clip(tmp_path_factory.mktemp("player") / "clip.mp4", range(30))


def test_frames_are_due_at_their_timestamps(tmp_path):
    times = [0, 0.02, 0.04, 0.24, 0.26, 0.5]
    clip = write_clip(tmp_path / "uneven.mp4", range(6), times=times)
    with playing(clip, loop=False, speed=2, pace=Pace.EVERY_FRAME) as (_, updates):
        shown = [(update, time.perf_counter()) for update in updates()][1:]
    assert [update.frame.time for update, _ in shown] == pytest.approx(times[1:])
    assert all(taken >= update.due for update, taken in shown)
    assert all(np.diff([update.due for update, _ in shown]) >= np.diff(times[1:]) / 2 - 1e-6)


def test_slow_analysis_drops_and_counts_frames_but_shows_the_last(clip, monkeypatch):
    slow_down(monkeypatch, 0.15)
    with playing(clip, loop=False) as (player, updates):
        indices = [update.frame.index for update in updates()]
    assert indices == sorted(set(indices)) and indices[-1] == 29
    assert player.channel.dropped > 0 and len(indices) + player.channel.dropped == 30


def test_a_loop_repeats_the_same_frames_and_results(clip):
    settings = kv.Settings(classes=3, stabilise=True)
    with playing(clip, settings, pace=Pace.EVERY_FRAME, speed=50) as (_, updates):
        shown = list(itertools.islice(updates(), 60))
    stabiliser = kv.Stabiliser()
    expected = [
        kv.segment(frame.grey, classes=3, stabiliser=stabiliser).thresholds.tolist()
        for frame in read_all(clip)[0]
    ]
    assert scene.numbers(update.frame for update in shown) == [*range(30)] * 2
    assert [update.analysis.result.thresholds.tolist() for update in shown] == expected * 2


def test_a_seek_beyond_the_end_lands_on_the_last_frame(clip):
    with playing(clip, playing=False) as (player, updates):
        player.channel.seek(1000)
        assert scene.number_of(next(updates()).frame.grey) == 29


def test_whole_clip_thresholds_equal_the_librarys_and_keep_the_position(clip):
    with playing(clip, playing=False) as (player, updates):
        player.channel.seek(7)
        next(updates())
        player.channel.set_options(settings=kv.Settings(classes=3, whole_clip=True))
        redrawn = next(updates())
        player.channel.step()
        assert (redrawn.frame.index, next(updates()).frame.index) == (7, 8)
    expected = kv.threshold_clip((frame.grey for frame in read_all(clip)[0]), classes=3)
    assert redrawn.analysis.result.thresholds.tolist() == expected.tolist()


def test_a_slow_viewer_of_a_stream_skips_to_new_frames_and_counts_the_rest(monkeypatch):
    slow_down(monkeypatch, 0.1)
    with serve() as (_, url), playing(url + "/video") as (player, updates):
        indices = [update.frame.index for update in itertools.islice(updates(), 6)]
        wait_until(lambda: player.channel.dropped >= indices[-1] - indices[0] - 5)
    assert indices[-1] - indices[0] > 5


def test_an_error_in_the_worker_reaches_the_viewer(clip, monkeypatch):
    monkeypatch.setattr(timed_count, "count_boundaries", lambda *_, **__: 1 / 0)
    with playing(clip) as (player, _):
        text = await_event(player, PlayerEvent.FAILURE)
    assert text == "unexpected ZeroDivisionError: division by zero"


def test_a_loop_keeps_between_the_marks(clip):
    part = WHOLE.with_in_point(5, 0.2).with_out_point(8, 0.32)
    with playing(clip, start=0.2, frame_range=part, pace=Pace.EVERY_FRAME, speed=50) as (
        player,
        updates,
    ):
        first = next(updates())
        assert (first.frame.index, player.channel.options.frame_range) == (
            5,
            WHOLE.with_in_point(5, 0.2),
        )
        player.channel.set_options(frame_range=part)
        indices = [update.frame.index for update in itertools.islice(updates(), 16)]
    assert indices[indices.index(5) :][:9] == [5, 6, 7, 8, 5, 6, 7, 8, 5]


@pytest.mark.parametrize("colour", [False, True])
def test_colour_can_change_before_the_first_frame_is_analysed(clip, colour, monkeypatch):
    def run(playback):
        playback._channel.set_options(colour=colour)
        real(playback)

    real = Playback.run
    monkeypatch.setattr(Playback, "run", run)
    with playing(clip, colour=not colour, loop=False, pace=Pace.EVERY_FRAME) as (_, updates):
        frames = [update.frame for update in itertools.islice(updates(), 8)]
    assert [(f.index, f.colour is not None) for f in frames] == [(n, colour) for n in range(8)]


def test_a_start_beyond_the_end_is_an_error(clip):
    with playing(clip, start=9) as (player, _):
        assert await_event(player, PlayerEvent.FAILURE) == f"{clip}: it ends before 9 s"


@pytest.mark.parametrize("rate", [1 / 30, 24000 / 1001, 30, 240, 10_000])
def test_start_and_duration_take_in_exactly_the_marked_frames(rate):
    for first, last in [(0, 0), (0, 7), (3, 3), (1, 100), (1234, 56_789)]:
        part = WHOLE.with_in_point(first, first / rate).with_out_point(last, last / rate)
        assert (part.start or 0) == pytest.approx(first / rate, abs=1e-6)
        assert last / rate + 1e-6 < first / rate + part.duration < (last + 1) / rate


def test_a_mark_on_the_wrong_side_of_the_other_replaces_it():
    part = WHOLE.with_in_point(5, 0.2).with_out_point(8, 0.32)
    assert part.with_in_point(9, 0.36) == WHOLE.with_in_point(9, 0.36)
    assert part.with_out_point(4, 0.16) == WHOLE.with_out_point(4, 0.16)


def test_a_time_lapse_is_played_by_its_pages_and_keeps_its_times(tmp_path):
    pages, stack = np.stack([scene.grey(number) for number in range(3)]), tmp_path / "slow.tif"
    tifffile.imwrite(stack, pages, imagej=True, metadata={"axes": "TYX", "finterval": 3600})
    with playing(stack, loop=False, pace=Pace.EVERY_FRAME) as (_, updates):
        assert [update.frame.time for update in updates()] == [0, 3600, 7200]


@pytest.fixture
def now(monkeypatch):
    moment = [100.0]
    monkeypatch.setattr(time, "perf_counter", lambda: moment[0])
    return moment


def test_a_slow_decoder_slows_the_clip_and_drops_nothing(now):
    timing = clock.Clock()
    for index in range(1, 200):
        due = timing.due(index / 30, 0, 1)
        now[0] += 1 / 20
        assert not timing.should_skip(due, 1 / 30, work=0.001, period=1 / 30)
        timing.drop_lateness(due, 0.001)
    assert now[0] - due < 0.6


def test_paint_statistics_leave_out_pauses(now):
    statistics = meters.PaintStatistics()
    for index in range(101):
        now[0] += 60 if index == 50 else 0.02
        statistics.painted(now[0] - index / 1000, follows=index not in (0, 50))
    assert statistics.shown == 101
    assert statistics.mean_rate == pytest.approx(50) == statistics.recent.rate
    assert statistics.latency_ms(0.95) == 96


def test_a_kernel_that_is_compiled_in_mid_clip_is_announced(clip):
    with playing(clip, playing=False) as (player, updates):
        next(updates())
        list(player.channel.take_events())
        assert numba.njit(lambda: 7)() == 7
        events = [event for event, _ in player.channel.take_events()]
    assert events[0] is PlayerEvent.LOADING and events[-1] is PlayerEvent.READY
