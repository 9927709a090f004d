"""Which object is which: on generated scenes with known tracks, and at each of the limits."""

import cv2
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import kohler_video as kv
from benchmarks.tracks import scenes
from benchmarks.tracks.scores import score
from kohler_video._frame import Frame
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.analysis.stages.objects import FindObjects
from kohler_video.analysis.stages.stage import FrameContext
from kohler_video.analysis.stages.tracking import LinkTracks
from kohler_video.analysis.tracking.linking import best_pairs
from kohler_video.pipeline.player.track_history import TrackHistory
from tests.analysis.tracking.clips import SIZE, analyse, discs, linked, spans


def idf1(scene, hit, **options):
    result = kv.analyse(scene.frames, track=True, **options)
    tracks = np.column_stack([result.objects[name] for name in ("frame", "track", "x", "y")])
    return score(tracks[tracks[:, 1] > 0], scene.truth, hit)["IDF1"], result


@pytest.mark.parametrize("parting", [1.2, 9])
def test_a_cell_that_divides_becomes_two_new_tracks(parting):
    found, result = idf1(scenes.dividing_cells(3, 40, parting), 8, preset="particles")
    assert found > 0.95
    assert (result.tracks["first_frame"] > 0).tolist() == [False] * 9 + [True] * 18


def test_daughters_may_be_as_large_as_their_mother_but_a_neighbour_is_no_daughter():
    before = [discs((100, 60))] * 9
    assert spans(analyse(before + [discs((92, 60), (108, 60))] * 9)) == [(0, 8), (9, 17), (9, 17)]
    assert spans(analyse(before + [discs((100, 60), (116, 60))] * 9)) == [(0, 17), (9, 17)]


def test_a_clip_of_nine_frames():
    assert idf1(scenes.particles(3), 4, preset="particles")[0] > 0.95


def test_fish_that_cross():
    found, result = idf1(scenes.fish(3, count=6), 10, thresholds=[120], expect=6)
    assert found > 0.9
    assert spans(result) == [(0, 149)] * 6 and result.counts["count"].max() == 6


def test_a_crowd_seen_from_the_side():
    assert idf1(scenes.crowd(3, count=6), 12, thresholds=[90], min_area=20)[0] > 0.8


def test_the_score_counts_a_swap_and_a_missed_crossing():
    frames = np.arange(10.0)
    truth = np.concatenate([np.c_[frames, [n] * 10, 10 * frames, [50 * n] * 10] for n in (1, 2)])
    swapped = truth.copy()
    swapped[:, 1] = np.where(truth[:, 0] < 6, truth[:, 1], 3 - truth[:, 1])
    assert score(truth, truth, 4) == {
        "IDF1": 1,
        "switches": 0,
        "wrong crossings": 0,
        "crossings": 6,
    }
    assert (found := score(swapped, truth, 4))["IDF1"] == 0.6 and found["switches"] == 2
    assert score(truth[truth[:, 0] < 6], truth, 4)["wrong crossings"] == 2


def test_the_sparse_assignment_is_the_best():
    random = np.random.default_rng(0)
    for _ in range(200):
        shape = random.integers(2, 30, 2)
        scores = random.integers(1, 9, shape) * (random.random(shape) < 0.15)
        scores[0, 0] = 3
        rows, columns = best_pairs(*scores.nonzero(), scores[scores > 0].astype(float))
        assert len(set(rows)) == len(set(columns)) == len(rows)
        assert scores[rows, columns].sum() == scores[linear_sum_assignment(-scores)].sum()


def test_two_that_pass_through_each_other_keep_their_numbers_and_stay_two():
    result = analyse(discs((40 + 3 * n, 57), (160 - 3 * n, 63)) for n in range(40))
    assert set(result.counts["count"]) == {2} and spans(result) == [(0, 39)] * 2
    assert result.tracks["displacement"] == pytest.approx([117, 117], abs=1)


def test_an_object_that_a_thin_post_cuts_stays_one():
    frames = np.array([discs((40 + 3 * n, 60), radius=15) for n in range(40)])
    frames[:, :, 100:103] = 30
    result = analyse(frames)
    assert spans(result) == [(0, 39)]
    assert np.count_nonzero(result.counts["count"] > 1) < np.count_nonzero(
        kv.analyse(frames, thresholds=[100]).counts["count"] > 1
    )


def test_a_dart_from_rest_is_followed():
    assert spans(analyse(discs((50 + 14 * (n > 20), 60)) for n in range(30))) == [(0, 29)]


def test_a_flash_gets_no_track_and_no_number_is_used_twice():
    frames = [discs((50, 60))] * 5 + [discs((150, 20))] + [discs()] * 30 + [discs((50, 60))] * 5
    assert analyse(frames).objects["track"].tolist() == [1] * 5 + [0] + [2] * 5


@pytest.mark.parametrize(("max_gap", "count"), [(None, 1), (0.2, 1), (0.16, 2), (0, 2)])
def test_a_gap_of_five_frames(max_gap, count):
    frames = (discs(*[(20 + 4 * n, 60)] * (not 15 <= n < 20)) for n in range(30))
    assert len(spans(analyse(frames, max_gap=max_gap))) == count


@pytest.mark.parametrize(("leap", "max_step", "count"), [(120, None, 2), (120, 130, 1), (5, 3, 2)])
def test_max_step_overrules_the_automatic_limit(leap, max_step, count):
    frames = (discs((30 + leap * (n > 9), 60)) for n in range(20))
    assert len(spans(analyse(frames, max_step=max_step, max_gap=0))) == count


