"""The further columns and the scale, against scikit-image."""

from fractions import Fraction

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.measure import regionprops

import kohler_video as kv
from kohler_video.settings.columns import EXTRA_COLUMNS, OBJECT_COLUMNS
from tests.analysis.objects.test_objects import scenes
from tests.pipeline.scripted import ScriptedSource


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
        "diameter": lambda r: r.equivalent_diameter_area,
        "cut": lambda r: 0 in r.bbox[:2] or np.equal(r.bbox[2:], image.shape).any(),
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


def shapes():
    """From the top: a disc at the image's edge, a bar, a small disc and a large one."""
    image = np.zeros((120, 160), np.uint8)
    for centre, radius in ((80, 3), 8), ((40, 60), 5), ((120, 90), 15):
        cv2.circle(image, centre, radius, 200, -1)
    image[30:34, 20:100] = 200
    return image


@pytest.mark.parametrize(
    ("options", "tops"),
    [
        ({"keep": "circularity=0.8.."}, [0, 55, 75]),
        ({"keep": ["circularity=0.8..", "cut=0"]}, [55, 75]),
        ({"keep": "area=..320"}, [0, 30, 55]),
        ({"keep": "area=320"}, [30]),
        ({"keep": "area_um2=3.2", "scale": "0.1um"}, [30]),
        ({"keep": "area_um2=3.2..", "scale": "100nm"}, [30, 75]),
        ({"keep": "feret_mm=..2", "scale": "0.1mm"}, [0, 55]),
        ({"keep": "cut=1", "region": "rect:0,20,125,100"}, [75]),
        ({"keep": "cut=0", "exclude": "rect:30,34,3,3"}, [55, 75]),
        ({"keep": "cut=0", "region": "grid:1x4:rect:0,0,160,120"}, [30, 55, 75]),
        ({"keep": "circularity=..0.5", "expect": 1}, [30]),
    ],
)
def test_keep_decides_the_table_and_the_mask(options, tops):
    result = kv.segment(shapes(), **options)
    table = result.measure()
    assert table["top"].tolist() == tops and table["object"].tolist()[-1] == len(tops)
    assert result.mask.sum() == table["area"].sum()


@pytest.mark.parametrize(
    ("keep", "named"),
    [
        ("girth=1..", "'girth' is no measurement"),
        ("file=1", "'file' is no measurement"),
        ("area=9..3", "area=9..3.*reversed"),
        ("area_um2=1..", "area_um2 needs a scale"),
        *((f"area{ends}", "COLUMN=MIN..MAX") for ends in ("", "=..", "=nan", "=1...5", "=big")),
    ],
)
def test_a_bad_range_is_refused_by_name(keep, named):
    with pytest.raises(kv.SettingsError, match=named):
        kv.Settings(keep=[keep])


def test_lengths_in_real_units_allow_for_the_shape_of_the_pixels():
    source = ScriptedSource(
        [cv2.ellipse(np.zeros((200, 99), "u1"), ((50, 99), (80, 160), 0), 9, -1)]
    )
    source.pixel_aspect = Fraction(2)
    [(_, result)] = kv.segment_source(source, scale="0.5mm")
    table = result.measure("perimeter_mm,feret_mm,diameter_um")
    lengths = [table[name].item() for name in list(table)[-3:]]
    assert lengths == pytest.approx([81 * np.pi, 81, 81_000], rel=0.025)
    with pytest.raises(kv.SettingsError, match="feret_mm needs a scale"):
        kv.segment(shapes()).measure("feret_mm")
