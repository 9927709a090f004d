"""The further columns and the scale, against scikit-image."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.measure import regionprops

import kohler_video as kv
from kohler_video.settings.columns import EXTRA_COLUMNS, OBJECT_COLUMNS
from tests.analysis.objects.test_objects import scenes


@given(scenes(), st.booleans())
def test_shape_columns_are_scikit_images(image, split):
    result = kv.segment(image, thresholds=[127], split=split)
    table, regions = result.measure(EXTRA_COLUMNS), regionprops(result.object_labels, image)
    assert tuple(table) == OBJECT_COLUMNS + EXTRA_COLUMNS
    columns = {
        "object": lambda r: r.label,
        "area": lambda r: r.area,
        "x": lambda r: r.centroid[1],
        "perimeter": lambda r: r.perimeter_crofton,
        "circularity": lambda r: 4 * np.pi * r.area / r.perimeter_crofton**2,
        "solidity": lambda r: r.solidity,
        "feret": lambda r: r.feret_diameter_max,
        "total": lambda r: r.image_intensity.sum(),
    }
    for name, read in columns.items():
        np.testing.assert_allclose(table[name], list(map(read, regions)), atol=1e-6, err_msg=name)


def test_columns_come_in_the_order_asked_and_unknown_ones_are_refused():
    result = kv.segment([[0, 9]])
    assert list(result.measure("total,feret,total"))[-2:] == ["total", "feret"]
    with pytest.raises(kv.SettingsError, match=r"perimeter, circularity.*'girth'"):
        result.measure(["girth"])


def test_a_scale_appends_real_units():
    image = np.pad(np.full((4, 10), 200, np.uint8), 3)
    table = kv.segment(image, scale="0.5 \N{MICRO SIGN}m").measure(["total"])
    added = ["x_um", "y_um", "area_um2", "major_axis_um", "minor_axis_um", "total"]
    assert list(table) == [*OBJECT_COLUMNS, *added]
    assert (table["x_um"], table["y_um"], table["area_um2"]) == (3.75, 2.25, 10)
    assert table["major_axis_um"] == table["major_axis"] / 2


@pytest.mark.parametrize("scale", ["0.5", "0mm", "-1mm", "1,5mm", "2in", 0.5, "nanm", "file"])
def test_scales_that_are_refused(scale):
    with pytest.raises(kv.SettingsError, match=r"0\.05mm"):
        kv.segment([[0, 9]], scale=scale)


def test_the_renderings_of_objects():
    image = np.array([[9, 0, 9, 9], [0, 0, 0, 0], [0, 9, 9, 0]], np.uint8)
    result = kv.segment(image, min_area=2)
    assert result.object_labels.tolist() == [[0, 0, 1, 1], [0, 0, 0, 0], [0, 2, 2, 0]]
    assert result.render("objects").dtype == np.uint16
    assert np.array_equal(result.render("objects"), result.object_labels)
    assert np.array_equal(result.render("inverse-mask"), 255 * ~result.mask)
    specks = np.zeros((600, 600), np.uint8)
    specks[::2, ::2] = 9
    with pytest.raises(kv.SettingsError, match="there are 90,000"):
        kv.segment(specks).render("objects")
