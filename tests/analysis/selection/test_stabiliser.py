import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

import kohler_video as kv
from tests.analysis.images import halves, noisy, small_images, square, stripes

REGIONS = stripes([30] * 4, height=40)


def steps(intensities, seed=0, deviation=3):
    return noisy(np.array(intensities)[REGIONS], deviation, seed)


def alone(images, **options):
    return np.array([kv.segment(image, **options).thresholds for image in images], float)


def stabilised(images, **options):
    return alone(images, stabiliser=kv.Stabiliser(), **options)


def jumps(thresholds, size=10):
    return (np.abs(np.diff(thresholds, axis=0)) > size).any(axis=1).sum()


@pytest.fixture(scope="module")
def flickering():
    """Three edges of equal contrast, between which noise decides."""
    return [steps([20, 80, 140, 200], seed) for seed in range(60)]


@pytest.mark.parametrize("classes", [2, 3])
def test_flicker_stops_and_contrast_is_kept(flickering, classes):
    held = stabilised(flickering, classes=classes)
    assert jumps(alone(flickering, classes=classes)) >= 10 and jumps(held, size=2) == 0
    for image, thresholds in zip(flickering, held.astype(int), strict=True):
        values = kv.contrast_curve(image).values
        assert values[thresholds].min() > 0.85 * values.max()


@pytest.mark.parametrize(
    ("convert", "unit"),
    [
        (lambda image: image * np.uint16(257), 257),
        (lambda image: image.astype(np.int16) - 100, 1),
        (lambda image: image / 255, 1 / 255),
    ],
)
def test_any_depth_is_held(flickering, convert, unit):
    images = [convert(image) for image in flickering[:25]]
    assert jumps(alone(images) / unit) >= 5 and jumps(stabilised(images) / unit, size=2) == 0


@pytest.mark.parametrize("select", ["paper", "robust"])
@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("image", [data.coins(), steps([20, 60, 130, 180])])
def test_a_fade_is_followed(image, classes, select):
    base = (image[::2, ::2] * 0.7).astype(np.uint8)
    images = [base + level for level in [*range(50), *range(50, 0, -1)]]
    options = {"classes": classes, "select": select}
    assert np.abs(stabilised(images, **options) - alone(images, **options)).max() <= 4


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("after", [[60, 150, 190, 240], [45, 85, 155, 205], [20, 100, 130, 180]])
def test_a_cut_is_followed_at_once(after, classes):
    images = [
        steps(intensities, n) for n, intensities in enumerate([[20, 60, 130, 180]] * 12 + [after])
    ]
    assert np.array_equal(
        stabilised(images, classes=classes)[-1], alone(images, classes=classes)[-1]
    )


def test_a_threshold_that_outlines_nothing_is_given_up():
    images = [noisy(40 + grey * square(6), 3, n) for n, grey in enumerate([180] * 9 + [50] * 2)]
    assert abs(stabilised(images)[-1, 0] - 65) < 12


def test_a_lastingly_better_edge_wins_in_the_end():
    images = [steps([20, 80 - shrink, 140, 140], n) for n, shrink in enumerate([-5, *range(45)])]
    held = stabilised(images)[:, 0]
    assert held[8] < 60 and abs(held[-1] - alone(images)[-1, 0]) <= 4 and jumps(held[:, None]) == 1


def test_thresholds_do_not_climb_onto_one_hump():
    held = stabilised([noisy(data.coins()[::3, ::3], 3, seed) for seed in range(40)], classes=9)
    assert np.diff(held).min() >= 4 and jumps(held) == 0


def test_a_passing_speck_is_ignored():
    images = [noisy(50 + 60 * square(80), 3, seed) for seed in range(20)]
    for image in images[3::4]:
        image[5, 5] = 255
    assert jumps(alone(images)) >= 8 and jumps(stabilised(images), size=2) == 0


@pytest.mark.parametrize("restart", ["reset", "settings", "blank"])
def test_it_starts_afresh(restart):
    first, second = steps([20, 84, 140, 200]), steps([20, 80, 140, 204])
    assert jumps(alone([first, second])) == 1 and jumps(stabilised([first, second])) == 0
    stabiliser = kv.Stabiliser()
    kv.segment(first, stabiliser=stabiliser, neighbourhood=8 if restart == "settings" else 4)
    if restart == "reset":
        stabiliser.reset()
    if restart == "blank":
        assert kv.segment(halves(5, 5), stabiliser=stabiliser).thresholds.size == 0
    assert kv.segment(second, stabiliser=stabiliser).thresholds == kv.threshold_kohler(second)


@given(small_images(top=255), st.lists(st.integers(0, 3), min_size=2), st.integers(2, 5))
def test_thresholds_stay_ordered_and_in_range(image, dimming, classes):
    stabiliser = kv.Stabiliser()
    for amount in dimming:
        frame = np.maximum(image, amount) - amount
        thresholds = kv.segment(frame, classes=classes, stabiliser=stabiliser).thresholds.tolist()
        assert thresholds == sorted(set(thresholds)) and len(thresholds) < classes
        assert bool(thresholds) == (frame.min() < frame.max())
