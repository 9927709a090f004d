"""The race gives each method the same time, and reports only what each has done."""

import itertools
import time
from types import SimpleNamespace

import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.kernels.curve.direct import DirectScans
from kohler_video.kernels.runtime.cancel import CancelToken
from kohler_video.pipeline.frame_range import WHOLE
from kohler_video.pipeline.player import race
from kohler_video.pipeline.player.states import racing
from kohler_video.settings.presets import with_preset
from tests.io import scene
from tests.io.clips import write_clip
from tests.io.scripted import serve
from tests.pipeline.player.watching import playing


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write_clip(tmp_path_factory.mktemp("race") / "clip.mp4", range(30))


def first_standings(updates):
    return next(update.analysis.race for update in updates() if update.analysis.race)


def test_rates_and_places_follow_from_each_methods_own_time(monkeypatch):
    """On a made-up clock, a curve costs direct 1 s, fast 1/16 s and linear 1/64 s."""
    now = [0.0]

    def count(image, *, method, **options):
        now[0] += {"fast": 1 / 16, "linear": 1 / 64}[method]
        return real_count(image, method=method, **options)

    def advance(scans, passes):
        now[0] += 1 / 128
        real_advance(scans, 1)

    real_count, real_advance, settings = race.count_boundaries, DirectScans.advance, kv.Settings()
    intensities = np.arange(129, dtype=np.uint8).reshape(3, 43)  # 128 thresholds
    frames = [
        race.RaceFrame.of(Analyser(settings).process(kv.Frame(index, 0, intensities)))
        for index in range(50)
    ]
    contest = race.Race(settings, CancelToken())
    with monkeypatch.context() as patch:
        patch.setattr(race, "count_boundaries", count)
        patch.setattr(DirectScans, "advance", advance)
        for clock in ("perf_counter", "thread_time"):
            patch.setattr(time, clock, lambda: now[0])
        *_, last = (contest.take_turns(frames, 1 / 8) for _ in range(20))
    found = {
        name: (lane.rate, lane.progress, lane.frame.index) for name, lane in last.lanes.items()
    }
    assert found == {"direct": (1, 2.5, 1), "fast": (16, 40, 39), "linear": (64, 160, 9)}
    assert (last.seconds, last.compared, last.unequal) == (2.5, 2, 0)


def test_a_lap_is_the_marked_part(clip):
    with playing(
        clip, race=True, frame_range=WHOLE.with_in_point(5, 0.2).with_out_point(8, 0.32)
    ) as (_, updates):
        standings = first_standings(updates)
    assert standings.frames == 4
    for lane in standings.lanes.values():
        assert scene.number_of(lane.frame.grey) == 5 + max(0, int(lane.progress) - 1) % 4


def test_a_long_clip_is_raced_from_the_frame_on_the_screen(clip, monkeypatch):
    monkeypatch.setattr(racing, "_MOST_BYTES", 3 * scene.WIDTH * scene.HEIGHT)
    with playing(clip, playing=False) as (player, updates):
        player.channel.seek(20)
        next(updates())
        player.channel.set_options(race=True, playing=True)
        standings = first_standings(updates)
    assert standings.frames == 3
    assert {lane.frame.index for lane in standings.lanes.values()} <= {20, 21, 22}


def test_on_a_live_source_the_quick_methods_have_the_newest_frame():
    with serve() as (_, url), playing(url + "/video", race=True) as (_, updates):
        shown = list(itertools.islice(updates(), 1, 8))
    indices = [update.analysis.race.lanes["linear"].frame.index for update in shown]
    assert indices == sorted(indices) and indices[0] < indices[-1] <= shown[-1].frame.index


@pytest.mark.parametrize("preset", ["page", "particles", "moving"])
def test_every_lane_shows_the_objects_of_a_preset(clip, preset):
    with playing(clip, with_preset(preset, None), race=True) as (_, updates):
        races = (update.analysis.race for update in updates() if update.analysis.race)
        lanes = next(r.lanes for r in races if all(lane.result for lane in r.lanes.values()))
    with kv.open_source(clip) as source:
        expected = [result.mask for _, result in kv.segment_source(source, preset=preset)]
    for lane in lanes.values():
        assert np.array_equal(lane.result.mask, expected[lane.frame.index])


@pytest.mark.parametrize(
    ("own_share", "others_share", "busy"), [(0.95, 0.1, False), (0.5, 0, True), (1, 0.5, True)]
)
def test_a_busy_machine_is_told(monkeypatch, own_share, others_share, busy):
    """On a made-up clock, each reading takes 0.05 s, of which the race gets its share."""
    ticks, now = itertools.count(), [0.0]

    def clock():
        now[0] = 0.05 * next(ticks)
        return now[0]

    monkeypatch.setattr(race, "_others_seconds", lambda: others_share * now[0])
    fake = SimpleNamespace(perf_counter=clock, thread_time=lambda: own_share * clock())
    monkeypatch.setattr(race, "time", fake)
    frame = race.RaceFrame.of(kv.segment(scene.grey(0))._record)
    assert race.Race(kv.Settings(), CancelToken()).take_turns([frame], 2).busy == busy
