import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import kohler_video as kv

COLOUR = data.astronaut()[::8, ::8]
GREY = COLOUR[..., 1]


def filtered(image, *filters):
    return kv.segment(image, filters=filters).filtered


@pytest.fixture(params=[np.uint8(1), np.uint16(257)], ids=["8-bit", "16-bit"])
def unit(request):
    return request.param


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("median:5", ndimage.median_filter),
        ("opening:5", ndimage.grey_opening),
        ("closing:5", ndimage.grey_closing),
        ("top-hat:5", ndimage.white_tophat),
        ("black-hat:5", ndimage.black_tophat),
    ],
)
def test_rank_filters_equal_scipy(text, reference, unit):
    image = GREY * unit
    assert np.array_equal(filtered(image, text), reference(image, size=5, mode="nearest"))


def test_gaussian(unit):
    expected = ndimage.gaussian_filter(GREY.astype(float), 1.5, mode="mirror")
    assert np.abs(filtered(GREY * unit, "gaussian:1.5") / unit - expected).max() < 1.5


def test_colour_filters_then_others_in_order(unit):
    image = COLOUR * unit
    assert np.array_equal(filtered(image, "channel:red"), image[..., 0])
    assert np.array_equal(filtered(image, "channel:b", "invert"), 255 * unit - image[..., 2])
    distances = np.linalg.norm(image - np.array([200.0, 90, 10]) * unit, axis=2) / np.sqrt(3)
    assert np.abs(filtered(image, "distance:200,90,10") - distances).max() <= 0.501


def test_the_curve_is_the_filtered_pictures():
    result = kv.segment(GREY, filters=["median:3"])
    assert np.array_equal(result.curve.sums, kv.contrast_curve(result.filtered).sums)
    assert not np.array_equal(result.curve.sums, kv.contrast_curve(GREY).sums)


@pytest.mark.parametrize("text", ["gaussian:100", "gaussian:0.01", "median:255", "top-hat:255"])
def test_the_extreme_sizes_work_on_any_picture(text):
    for image in (GREY, GREY[:1, :1], GREY[::-1, ::-1].T):
        assert filtered(image, text).shape == image.shape


@pytest.mark.parametrize(
    ("image", "text", "words"),
    [
        (GREY, "channel:red", "needs an RGB image"),
        (COLOUR, "median", "channel or distance filter first"),
        (GREY / 2, "gaussian", "needs uint8 or uint16"),
        (GREY.astype(np.uint16), "median:7", "median:3 or 5"),
    ],
)
def test_unsupported_combinations_are_refused(image, text, words):
    with pytest.raises(kv.SettingsError, match=words):
        filtered(image, text)
