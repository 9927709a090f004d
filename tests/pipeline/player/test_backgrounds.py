"""The player's backgrounds and scans give the library's results, whatever the viewer does."""

import itertools
import threading
from dataclasses import replace

import numpy as np
import pytest

import kohler_video as kv
from kohler_video.pipeline.frame_range import WHOLE
from kohler_video.pipeline.player import scanning
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.pipeline.player.options import Pace
from tests.io.clips import read_all, write_clip
from tests.io.scripted import wait_until
from tests.pipeline.player.watching import await_event, playing, slow_down

RUNNING = kv.Settings(background="running")
CLIP = kv.Settings(background="clip")


def noisy_scene(number):
    """Noise makes a running background depend on every frame that it has seen."""
    grey = np.random.default_rng(number).normal(120, 4, (80, 128))
    grey[30:46, 3 * number : 3 * number + 16] = 200 + number
    return np.dstack([grey.astype(np.uint8)] * 3)


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write_clip(tmp_path_factory.mktemp("player") / "clip.mp4", range(30), draw=noisy_scene)


def differences(clip, background):
    with kv.open_source(clip) as source:
        return [result.filtered for _, result in kv.segment_source(source, background=background)]


def is_right(update, expected):
    return np.array_equal(update.analysis.result.filtered, expected[update.frame.index])


@pytest.fixture
def scans(monkeypatch):
    """The settings of each scan. One waits while `scans.go` is clear, and raises `scans.error`."""

    class Scans(list):
        go, error = threading.Event(), None

    def set_up(source, settings, **options):
        scans.append(settings)
        assert scans.go.wait(60)
        if scans.error:
            raise scans.error
        return real(source, settings, **options)

    scans, real = Scans(), scanning.set_up
    scans.go.set()
    monkeypatch.setattr(scanning, "set_up", set_up)
    return scans


def test_a_running_background_learns_dropped_frames_and_starts_again_in_a_loop(clip, monkeypatch):
    expected, shown = differences(clip, "running"), []
    slow_down(monkeypatch, 0.03)
    with playing(clip, RUNNING, speed=4) as (player, updates):
        for update in updates():
            shown.append(update)
            if sum(np.diff([update.frame.index for update in shown]) < 0) == 2:
                break
    assert player.channel.dropped > 0
    assert all(is_right(update, expected) for update in shown)


def test_a_race_has_a_running_background_of_its_own(clip):
    expected = differences(clip, "running")
    with playing(clip, RUNNING, race=True) as (_, updates):
        races = [update.analysis.race for update in itertools.islice(updates(), 1, 6)]
    lanes = [lane for race in races for lane in race.lanes.values() if lane.result is not None]
    assert lanes and all(np.array_equal(x.result.filtered, expected[x.frame.index]) for x in lanes)


def test_changes_and_pauses_keep_a_running_background(clip):
    expected = differences(clip, "running")
    changes = itertools.cycle(
        [
            {"settings": replace(RUNNING, min_area=50)},
            {"colour": True},
            {"playing": False},
            {"settings": replace(RUNNING, max_area=900), "objects": True},
            {"colour": False},
            {"race": True},
            {"playing": True, "race": False},
        ]
    )
    with playing(clip, RUNNING, pace=Pace.EVERY_FRAME, playing=False) as (player, updates):
        shown = updates()
        while (update := next(shown)).frame.index < 20:
            assert is_right(update, expected)
            options = player.channel.options
            player.channel.set_options(**next(changes))
            if player.channel.options.shows_the_same_as(options):
                player.channel.step()


def test_objects_are_found_before_the_frame_is_painted(clip):
    with playing(clip, kv.Settings(min_area=50), objects=True, playing=False) as (_, updates):
        assert "clean_up" in vars(next(updates()).analysis.result)


def test_a_clip_is_scanned_once_through_seeks_and_other_changes(clip, scans):
    scans.go.clear()
    with playing(clip, CLIP, playing=False) as (player, updates):
        wait_until(lambda: scans)
        player.channel.seek(9)
        player.channel.set_options(settings=replace(CLIP, classes=3), colour=True)
        scans.go.set()
        update = next(updates())
        assert update.frame.index == 9 and is_right(update, differences(clip, "clip"))
        assert player.channel.scan_progress > 0.9
        for settings in (RUNNING, replace(CLIP, change="darker")):
            player.channel.set_options(settings=settings)
            next(updates())
        assert len(scans) == 1 and player.known_first_pass(player.channel.options) is not None


def test_whole_clip_thresholds_come_from_the_marked_part(clip):
    with playing(clip, kv.Settings(whole_clip=True), playing=False) as (player, updates):
        whole = next(updates()).analysis.result.thresholds.tolist()
        player.channel.set_options(
            frame_range=WHOLE.with_in_point(25, 1.0).with_out_point(27, 1.08)
        )
        part = next(updates()).analysis.result.thresholds.tolist()
    expected = kv.threshold_clip(frame.grey for frame in read_all(clip)[0][25:28])
    assert whole != part == expected.tolist()


@pytest.mark.parametrize("ending", ["failure", "cancel"])
@pytest.mark.parametrize("wanted", [CLIP, kv.Settings(whole_clip=True)])
def test_an_abandoned_scan_takes_its_setting_back(clip, scans, wanted, ending):
    before = kv.Settings(classes=3, stabilise=True)
    scans.go.clear()
    with playing(clip, before, playing=False) as (player, updates):
        next(updates())
        player.channel.set_options(settings=wanted)
        wait_until(lambda: scans)
        if ending == "failure":
            scans.error = kv.SourceError("the disk is gone")
        else:
            player.channel.scan_cancelled.set()
        scans.go.set()
        assert len(next(updates()).analysis.result.thresholds) == 2
        assert player.channel.options.settings == before
        if ending == "failure":
            assert "the disk is gone" in await_event(player, PlayerEvent.FAILURE)


def test_a_scan_that_fails_at_the_start_leaves_the_other_settings(clip, scans):
    scans.error = MemoryError()
    with playing(clip, replace(CLIP, classes=3), playing=False) as (player, updates):
        next(updates())
        assert player.channel.options.settings == kv.Settings(classes=3)
