from fractions import Fraction
from itertools import combinations, groupby

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

import kohler_video as kv
from kohler_video.analysis.levels import Scale
from kohler_video.analysis.selection.rules import select_levels
from kohler_video.kernels.curve.boundaries import Boundaries
from tests.analysis.images import dice, halves, noisy, small_images, stripes
from tests.reference import reference_curve


def exact_values(sums, counts):
    return [Fraction(int(s), int(c)) if c else -1 for s, c in zip(sums, counts, strict=True)]


def plain_maxima(values):
    runs = [
        (value, next(levels)) for value, levels in groupby(range(len(values)), values.__getitem__)
    ]
    runs = [(-1, None), *runs, (-1, None)]
    return [
        level
        for (before, _), (value, level), (after, _) in zip(runs, runs[1:], runs[2:], strict=False)
        if before < value > after
    ]


def squares_within(image, thresholds):
    labels = np.searchsorted(sorted(thresholds), image)
    return sum(image[labels == k].var() * (labels == k).sum() for k in np.unique(labels))


@pytest.mark.parametrize(
    ("image", "threshold"),
    [
        ([[10, 14]], 12),
        ([[0, 4], [2, 2]], 1),
        (halves(100, 150), 125),
        (halves(0, 255), 127),
        (halves(7, 8), 7),
        (halves(254, 255), 254),
        (halves(9, 9), 9),
        ([[200]], 200),
    ],
)
def test_worked_examples(image, threshold):
    found = kv.threshold_kohler(np.array(image, np.uint8))
    assert (found, type(found)) == (threshold, int)


def test_a_constant_image_has_one_class():
    result = kv.segment(halves(9, 9), classes=4)
    assert (result.thresholds.size, result.means.tolist(), result.labels.max()) == (0, [9], 0)
    assert kv.threshold_multikohler(halves(9, 9), classes=4).size == 0


def test_logarithmic_contrast():
    result = kv.segment(halves(100, 150), contrast="lip")
    assert result.thresholds.tolist() == [122]
    assert result.contrasts[0] == pytest.approx(256 * 22 / 123)
    steps = np.array([[10, 10, 40, 40, 160, 160]], np.uint8)
    assert kv.threshold_multikohler(steps, classes=3, contrast="lip").tolist() == [20, 80]


@given(small_images(), st.integers(2, 6))
def test_thresholds_are_the_best_set_of_maxima(image, classes):
    values = exact_values(*reference_curve(image))
    maxima = plain_maxima(values)
    found = kv.threshold_multikohler(image, classes=classes).tolist()
    assert len(found) == min(classes - 1, len(maxima))
    if not maxima:
        return
    highest = values.index(max(values))
    assert kv.threshold_kohler(image) == highest
    assert highest in found and found == sorted(set(found) & set(maxima))
    sets = (chosen for chosen in combinations(maxima, len(found)) if highest in chosen)
    least = min(squares_within(image, chosen) for chosen in sets)
    assert squares_within(image, found) == pytest.approx(least)


@pytest.mark.parametrize("classes", [3, 4])
def test_the_best_set_among_many_maxima(classes):
    image = np.random.default_rng(1).integers(0, 2000, (9, 9)).astype(np.uint16)
    curve = kv.contrast_curve(image)
    maxima = plain_maxima(exact_values(curve.sums[:2001], curve.counts[:2001]))
    highest = kv.threshold_kohler(image)
    assert len(maxima) > 20
    sets = ((highest, *others) for others in combinations(maxima, classes - 2))
    found = kv.threshold_multikohler(image, classes=classes)
    assert squares_within(image, found) == pytest.approx(
        min(squares_within(image, s) for s in sets)
    )


def test_values_that_collide_as_floats_are_told_apart():
    big = 3_000_000_000
    counts = np.array([big, big + 1, big, big + 2, big + 2, 0])
    sums = np.array([*(1000 * counts[:5] - 1), 0])  # 1000 - 1 / count
    curve = kv.ContrastCurve(Boundaries(sums, counts, np.ones(6, int)), Scale(np.arange(6), 1), 4)
    assert len(set(curve.values[:5])) == 1
    assert select_levels(curve, 2, "paper") == [3]
    assert select_levels(curve, 9, "paper") == [1, 3]


