"""What a report keeps is bounded, and loses no extreme."""

import math

import numpy as np

from kohler_video.pipeline.report.frames import embedded
from kohler_video.pipeline.report.tallies import (
    MOST_TRACKS,
    Distribution,
    LongestTracks,
    Places,
    Series,
)


def test_a_long_series_keeps_one_frames_spike_and_its_gaps():
    series = Series()
    for frame in range(10_000):
        series.add(99 if frame == 2500 else math.nan if frame >= 9000 else 4)
    least, mean, most = series.columns()
    assert 500 < len(mean) <= 1024 and np.nanargmax(most) == len(mean) // 4
    assert (np.nanmin(least), np.nanmax(most), mean[0]) == (4, 99, 4) and np.isnan(mean[-60:]).all()


def test_a_distribution_is_bounded_and_right_to_four_digits():
    values, sizes = np.random.default_rng(0).uniform(10, 100, 200_000), Distribution()
    for part in np.split(values, 4):
        sizes.add(np.append(part, np.nan))
    assert len(sizes) <= 9001 and sizes.total() == len(values)
    assert np.allclose(sizes.percentiles(10, 90), np.percentile(values, (10, 90)), rtol=1e-3)


def test_only_the_longest_tracks_are_kept_but_all_are_summed():
    tracks = LongestTracks()
    tracks.header = ["track", "region", "frames_seen"]
    for number in range(1, 1001):
        tracks.write([number, "", number % 500])
    assert tracks.count == 1000 and tracks.sums[2] == 499 * 500
    assert len(tracks.rows) == MOST_TRACKS and min(row[2] for row in tracks.rows) == 450


def test_a_path_goes_on_from_one_chunk_to_the_next_and_untracked_objects_have_none():
    places = Places((48, 96), 1)
    places.add(np.array([1, 0]), np.array([[10.0, 20], [10, 40]]))
    places.add(np.array([0, 1]), np.array([[80.0, 40], [80, 20]]))
    assert places.paths[20, 10:80, 3].all() and not places.paths[30:].any()
    assert places.heat.sum() == 4 and places.heat[10, 5] == places.heat[20, 40] == 1


def test_a_frame_of_noise_takes_a_bounded_part_of_the_page():
    noise = np.random.default_rng(0).integers(0, 256, (900, 900, 3), np.uint8)
    assert len(embedded(noise)) < 600_000
