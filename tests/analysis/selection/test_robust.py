import numpy as np
import pytest
from hypothesis import given
from skimage import data
from skimage.filters import threshold_otsu

import kohler_video as kv
from kohler_video.analysis.selection.robust import robust_scores
from tests.analysis.pictures import dice, halves, noisy, small_images, square


def robust(image, **options):
    return kv.threshold_kohler(image, select="robust", **options)


def with_specks(image, side):
    for y, x in np.random.default_rng(2).integers(0, 190, (12, 2)):
        image[y : y + side, x : x + side] = np.iinfo(image.dtype).max
    return image


def test_scores_follow_the_documented_formula():
    image = noisy(60 + 25.0 * square(70), 8)
    curve, sizes = kv.segment(image).curve, np.bincount(image.ravel(), minlength=256)
    levels = [t for t in np.flatnonzero(curve.counts) if 2 * sizes[t] >= min(sizes[[t - 1, t + 1]])]
    length, value = curve.counts[levels], curve.values[levels]
    balance = np.array([(image <= t).mean() * (image > t).mean() for t in levels])
    scatter = length / (4 * image.size * balance)
    noise = np.average(value, weights=(length * scatter) ** 2)
    excess = np.maximum(value - 1.1 * noise + 0.05, 0)
    expected = excess * np.sqrt(length * balance) * np.maximum(1 - scatter, 0) ** 6
    np.testing.assert_allclose(robust_scores(curve)[levels], expected, atol=1e-12)


@pytest.mark.parametrize("neighbourhood", [4, 6, 8])
@pytest.mark.parametrize("side", [1, 3])
@pytest.mark.parametrize("deviation", [0, 3])
def test_specks_do_not_win(deviation, side, neighbourhood):
    truth = square(70)
    image = with_specks(noisy(50 + 40.0 * truth, deviation), side)
    assert dice(image > kv.threshold_kohler(image, neighbourhood=neighbourhood), truth) < 0.1
    assert dice(image > robust(image, neighbourhood=neighbourhood), truth) > 0.98


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("contrast", [-70, 70])
@pytest.mark.parametrize(("deviation", "shading"), [(0, 0), (5, 0), (0, 30), (2, 30)])
def test_a_small_clean_object_is_found(deviation, shading, contrast, dtype):
    truth, unit = square(8, (400, 500)), np.iinfo(dtype).max // 255
    greys = 110 + contrast * truth + np.linspace(0, shading, 500)
    image = noisy(greys * unit, deviation * unit, dtype=dtype)
    assert np.array_equal((image > robust(image)) == (contrast > 0), truth)


def test_levels_left_unused_by_a_decoder_do_not_attract():
    truth = square(12, (400, 500))
    limited = noisy(100 + 50 * truth + np.linspace(0, 20, 500), 0.6)
    image = np.rint((limited - 16.0) * 255 / 219).astype(np.uint8)
    assert np.array_equal(image > robust(image), truth)


@pytest.mark.parametrize("greys", [(100, 150), (0, 255), (7, 8), (9, 9)])
def test_a_clean_edge_gets_the_papers_threshold(greys):
    assert robust(halves(*greys)) == kv.threshold_kohler(halves(*greys))


def test_handwriting_is_found_where_the_paper_takes_a_highlight():
    image = data.text()
    assert (image > kv.threshold_kohler(image)).mean() < 0.005
    assert abs(robust(image) - threshold_otsu(image)) <= 10


def test_the_robust_threshold_is_one_of_several():
    image = data.text()
    assert robust(image) in kv.threshold_multikohler(image, classes=4, select="robust")


@given(small_images())
def test_both_classes_have_pixels(image):
    threshold = robust(image)
    assert image.min() <= threshold < image.max() or image.min() == threshold == image.max()


def test_the_speck_warning_needs_under_half_a_percent():
    assert kv.segment(square(15))._isolates_specks  # 0.47%
    assert kv.segment(~square(15))._isolates_specks
    assert not kv.segment(square(16))._isolates_specks
    assert not kv.segment(square(0))._isolates_specks