@pytest.mark.parametrize("select", ["paper", "robust"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    ("intensities", "widths", "deviation"),
    [
        ([30, 90, 150, 210], [40] * 4, 6),
        ([20, 50, 130, 160, 235], [150, 6, 80, 10, 30], 3),
        ([120, 30, 220, 70, 170], [30, 90, 8, 20, 40], 5),
        (range(15, 250, 15), [16] * 16, 1.5),
    ],
)
def test_every_region_of_a_noisy_step_image_is_recovered(
    intensities, widths, deviation, dtype, select
):
    unit = np.iinfo(dtype).max // 255
    regions = stripes(widths)
    image = noisy(np.array(intensities)[regions] * unit, deviation * unit, dtype=dtype)
    labels = kv.segment(image, classes=len(widths), select=select).labels
    ranks = np.argsort(np.argsort(intensities))
    assert (labels == ranks[regions]).mean() > 0.998


def test_thresholds_spread_beyond_the_highest_hump():
    thresholds = kv.threshold_multikohler(data.coins(), classes=7)
    assert len(thresholds) == 6 and np.ptp(thresholds) > 80


def specimen(thickness, dtype=np.uint8):
    """Optical densities 0.2, 0.6 and 1.0 side by side, all multiplied by `thickness`."""
    top = np.iinfo(dtype).max + 2
    densities = thickness * np.repeat([[0.2, 0.6, 1.0]], 4, axis=1)
    return np.rint(top * np.exp(-densities) - 1).astype(dtype)


@pytest.mark.parametrize("method", ["direct", "fast", "linear"])
def test_the_multiplicative_contrast_is_a_ratio_of_densities(method):
    result = kv.segment(halves(100, 150), contrast="lip-multiplicative", method=method)
    assert result.thresholds.tolist() == [126]
    assert result.contrasts[0] == pytest.approx(np.log(257 / 101) / np.log(257 / 127) - 1)
    assert kv.threshold_kohler(halves(7, 8), contrast="lip-multiplicative", method=method) == 7


@pytest.mark.parametrize("thickness", [0.3, 1, 3])
def test_the_multiplicative_contrast_does_not_change_with_thickness(thickness):
    result = kv.segment(specimen(thickness, np.uint16), contrast="lip-multiplicative", classes=3)
    assert result.contrasts == pytest.approx(np.sqrt([1 / 0.6, 0.6 / 0.2]) - 1, rel=1e-3)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("select", ["paper", "robust"])
def test_the_multiplicative_contrast_over_a_clip(select, dtype):
    image = np.repeat(specimen(1, dtype), 8, axis=0)
    options = {"contrast": "lip-multiplicative", "select": select}
    alone = kv.threshold_kohler(image, **options)
    assert image[0, 4] <= alone < image[0, 0]
    assert kv.threshold_clip([image] * 3, **options).tolist() == [alone]
    stabiliser = kv.Stabiliser()
    for _ in range(3):
        assert kv.segment(image, stabiliser=stabiliser, **options).thresholds.tolist() == [alone]


@pytest.mark.parametrize("thickness", [0.5, 1, 2, 4])
def test_the_manuals_specimen_shows_what_it_says(thickness):
    densities = np.full((60, 60), 0.2, np.float32)
    nucleus = cv2.circle(densities, (30, 30), 20, 0.6, -1) > 0.5
    nucleolus = cv2.circle(densities, (30, 30), 8, 1.4, -1) > 1
    image = noisy(cv2.GaussianBlur(257 * np.exp(-thickness * densities) - 1, (0, 0), 1), 1)
    for contrast, outlined in [
        ("absolute", nucleolus if thickness < 1 else nucleus),
        ("lip", nucleolus),
        ("lip-multiplicative", nucleus),
    ]:
        assert dice(image <= kv.threshold_kohler(image, contrast=contrast), outlined) > 0.7
