import numpy as np
import pytest
from hypothesis import given
from skimage import data

import kohler_video as kv
from tests.analysis.images import halves, small_images
from tests.reference import reference_curve

COINS = data.coins()[::3, ::3]


@pytest.mark.parametrize(
    ("dtype", "offset"),
    [
        ("i1", -128),
        ("u2", 65_000),
        (">u2", 300),
        ("i2", -32_768),
        (">i2", -100),
        ("i4", 0),
        ("i4", -(2**31)),
        ("u4", 2**32 - 256),
        ("i8", 1000),
        ("i8", 2**63 - 256),
        ("u8", 2**64 - 256),
        ("f2", 0),
        (">f4", -100),
        ("f8", 10**9),
    ],
)
def test_whole_numbers_are_exact_in_any_type(dtype, offset):
    image = (COINS.astype(object) + offset).astype(dtype)
    expected, result = kv.segment(COINS, classes=4), kv.segment(image, classes=4)
    assert kv.threshold_kohler(image) == kv.threshold_kohler(COINS) + offset
    assert result.thresholds.tolist() == [t + offset for t in expected.thresholds.tolist()]
    assert np.array_equal(result.labels, expected.labels)
    assert np.array_equal(result.contrasts, expected.contrasts)
    np.testing.assert_allclose(result.means, expected.means + float(offset), rtol=1e-14)
    assert result.image.dtype == np.dtype(dtype).newbyteorder("=")
    assert np.abs(result.image.astype(object) - offset - expected.image).max() <= 0.5
    used, expected_used = result.curve.counts > 0, expected.curve.counts > 0
    assert np.array_equal(result.curve.sums[used], expected.curve.sums[expected_used])


def test_the_full_signed_range():
    image = halves(-32_768, 32_767, np.int16)
    assert kv.threshold_kohler(image) == kv.threshold_kohler(image.astype(np.int64)) == -1
    assert kv.contrast_curve(image).levels[[0, -1]].tolist() == [-32_768, 32_767]


def test_booleans():
    image = COINS > 100
    result = kv.segment(image)
    assert kv.threshold_kohler(image) == 0 and kv.threshold_kohler(image | True) == 1
    assert np.array_equal(result.labels, image) and np.array_equal(result.image, image)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_floats_give_thresholds_in_their_own_units(dtype):
    result = kv.segment(halves(-0.25, 0.75, dtype))
    assert result.thresholds[0] == pytest.approx(0.25, abs=1e-3)
    assert result.contrasts[0] == pytest.approx(0.5, abs=1e-3)
    assert np.array_equal(result.image, halves(-0.25, 0.75, dtype))


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_floats_are_binned_as_documented(dtype):
    image = np.random.default_rng(0).normal(size=(6, 7)).astype(dtype)
    wide = image.astype(float)
    codes = np.ceil((wide - wide.min()) / np.ptp(wide) * 65_535).astype(np.uint16)
    result = kv.segment(image, classes=5)
    assert np.array_equal(result.curve.counts, reference_curve(codes)[1])
    assert np.array_equal(result.labels, kv.segment(codes, classes=5).labels)
    assert np.array_equal(result.labels, np.searchsorted(result.thresholds, wide))


def test_neighbouring_floats_are_split():
    image = halves(1.5, np.nextafter(1.5, 2), float)
    assert np.array_equal(image > kv.threshold_kohler(image), halves(0, 1))
    image = halves(np.nextafter(1.5, 1), 1.5, float)
    assert np.array_equal(image > kv.threshold_kohler(image), halves(0, 1))
    assert kv.threshold_kohler(halves(0.3, 0.3, float)) == 0.3


def test_what_is_not_finite_is_left_out():
    image = COINS / 255
    image[:10], image[10], image[11] = np.nan, np.inf, -np.inf
    result, expected = kv.segment(image, classes=3), kv.segment(image[12:], classes=3)
    assert np.array_equal(result.thresholds, expected.thresholds)
    assert np.array_equal(result.means, expected.means)
    assert result.labels[9:12, 0].tolist() == [0, 2, 0] and np.isnan(result.image[:10]).all()


def test_outliers_outside_the_mask_do_not_matter():
    image = COINS.astype(np.int32)
    image[0] = 2**30
    expected = kv.threshold_kohler(COINS[1:])
    assert kv.threshold_kohler(image, mask=image < 256) == expected
    assert kv.threshold_kohler(np.ma.masked_greater(image, 255)) == expected
    result = kv.segment(np.ma.masked_greater(image, 255))
    assert result.thresholds == expected and result.labels[0].all()


@given(small_images(top=255))
def test_a_region_is_a_mask_in_every_neighbourhood(image):
    height, width = image.shape
    x, y = width // 3, height // 2
    holes, inside = image % 5 != 0, np.zeros(image.shape, bool)
    inside[y : y + 3, x : x + 4] = True
    for neighbourhood in (4, 6, 8):
        for mask in (None, holes):
            counted = inside if mask is None else inside & mask
            result = kv.segment(image, roi=(x, y, 4, 3), mask=mask, neighbourhood=neighbourhood)
            sums, counts = reference_curve(image, counted, neighbourhood)
            assert np.array_equal(result.curve.sums, sums)
            assert np.array_equal(result.curve.counts, counts)
            assert result._record.histogram.sum() == counted.sum()


def test_volumes_have_face_neighbours():
    volume = np.random.default_rng(0).integers(0, 256, (3, 4, 5), np.uint8)
    assert np.array_equal(kv.contrast_curve(volume).sums, reference_curve(volume)[0])
    result = kv.segment(volume, classes=3)
    assert np.array_equal(result.labels, np.searchsorted(result.thresholds, volume))
    assert result.render("colours").shape == (3, 4, 5, 3)


@pytest.mark.parametrize(
    ("image", "options", "error", "words"),
    [
        (np.zeros((5, 5, 3), np.uint8), {}, ValueError, "looks like colour.*cvtColor"),
        (np.zeros((5, 5, 4)), {}, ValueError, "looks like colour"),
        (np.zeros(5), {}, ValueError, "2-D"),
        (np.zeros((2, 2, 2, 2)), {}, ValueError, "2-D"),
        (np.zeros((0, 5)), {}, ValueError, "from 1 to"),
        (np.broadcast_to(0.5, (2**16, 2**16)), {}, ValueError, "from 1 to"),
        (np.zeros((2, 2), complex), {}, TypeError, "complex"),
        ("photo.png", {}, TypeError, "not str; open_source"),
        (None, {}, TypeError, "NoneType"),
        (halves(0, 70_000, int), {}, ValueError, r"astype\(float\)"),
        (halves(-1e308, 1e308, float), {}, ValueError, "too far"),
        (np.full((2, 2), np.nan), {}, ValueError, "no pixel"),
        (COINS, {"mask": COINS < 0}, ValueError, "no pixel"),
        (COINS, {"mask": np.ones((1, 1), bool)}, ValueError, "mask must have"),
        (COINS, {"mask": COINS / 2}, TypeError, "mask must be boolean"),
        (COINS / 2, {"contrast": "lip"}, kv.SettingsError, "lip needs uint8"),
        (np.zeros((2, 2, 2)), {"neighbourhood": 8}, kv.SettingsError, "neighbourhood 8"),
        (COINS, {"select": "best"}, kv.SettingsError, "paper, robust"),
        (COINS, {"threads": 0}, kv.SettingsError, "threads"),
    ],
)
def test_bad_input_is_refused_by_name(image, options, error, words):
    with pytest.raises(error, match=words):
        kv.threshold_kohler(image, **options)
