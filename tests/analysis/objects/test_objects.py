"""The mask and the table, against SciPy, scikit-image and a plain reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data
from skimage.measure import label, regionprops

import kohler_video as kv
from kohler_video.settings.columns import OBJECT_COLUMNS
from tests.reference import reference_object_contrast


@st.composite
def scenes(draw):
    """Noisy patches on an empty background, so that whole rows and columns are empty or are not."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    image = rng.integers(0, 100, (draw(st.integers(1, 70)), draw(st.integers(1, 70))), np.uint8)
    for _ in range(draw(st.integers(0, 4))):
        y, x, size = *rng.integers(image.shape), rng.integers(1, 25)
        patch = image[y : y + size, x : x + size]
        patch[:] = rng.integers(rng.integers(0, 90), 256, patch.shape)
    return image


def expected_mask(marked, fill_holes, min_area, max_area):
    labels = label(ndimage.binary_fill_holes(marked) if fill_holes else marked, connectivity=2)
    areas = np.bincount(labels.ravel())[labels]
    return (labels > 0) & (areas >= (min_area or 0)) & (areas <= (max_area or np.inf))


def assert_columns_are_scikit_images(table, mask, intensities):
    regions = regionprops(label(mask, connectivity=2), intensities)
    assert tuple(table) == OBJECT_COLUMNS
    columns = {
        "object": lambda r: r.label,
        "x": lambda r: r.centroid[1],
        "y": lambda r: r.centroid[0],
        "area": lambda r: r.area,
        "left": lambda r: r.bbox[1],
        "top": lambda r: r.bbox[0],
        "width": lambda r: r.bbox[3] - r.bbox[1],
        "height": lambda r: r.bbox[2] - r.bbox[0],
        "major_axis": lambda r: r.axis_major_length,
        "minor_axis": lambda r: r.axis_minor_length,
        "mean": lambda r: r.intensity_mean,
    }
    for name, read in columns.items():
        np.testing.assert_allclose(table[name], list(map(read, regions)), atol=1e-6, err_msg=name)
    for angle, region in zip(table["angle"], regions, strict=True):
        # A round object has no direction, and -90 and 90 degrees are the same one.
        if region.axis_major_length - region.axis_minor_length > 1e-6:
            assert np.sin(angle - region.orientation) == pytest.approx(0, abs=1e-6)


@given(
    scenes(),
    st.booleans(),
    st.sampled_from([None, 2, 9]),
    st.sampled_from([None, 9, 100]),
    st.sampled_from(["light", "dark"]),
)
def test_the_mask_and_the_columns(image, fill_holes, min_area, max_area, objects):
    clean_up = {"fill_holes": fill_holes, "min_area": min_area, "max_area": max_area}
    image = image if objects == "light" else ~image
    result = kv.segment(image, thresholds=[127], objects=objects, **clean_up)
    mask = expected_mask((image > 127) == (objects == "light"), **clean_up)
    assert result.mask.dtype == bool and np.array_equal(result.mask, mask)
    assert np.array_equal(result.render("mask"), 255 * mask)
    assert_columns_are_scikit_images(result.measure(), mask, image)
    found = result._record.objects
    numbers = [[found.number_at(x, 0) for x in range(image.shape[1])]]
    assert np.array_equal(numbers, label(mask, connectivity=2)[:1])


@pytest.mark.parametrize(
    "shape", [[[1]], [[1, 1]], [[1], [1]], [[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 1], [1, 1]]]
)
def test_the_angles_of_symmetric_shapes_are_scikit_images_too(shape):
    image = np.pad(shape, 3)
    assert kv.segment(image).measure()["angle"] == pytest.approx(regionprops(image)[0].orientation)


@pytest.mark.parametrize("neighbourhood", [4, 6, 8])
@pytest.mark.parametrize(
    ("contrast", "depth", "objects"),
    [
        ("absolute", 1, "light"),
        ("lip", 1, "dark"),
        ("absolute", 257, "dark"),
        ("lip", 257, "light"),
        ("lip-multiplicative", 1, "light"),
    ],
)
def test_contrast_is_along_each_objects_own_boundary(neighbourhood, contrast, depth, objects):
    image = data.coins()[20:130:2, :200:2].astype(np.uint8 if depth == 1 else np.uint16) * depth
    counted = np.ones(image.shape, bool)
    counted[:, 40:44] = False
    options = {"neighbourhood": neighbourhood, "contrast": contrast}
    result = kv.segment(
        image, classes=3, objects=objects, fill_holes=True, exclude="rect:40,0,4,99", **options
    )
    threshold = result.thresholds[0 if objects == "light" else -1]
    labels = label(result.mask, connectivity=2)
    expected = [
        reference_object_contrast(image, labels == number, counted, threshold, **options)
        for number in range(1, labels.max() + 1)
    ]
    np.testing.assert_allclose(result.measure()["contrast"], expected)


