import cv2
import numpy as np
import pytest
from hypothesis import given
from skimage import data
from skimage.filters import threshold_otsu

import kohler_video as kv
from kohler_video.analysis.selection.rules import both_scores
from tests.analysis.images import dice, halves, noisy, small_images, square


def robust(image, **options):
    return kv.threshold_kohler(image, select="robust", **options)


def with_specks(image, side):
    for y, x in np.random.default_rng(2).integers(0, 190, (12, 2)):
        image[y : y + side, x : x + side] = np.iinfo(image.dtype).max
    return image


def test_the_contrast_score_follows_the_documented_formula():
    image = noisy(60 + 25.0 * square(70), 8)
    curve, sizes = kv.segment(image).curve, np.bincount(image.ravel(), minlength=256)
    levels = [t for t in np.flatnonzero(curve.counts) if 2 * sizes[t] >= min(sizes[[t - 1, t + 1]])]
    length, value = curve.counts[levels], curve.values[levels]
    balance = np.array([(image <= t).mean() * (image > t).mean() for t in levels])
    scatter = length / (4 * image.size * balance)
    noise = np.average(value, weights=(length * scatter) ** 2)
    excess = np.maximum(value - 1.1 * noise + 0.05, 0)
    expected = excess * np.sqrt(length * balance) * np.maximum(1 - scatter, 0) ** 6
    np.testing.assert_allclose(both_scores(curve, slice(None))[0][0, levels], expected, atol=1e-12)


def test_the_sharpness_score_follows_the_documented_formula():
    image = cv2.GaussianBlur(noisy(60 + 12.0 * square(70), 2), (0, 0), 6)
    curve, levels = kv.segment(image).curve, np.arange(image.min(), image.max())
    intensities, sizes = np.unique(image, return_counts=True)
    assert (np.diff(intensities) == 1).all()
    length, value, below = curve.counts[levels], curve.values[levels], sizes.cumsum()[:-1]
    balance = below / image.size * (1 - below / image.size)
    scatter = length / (4 * image.size * balance)
    weights = (length * scatter) ** 2
    certainty = min(8 * np.average(scatter, weights=weights), 1)
    noise = certainty * np.average(value, weights=weights)
    ranks = np.clip([below - length / 4, below + length / 4], 0, image.size)
    low, high = np.interp(
        ranks, [0, *sizes.cumsum()], [*(intensities - 0.5), intensities[-1] + 0.5]
    )
    steepness = (high - low) * length / (4 * (ranks[1] - ranks[0]))
    background = np.average(steepness**-2, weights=sizes[:-1]) ** -0.5
    separation = [image[image > t].mean() - image[image <= t].mean() for t in levels]
    sharpness = np.maximum(steepness - 0.7 * background, 0) / separation * (1 - scatter) ** 6
    expected = sharpness * balance**0.6 * np.maximum(1 - 1.1 * noise / (value + 0.25), 0)
    assert expected.any()
    np.testing.assert_allclose(both_scores(curve, slice(None))[0][1, levels], expected, atol=1e-12)


def faint_cells_and_glare():
    """Soft, faint cells with a few far brighter patches among them, and where the cells are."""
    cells, glare = np.zeros((2, 400, 480), np.float32)
    for n, (y, x) in enumerate(np.ndindex(5, 6)):
        cv2.circle(cells, (40 + 80 * x, 40 + 80 * y), 20, 4 + n % 3, -1)
    glare[120, 200] = glare[280, 360] = 60_000
    intensities = 10 + cv2.GaussianBlur(cells, (0, 0), 3) + cv2.GaussianBlur(glare, (0, 0), 7)
    return noisy(intensities, 1), cells > 0


@pytest.mark.parametrize(
    "smooth",
    [
        lambda image: cv2.GaussianBlur(image, (0, 0), 1),
        lambda image: cv2.GaussianBlur(image, (0, 0), 2),
        lambda image: cv2.medianBlur(image, 5),
        lambda image: cv2.imdecode(
            cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 70])[1], 0
        ),
        lambda image: cv2.GaussianBlur(image * np.uint16(200), (0, 0), 2),
        lambda image: cv2.GaussianBlur(image, (0, 0), 2) * np.uint16(257),
        lambda image: cv2.GaussianBlur(image, (0, 0), 2) / 255,
    ],
    ids=["gaussian:1", "gaussian:2", "median:5", "JPEG", "16 bits", "8 bits in 16", "floats"],
)
def test_faint_objects_are_still_found_once_the_noise_is_gone(smooth):
    image, truth = faint_cells_and_glare()
    image = smooth(image)
    assert dice(image > robust(image), truth) > 0.8


@pytest.mark.parametrize("deviation", [0.7, 2])
def test_smoothed_shading_does_not_win_over_a_small_object(deviation):
    truth = square(12, (360, 480))
    image = cv2.GaussianBlur(
        noisy(100 + 70 * truth + np.linspace(0, 25, 480), deviation), (0, 0), 2
    )
    assert dice(image > robust(image), truth) > 0.8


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
    intensities = 110 + contrast * truth + np.linspace(0, shading, 500)
    image = noisy(intensities * unit, deviation * unit, dtype=dtype)
    assert np.array_equal((image > robust(image)) == (contrast > 0), truth)


def test_levels_left_unused_by_a_decoder_do_not_attract():
    truth = square(12, (400, 500))
    limited = noisy(100 + 50 * truth + np.linspace(0, 20, 500), 0.6)
    image = np.rint((limited - 16.0) * 255 / 219).astype(np.uint8)
    assert np.array_equal(image > robust(image), truth)


@pytest.mark.parametrize("intensities", [(100, 150), (0, 255), (7, 8), (9, 9)])
def test_a_clean_edge_gets_the_papers_threshold(intensities):
    assert robust(halves(*intensities)) == kv.threshold_kohler(halves(*intensities))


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


@pytest.mark.parametrize("filters", [(), ("flatten",), ("gaussian:1", "flatten")])
@pytest.mark.parametrize(("sigma", "grain"), [(1, 0), (3, 0), (12, 0), (3, 3)])
@pytest.mark.parametrize("objects", ["light", "dark"])
def test_noise_has_no_objects_until_one_arrives(filters, sigma, grain, objects):
    noise = np.random.default_rng(1).standard_normal((150, 200))
    noise = cv2.GaussianBlur(noise, (0, 0), grain) if grain else noise
    image = np.rint(120 + sigma * noise / noise.std()).astype(np.uint8)
    options = {"select": "robust", "filters": filters, "objects": objects}
    assert not kv.segment(image, **options).mask.any()
    assert not kv.segment(image, stabiliser=kv.Stabiliser(), **options).mask.any()
    image[60:80, 90:110] = 200 if objects == "light" else 40
    assert kv.segment(image, min_area=9, **options).mask.sum() == pytest.approx(400, rel=0.15)


def test_faint_dirt_does_not_win_by_the_length_of_its_outlines():
    """The contrast score prefers the dirt, and the sharpness score only just prefers the discs."""
    discs, dirt = np.zeros((2, 300, 400), np.float32)
    for n in range(6):
        cv2.circle(discs, (40 + 60 * n, 30), 7, 80, -1)
    for n in range(30):
        cv2.circle(dirt, (20 + 30 * (n % 12), 80 + 25 * (n // 12)), 7, 20, -1)
    image = noisy(200 - cv2.GaussianBlur(discs + dirt, (0, 0), 1.5), 1.5)
    assert dice(image <= robust(image), discs > 0) > 0.9
