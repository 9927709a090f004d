"""Distances, speeds, zones and crossings, against what the drawn motion implies."""

import gc
from fractions import Fraction

import numpy as np
import pytest

import kohler_video as kv
from kohler_video._frame import Frame, Origin
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.analysis.tracking.frame_tracks import FrameTracks
from tests.analysis.tracking.clips import analyse, discs


def row(result, index=0):
    return {name: column[index] for name, column in result.tracks.items()}


@pytest.mark.parametrize("smooth", [None, 0, 1])
def test_a_straight_walk(smooth):
    frames = (discs((20 + 4 * n, 10 + 3 * n)) for n in range(31))
    result = analyse(frames, smooth=smooth, scale="0.5mm")
    area = result.objects["area"][0]
    assert row(result) == pytest.approx(
        {"track": 1, "region": np.nan, "first_frame": 0, "last_frame": 30, "duration_s": 1.2}
        | {"frames_seen": 31, "distance": 150, "displacement": 150, "mean_speed": 125}
        | {"max_speed": 125, "moving_s": 1.2, "mean_area": area, "distance_mm": 75}
        | {"displacement_mm": 75, "mean_speed_mm_s": 62.5, "max_speed_mm_s": 62.5}
        | {"mean_area_mm2": area / 4},
        nan_ok=True,
    )
    assert result.objects["speed"][1:] == pytest.approx(125)
    assert result.objects["speed_mm_s"][1:] == pytest.approx(62.5)


def test_real_lengths_allow_for_pixels_that_are_not_square():
    analyser = Analyser(kv.Settings(thresholds=(100,), track=True, scale="1mm"))
    for n in range(11):
        frame = Frame(n, n / 10, discs((20 + 2 * n, 20 + 3 * n)), _origin=Origin("", Fraction(2)))
        tracks = analyser.process(frame).tracks
    tracks.finish()
    assert tracks.summary()["distance_mm"] == pytest.approx([50])


@pytest.mark.parametrize("noise", [0.3, 1.5])
def test_a_motionless_animal_travels_nowhere(noise):
    places = np.random.default_rng(0).normal((100, 60), noise, (200, 2))
    found = row(analyse(discs(place, radius=12) for place in places))
    names = "distance", "displacement", "mean_speed", "max_speed", "moving_s"
    assert [found[name] for name in names] == [0] * 5


def test_a_slow_walk_counts_in_full_and_a_rest_does_not():
    found = row(analyse(discs((50 + 0.2 * np.clip(n - 50, 0, 100), 60)) for n in range(200)))
    assert found["distance"] == pytest.approx(20, abs=1)
    assert found["moving_s"] == pytest.approx(4, abs=0.4)


def test_zones_may_overlap_and_count_time_and_entries():
    xs = [*range(20, 180, 4), *range(180, 60, -4)]
    zones = ["middle=rect:78,0,40,120", "rect:0,0,200,120", "never=ellipse:0,0,20,20"]
    found = row(analyse((discs((x, 60)) for x in xs), zone=zones))
    assert dict(list(found.items())[-6:]) == pytest.approx(
        {"middle_s": 0.8, "middle_entries": 2, "zone_2_s": found["duration_s"]}
        | {"zone_2_entries": 1, "never_s": 0, "never_entries": 0}
    )


def test_resting_on_a_zones_edge_is_one_entry():
    frames = (discs((99.5 + 0.6 * np.sin(n / 3), 60), radius=12) for n in range(80))
    assert row(analyse(frames, zone="rect:100,0,100,120"))["zone_1_entries"] == 1


def test_crossings_have_a_frame_and_a_direction_whichever_end_comes_first():
    path = [(62 + 4 * n, 21 + 4 * n) for n in range(20)]
    lines = ["100,0,100,120", "200,50,0,55", "80,120,80,90"]  # the last is passed beyond its end
    result = analyse(map(discs, path + path[::-1]), line=lines)
    assert list(zip(*(column.tolist() for column in result.crossings.values()), strict=True)) == [
        (8, 0.32, 2, 1, "down"),
        (10, 0.4, 1, 1, "right"),
        (30, 1.2, 1, 1, "left"),
        (32, 1.28, 2, 1, "up"),
    ]
    assert "line 2 was crossed: 1 up, 1 down" in result.notes


def test_one_that_trembles_on_the_line_counts_once():
    xs = [*range(70, 100, 3), *[97, 102] * 10, *range(103, 130, 3)]
    result = analyse((discs((x, 60)) for x in xs), line="100,0,100,120")
    assert result.crossings["direction"].tolist() == ["right"]


@pytest.mark.parametrize("period", [0.04, 0])
def test_frames_are_let_go_even_if_time_stands_still(period, monkeypatch):
    monkeypatch.setattr("kohler_video.analysis.stages.tracker._MOST_WAITING", 10)
    analyser = Analyser(kv.Settings(thresholds=(100,), line=("100,0,100,120",)))

    def held():
        gc.collect()
        return sum(type(thing) is FrameTracks for thing in gc.get_objects())

    before = held()
    for index in range(200):
        analyser.process(Frame(index, period * index, discs((20 + 9 * (index % 18), 60))))
    assert held() - before < 30