@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.int64, np.float32])
def test_a_lone_object_has_the_curves_contrast(kind):
    image = (np.pad(np.full((4, 6), 90.5), 5) + 10).astype(kind)
    result = kv.segment(image)
    table = result.measure()
    assert table["contrast"] == pytest.approx(result.contrasts)
    assert table["mean"] == pytest.approx(image.max())


def test_the_mean_is_of_the_source_before_its_filters():
    image = data.coins()
    result = kv.segment(image, filters=["gaussian:2", "invert"], objects="dark", min_area=50)
    assert_columns_are_scikit_images(result.measure(), result.mask, image)
    red = np.zeros((9, 9, 3), np.uint8)
    red[3:6, 3:6, 0] = 255
    assert kv.segment(red, filters=["channel:red"]).measure()["mean"].tolist() == [76]


def test_an_object_belongs_to_the_region_that_holds_most_of_it():
    image = np.zeros((20, 60), np.uint8)
    image[5:8, 2:8] = image[5:8, 18:28] = image[5:8, 50:55] = 200
    table = kv.segment(image, region=["rect:20,0,20,20", "rect:0,0,22,20"]).measure()
    assert (table["region"].tolist(), table["area"].tolist()) == ([2, 1], [18, 30])
    assert kv.segment(image, region="rect:0,0,30,20").measure()["region"].tolist() == [1, 1]
    assert np.isnan(kv.segment(image).measure()["region"]).all()


def test_of_nested_regions_the_smallest_that_holds_over_half_wins():
    image = np.zeros((20, 60), np.uint8)
    image[5:8, 2:8] = image[5:8, 15:25] = image[10:13, 16:26] = image[15:18, 28:32] = 200
    nested = ["rect:0,0,60,20", "rect:20,0,20,20", "ellipse:25,12,10,8"]
    assert kv.segment(image, region=nested).measure()["region"].tolist() == [1, 1, 2, 3]


@given(st.integers(0, 10**6), st.floats(0.2, 0.8))
def test_holes_in_noise(seed, share):
    marked = np.random.default_rng(seed).random((23, 19)) < share
    result = kv.segment(marked, thresholds=[0], fill_holes=True)
    assert np.array_equal(result.mask, ndimage.binary_fill_holes(marked))


@pytest.mark.parametrize("upright", [False, True])
def test_holes_along_a_very_long_strip(upright):
    ring = np.pad(np.pad(np.zeros((4, 4), np.uint8), 2, constant_values=200), 6)
    strip = np.tile(ring, (1, 3500))
    areas = kv.segment(strip.T if upright else strip, fill_holes=True).measure()["area"]
    assert areas.tolist() == [64] * 3500


def test_pixels_without_data_are_no_objects():
    image = np.full((9, 9), 0.75)
    image[1:4, 1:4], image[2, 2], image[7, 7] = 0.25, np.nan, np.nan
    table = kv.segment(image, objects="dark", fill_holes=True).measure()
    assert (table["area"].tolist(), table["mean"].tolist()) == ([8], [0.25])


@pytest.mark.parametrize("objects", ["light", "dark"])
def test_a_blank_picture_has_no_objects(objects):
    result = kv.segment(np.full((5, 5), 9, np.uint8), objects=objects, fill_holes=True)
    assert not result.mask.any()
    assert [len(column) for column in result.measure().values()] == [0] * len(OBJECT_COLUMNS)


def test_an_object_without_a_boundary_has_no_contrast():
    table = kv.segment(np.full((5, 5), 9, np.uint8), thresholds=[3]).measure()
    assert table["area"].tolist() == [25] and np.isnan(table["contrast"]).all()


def test_a_hundred_thousand_specks():
    image = np.zeros((500, 800), np.uint8)
    image[::2, ::2] = 200
    table = kv.segment(image).measure()
    assert np.array_equal(table["y"] * 200 + table["x"] / 2, np.arange(100_000))


def test_an_overlay_shows_the_cleaned_mask_also_when_resampled():
    image = data.coins()
    result = kv.segment(image, select="robust", fill_holes=True, min_area=100)
    overlay = result.render("overlay")
    assert np.array_equal((overlay != image[..., None]).any(axis=2), result.mask)
    view = result._record.resampled(lambda pixels: pixels[::3, ::3].copy())
    assert np.array_equal(view.render("overlay"), overlay[::3, ::3])
    dark = kv.segment(image, select="robust", fill_holes=True, min_area=100, objects="dark")
    assert np.array_equal(result.render("mask", objects="dark"), dark.render("mask"))


def test_a_volume_has_a_mask_but_no_clean_up():
    volume = np.pad(np.full((2, 2, 2), 9, np.uint8), 2)
    assert kv.segment(volume).mask.sum() == 8
    with pytest.raises(kv.SettingsError, match="not in volumes"):
        kv.segment(volume).measure()