def test_skipped_frames_and_uneven_times_are_allowed_for():
    indices = [*range(6), 8, 9, 15, 16, 17, 25, 26]
    times = [index / 25 + 0.012 * (index % 3) for index in indices]
    frames = [discs((10 + 120 * time, 50), (40 + 120 * time, 50)) for time in times]
    for record in linked(zip(indices, times, frames, strict=True)):
        assert record.tracks.ids.tolist() == [1, 2]
        assert record.tracks.speeds == pytest.approx([120, 120], rel=0.1)


def test_tracks_are_held_through_frames_that_cannot_be_judged():
    settings = kv.Settings(thresholds=(100,), track=True, max_gap=0.1)
    analyser, stage = Analyser(settings), LinkTracks(settings)
    for index in range(60):
        is_dark = 10 <= index < 50
        image = 0 * discs() if is_dark else discs((20 + index, 60))
        record = analyser.process(Frame(index, index / 25, image), last=FindObjects)
        record.judged = not is_dark
        stage.process(record, FrameContext())
    assert record.tracks.ids.tolist() == [1]


def test_a_cut_ends_tracks_and_a_change_of_light_does_not():
    random = np.random.default_rng(0)
    one, other = (cv2.resize(random.integers(0, 60, (9, 15), np.uint8), SIZE[::-1]) for _ in "ab")
    floors = [one] * 10 + [one + 30] * 10 + [other] * 10
    frames = [np.where(discs((50 + n, 60), radius=3) > 100, 200, f) for n, f in enumerate(floors)]
    assert spans(analyse(frames)) == [(0, 19), (20, 29)]
    assert spans(analyse(frames, expect=1)) == [(0, 29)]


def test_neither_noise_nor_a_lamp_on_a_plain_floor_is_a_cut():
    noise = np.random.default_rng(0).integers(0, 12, (20, *SIZE), np.uint8)
    frames = [discs((50 + n, 60), radius=2) + noise[n // 3] + 40 * (n > 10) for n in range(2, 20)]
    assert spans(analyse(frames)) == [(0, 17)]


def test_no_track_passes_between_cells_but_one_may_enter_a_region_within_its_own():
    frames = [discs((60 + 4 * n, 60)) for n in range(20)]
    cells = analyse(frames, region=["grid:1x2:rect:0,0,200,120"])
    assert cells.tracks["region"].tolist() == [1, 2]
    assert (cells.objects["track"] == cells.objects["region"]).all()
    assert spans(analyse(frames, region=["rect:0,0,200,120", "rect:90,30,30,60"])) == [(0, 19)]


def test_wells_number_their_tracks_in_their_own_order():
    frames = [np.maximum(discs((50, 90)), discs((150, 20), radius=9))] * 3
    tracks = analyse(frames, expect=1, region=["grid:1x2:rect:0,0,200,120"]).tracks
    assert tracks["track"].tolist() == tracks["region"].tolist() == [1, 2]


def test_a_leg_does_not_stand_in_for_an_animal_that_is_missing():
    frames = np.array([discs((50 + n, 60)) for n in range(20)])
    for n in range(10, 20):
        frames[n, 58:62, 59 + n : 69 + n] = 200
    assert set(kv.analyse(frames, thresholds=[100], expect=2).counts["count"]) == {1, 2}
    assert spans(analyse(frames, expect=2)) == [(0, 19)]


def test_scraps_that_stand_in_for_an_expected_animal_do_not_widen_its_reach():
    places = [(40, 60)] * 9 + [(40, 100), (40, 60)] * 3 + [(180, 60)]
    objects = analyse([discs((20, 15), place) for place in places], expect=2).objects
    assert objects["track"][objects["y"] > 30].tolist() == [2] * 15 + [0]


def test_an_expected_animal_keeps_its_track_however_long_it_is_away():
    frames = [discs((20, 20), (150, 30))] * 5 + [discs((150, 30))] * 60
    frames += [discs((80, 100), (150, 30))] * 5
    for options in {"expect": 2}, {"expect": 1, "region": ["grid:1x2:rect:0,0,200,120"]}:
        assert analyse(frames, **options).tracks["frames_seen"].tolist() == [10, 70]


@pytest.mark.parametrize("rate", [2, 5, 30])
def test_a_live_track_is_confirmed_within_half_a_second(rate):
    analyser = Analyser(kv.Settings(thresholds=(100,), track=True))
    for index in range(10 + rate // 2 + 1):
        image = discs((50, 60), radius=20)
        image[9:12, 150:153] = 200 if index >= 10 else 30  # the small take longest
        tracks = analyser.process(Frame(index, index / rate, image)).tracks
    assert tracks.ids.tolist() == [2, 1]


def test_a_frame_that_is_given_twice_counts_once():
    frames = [(n, n / 25, discs((50 + n, 60))) for n in (0, 1, 2, 2, 3)]
    assert linked(frames)[-1].tracks.summary()["frames_seen"].tolist() == [4]


def test_a_history_gives_any_frame_its_corrected_objects_and_its_tracks():
    frames = [(n, n / 25, discs((70 + 3 * n, 57), (130 - 3 * n, 63))) for n in range(20)]
    records, history = linked(frames, line=("80,0,80,120",)), TrackHistory()
    for record in records[:15]:
        history.add(record)
    history.finish()
    [fresh], [beyond] = linked(frames[10:11]), linked(frames[17:18])
    assert len(fresh.objects) == 1 and history.restore(fresh) and not history.restore(beyond)
    assert np.array_equal(fresh.objects.labels, records[10].objects.labels)
    assert fresh.tracks.totals == ({"left": 0, "right": 1},)
    np.testing.assert_equal(fresh.tracks.trails(), records[10].tracks.trails())
    assert [len(trail) for trail in fresh.tracks.trails().values()] == [11, 11]
