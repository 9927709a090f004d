"""Bounding a slow method, on a clock that counts the work which `direct` is given."""

from types import SimpleNamespace

import numpy as np
import pytest

from kohler_video.kernels.curve.boundaries import count_boundaries
from kohler_video.pipeline.bench import trial as bench_trial
from kohler_video.pipeline.bench.trial import CurveTrial, Sample, part_of
from kohler_video.settings.value import Settings

SECONDS_PER_PIXEL_PASS = 1e-9


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, longest=0.0)
    clock.perf_counter = lambda: clock.now

    def count(image, *, method, **options):
        seconds = SECONDS_PER_PIXEL_PASS * image.size * int(np.ptp(image)) * (method == "direct")
        clock.now += seconds
        clock.longest = max(clock.longest, seconds)
        return count_boundaries(image, **options)

    monkeypatch.setattr(bench_trial, "time", clock)
    monkeypatch.setattr(bench_trial, "count_boundaries", count)
    return clock


def one_bright_pixel(shape, dtype):
    image = np.zeros(shape, dtype)
    image[0, 1] = np.iinfo(dtype).max
    return image


@pytest.mark.parametrize(
    ("shape", "dtype"),
    [
        ((3672, 4896), np.uint8),
        ((1080, 1920), np.uint16),
        ((1, 100_000), np.uint16),
        ((50_000, 2), np.uint16),
    ],
)
def test_a_slow_method_is_timed_on_a_part_and_scaled_up(clock, shape, dtype):
    image = one_bright_pixel(shape, dtype)
    samples = [Sample(np.zeros_like(image)), Sample(image)]  # a clip that fades in
    trial = CurveTrial(samples, Settings(method="direct"), limit=1)
    assert trial(1) == pytest.approx(SECONDS_PER_PIXEL_PASS * image.size * int(image.max()))
    assert 0.9 < clock.longest <= 1.001
    assert 0 < trial.share < 1
    assert trial.equal


def test_a_method_within_the_limit_gets_whole_frames(clock):
    image = one_bright_pixel((1080, 1920), np.uint8)
    trial = CurveTrial([Sample(image)], Settings(method="direct"), limit=1)
    assert trial(0) == pytest.approx(clock.longest)
    assert trial.share == 1


def test_parts_move_about_and_take_their_mask_along():
    image = np.arange(200 * 300, dtype=np.uint16).reshape(200, 300)
    whole = Sample(image, image % 7 == 0)
    parts = [part_of(whole, 2000, number) for number in range(5)]
    assert len({part.image[1, 1] for part in parts}) == 5
    for part in parts:
        np.testing.assert_array_equal(part.mask[1:-1], part.image[1:-1] % 7 == 0)
    np.testing.assert_array_equal(image.ravel(), np.arange(image.size))
