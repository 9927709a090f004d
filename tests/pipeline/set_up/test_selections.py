"""Masks and selections that other programs wrote, as regions."""

import zipfile

import numpy as np
import pytest
import tifffile
from PIL import Image
from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE, ImagejRoi, roiwrite

import kohler_video as kv
from kohler_video.analysis.preparation.borders import Bars
from kohler_video.analysis.stages.preparation import FindRegions, regions_in
from kohler_video.pipeline.set_up.setting_files import read_files

SIZE = 40, 60
YS, XS = np.indices(SIZE) + 0.5
LEFT = XS < 20
INVERTED = np.arange(255, -1, -1, dtype=np.uint8)


def inside(path, setting="region"):
    shapes = {"region": (), "exclude": (), setting: (str(path),)}
    files = read_files(kv.Settings(**shapes))[FindRegions]
    return regions_in(SIZE, shapes["region"], shapes["exclude"], files, Bars()).inside


def box(kind, left=10, top=4, right=40, bottom=24, **more):
    return ImagejRoi(roitype=kind, left=left, top=top, right=right, bottom=bottom, **more)


def within(left, top, right, bottom):
    return (left < XS) & (right > XS) & (top < YS) & (bottom > YS)


def composite(*path):
    steps = np.array(path, np.float32)
    return box(ROI_TYPE.RECT, shape_roi_size=len(steps), multi_coordinates=steps)


def square(left, top, right, bottom):
    return 0, left, top, 1, right, top, 1, right, bottom, 1, left, bottom, 4


def with_inverted_table(path):
    image = Image.fromarray(LEFT * np.uint8(255))
    image.putpalette(INVERTED.repeat(3).tobytes())
    image.save(path, optimize=False)


MASKS = {
    "array.tif": lambda path: tifffile.imwrite(path, LEFT),
    "bare.tif": lambda path: tifffile.imwrite(path, LEFT, metadata=None, compression="zlib"),
    "pillow.tif": lambda path: Image.fromarray(LEFT).save(path),
    "scan.tif": lambda path: tifffile.imwrite(path, ~LEFT, metadata=None, software="a scanner"),
    "imagej.tif": lambda path: tifffile.imwrite(
        path, LEFT * np.uint8(255), photometric=0, description="ImageJ=1.54f\n", metadata=None
    ),
    "table.tif": with_inverted_table,
    "table.png": with_inverted_table,
    "table.gif": with_inverted_table,
    "table.bmp": with_inverted_table,
}


@pytest.mark.parametrize("name", MASKS)
def test_a_mask_marks_what_its_author_set(tmp_path, name):
    MASKS[name](tmp_path / name)
    assert np.array_equal(inside(tmp_path / name), LEFT)


SELECTIONS = {
    "rectangle": (box(ROI_TYPE.RECT, left=-5), within(0, 4, 40, 24)),
    "oval": (box(ROI_TYPE.OVAL), np.hypot((XS - 25) / 15, (YS - 14) / 10) <= 1),
    "rounded": (
        box(ROI_TYPE.RECT, rounded_rect_arc_size=12),
        np.hypot(XS - XS.clip(16, 34), YS - YS.clip(10, 18)) <= 6,
    ),
    "traced": (
        ImagejRoi.frompoints([(2, 2), (9, 2), (9, 5), (4, 5), (4, 8), (2, 8)]),
        within(2, 2, 9, 5) | within(2, 2, 4, 8),
    ),
    "fractional": (
        ImagejRoi.frompoints([(10.2, 5.0), (40.2, 5.0), (10.2, 35.0)]),
        within(10.2, 5, 60, 40) & (XS + YS < 45.2),
    ),
    "hole and island": (
        composite(*square(2, 2, 30, 30), *square(9, 11, 20, 21), *square(40, 33, 50, 38)),
        within(2, 2, 30, 30) & ~within(9, 11, 20, 21) | within(40, 33, 50, 38),
    ),
    "parabola": (  # as a quadratic curve, and as a cubic one
        composite(0, 0, 0, 2, 15, 30, 30, 0, 4, 0, 30, 0, 3, 40, 20, 50, 20, 60, 0, 4),
        2 * (XS % 30) * (1 - XS % 30 / 30) > YS,
    ),
}


@pytest.mark.parametrize("kind", SELECTIONS)
def test_a_selection_holds_the_pixels_whose_centres_it_encloses(tmp_path, kind):
    roi, expected = SELECTIONS[kind]
    roi.tofile(tmp_path / "a.roi")
    assert np.array_equal(inside(tmp_path / "a.roi"), expected)
    assert np.array_equal(inside(tmp_path / "a.roi", "exclude"), ~expected)


def test_a_set_gives_a_region_for_each_selection_in_its_order(tmp_path):
    path, image = tmp_path / "RoiSet.zip", np.zeros(SIZE, np.uint8)
    image[10:14, 4:8] = image[10:14, 28:32] = image[10:14, 50:54] = 200
    roiwrite(path, [box(ROI_TYPE.OVAL, 42, 0, 60, 24, name="z"), box(ROI_TYPE.RECT, 0, 0, 12, 24)])
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("__MACOSX/._z.roi", "not a selection")
    table = kv.segment(image, region=["rect:24,0,12,24", path]).measure()
    assert table["region"].tolist() == [3, 1, 2]
    assert kv.segment(image, exclude=path).measure()["x"].tolist() == [29.5]


@pytest.mark.parametrize(
    ("roi", "cause"),
    [
        (box(ROI_TYPE.LINE), "is a straight line, which encloses nothing"),
        (box(ROI_TYPE.POINT), "is a point selection"),
        (box(ROI_TYPE.RECT, subtype=ROI_SUBTYPE.TEXT), "is text"),
        (box(ROI_TYPE.POLYGON, options=ROI_OPTIONS.SPLINE_FIT), "is a fitted spline"),
        (box(ROI_TYPE.RECT, right=10), "is empty"),
        (box(ROI_TYPE.RECT, 70, 0, 80, 9), "of region .* misses the 60x40 image"),
    ],
)
def test_a_selection_that_cannot_be_a_region_is_refused_by_name(tmp_path, roi, cause):
    roi.name = "scale bar"
    roiwrite(tmp_path / "RoiSet.zip", [box(ROI_TYPE.OVAL, name="dish"), roi])
    with pytest.raises(kv.SettingsError, match=f"'scale bar' {cause}"):
        inside(tmp_path / "RoiSet.zip")


def test_what_holds_no_selection_is_refused(tmp_path):
    zipfile.ZipFile(tmp_path / "empty.zip", "w").close()
    (tmp_path / "cut.roi").write_bytes(SELECTIONS["traced"][0].tobytes()[:70])
    causes = {"empty.zip": "holds no .roi", "cut.roi": "damaged", "absent.roi": "no such file"}
    for name, cause in causes.items():
        with pytest.raises(kv.SettingsError, match=f"{name}: .*{cause}"):
            inside(tmp_path / name)
