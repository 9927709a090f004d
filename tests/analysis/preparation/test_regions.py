import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from skimage import data
from skimage.measure import grid_points_in_poly

import kohler_video as kv

SIZE = (30, 40)


def pixels(**shapes):
    """With every pixel above the threshold, the objects are the regions."""
    return kv.segment(np.ones(SIZE, np.uint8), thresholds=[0], **shapes).mask


def test_a_rectangle_is_its_roi_and_its_polygon():
    expected = np.zeros(SIZE, bool)
    expected[3:13, 5:25] = True
    assert np.array_equal(pixels(region="rect:5,3,20,10"), expected)
    assert np.array_equal(pixels(region="polygon:5,3,25,3,25,13,5,13"), expected)
    assert np.array_equal(pixels(exclude="rect:5,3,20,10"), ~expected)
    assert pixels(region="rect:-5,-5,7,8").sum() == 6


def test_an_ellipse_fills_its_box():
    mask = pixels(region="ellipse:4,2,30,21")
    assert cv2.boundingRect(mask.view(np.uint8)) == (4, 2, 30, 21)
    assert mask.sum() == pytest.approx(np.pi * 15 * 10.5, rel=0.01)
    assert np.array_equal(mask[2:23, 4:34], mask[2:23, 4:34][::-1, ::-1])


@given(st.integers(0, 10**6), st.integers(3, 9))
def test_a_polygon_holds_the_pixels_whose_centres_it_holds(seed, corners):
    points = np.random.default_rng(seed).uniform(-15, 55, (corners, 2)).round(3)
    expected = grid_points_in_poly(SIZE, points[:, ::-1] - 0.5)
    shapes = ["rect:0,0,1,1", "polygon:" + ",".join(map(str, points.ravel()))]
    if expected.any():
        expected[0, 0] = True
        assert np.array_equal(pixels(region=shapes), expected)


@pytest.mark.parametrize("depth", [np.uint8, np.uint16])
@pytest.mark.parametrize("neighbourhood", [4, 6])
@pytest.mark.parametrize("roi", [None, (100, 51, 150, 120)])
@pytest.mark.parametrize(
    "shapes",
    [
        {"region": ["rect:31,41,200,150"]},
        {"region": ["ellipse:20,11,200,200", "rect:300,0,50,50"], "exclude": ["rect:90,90,30,30"]},
    ],
)
def test_only_the_regions_decide_and_hold_objects(shapes, roi, neighbourhood, depth):
    image = data.coins().astype(depth)
    inside = kv.segment(image | 1, thresholds=[0], **shapes).mask
    result = kv.segment(image, roi=roi, neighbourhood=neighbourhood, **shapes)
    masked = kv.segment(image, roi=roi, neighbourhood=neighbourhood, mask=inside)
    assert np.array_equal(result.curve.sums, masked.curve.sums)
    assert np.array_equal(result.means, masked.means)
    assert np.array_equal(result.render("mask") > 0, inside & (image > result.thresholds[0]))


@pytest.mark.parametrize("name", ["white", "ones", "deep", "blue", "alpha", "lossy"])
def test_mask_pictures(name, tmp_path):
    inside = pixels(region="ellipse:4,2,30,21")
    marks = inside.astype(np.uint8)
    image = {
        "ones": marks,
        "deep": marks.astype(np.uint16) * 3,
        "blue": np.dstack([0 * marks, 0 * marks, marks]),
        "alpha": np.dstack([0 * marks, 255 * marks]),
    }.get(name, 255 * marks)
    path = tmp_path / ("mask.jpg" if name == "lossy" else "mask.png")
    Image.fromarray(image).save(path)
    assert np.array_equal(pixels(region=path), inside)
    assert np.array_equal(pixels(exclude=[str(path)]), ~inside)


@pytest.mark.parametrize("kind", ["rect", "ellipse"])
def test_a_grid_is_its_cells_in_reading_order(kind):
    cells = [
        f"{kind}:{2 + 12 * column},{1 + 14 * row},12,14" for row in (0, 1) for column in (0, 1, 2)
    ]
    grid = f"grid:2x3:{kind}:2,1,36,28"
    assert np.array_equal(pixels(region=grid), pixels(region=cells))
    assert np.array_equal(pixels(exclude=grid), ~pixels(region=cells))
    image = np.zeros(SIZE, np.uint8)
    image[8::14, 8::12] = image[0, 0] = 9
    table = kv.segment(image, region=["rect:0,0,1,1", grid]).measure()
    assert table["region"].tolist() == [1, 2, 3, 4, 5, 6, 7]


def test_the_cells_of_a_grid_leave_no_gap():
    assert pixels(region="grid:7x16:rect:0,0,40,30").all()


def test_a_changed_mask_picture_is_read_again(tmp_path):
    for width in (10, 25):
        inside = pixels(region=f"ellipse:0,0,{width},{width}")
        Image.fromarray(inside).save(tmp_path / "mask.png")
        assert np.array_equal(pixels(region=tmp_path / "mask.png"), inside)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"region": "rect:40,0,5,5"}, "region rect:40,0,5,5 misses the 40x30 image"),
        ({"exclude": "ellipse:-9,-9,10,10"}, "exclude ellipse:-9,-9,10,10 misses"),
        ({"region": "polygon:0,0,9,0,20,0"}, "misses"),
        ({"region": "rect:0,0,5,5", "exclude": "rect:0,0,9,9"}, "leaves no pixel"),
        ({"region": "rect:0,0,5,5", "roi": (9, 9, 5, 5)}, "outside the regions"),
        ({"region": "grid:1x3:rect:0,0,90,9"}, "cell 3 of region grid:1x3:rect:0,0,90,9 misses"),
        ({"region": "grid:0x3:rect:0,0,9,9"}, "such as grid:8x12"),
        ({"region": "grid:2x3:polygon:0,0,9,0,9,9"}, "such as grid:8x12"),
        ({"region": "grid:20x3:rect:0,0,9,9"}, "smaller than a pixel"),
        ({"region": "small.png"}, "the mask is 4x3, but the image is 40x30"),
        ({"region": "black.png"}, "all black"),
        ({"exclude": "missing.png"}, "cannot read the mask .*missing.png: no such file"),
        ({"region": "pages.tif"}, "one image is needed"),
    ],
)
def test_shapes_that_do_not_fit_are_refused(options, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cv2.imwrite("small.png", np.ones((3, 4), np.uint8))
    cv2.imwrite("black.png", np.zeros(SIZE, np.uint8))
    cv2.imwritemulti("pages.tif", [np.ones(SIZE, np.uint8)] * 2)
    with pytest.raises(kv.SettingsError, match=words):
        pixels(**options)


def test_many_overlapping_regions_each_keep_their_objects():
    rng = np.random.default_rng(0)
    boxes = np.column_stack([rng.integers(0, 60, (300, 2)), rng.integers(3, 60, (300, 2))])
    shapes = [f"rect:{x},{y},{w},{h}" for x, y, w, h in boxes] + ["rect:120,0,8,8"]
    result = kv.segment(np.uint8(rng.random((128, 128)) > 0.7), thresholds=[0], region=shapes)
    masks = np.zeros((len(shapes), 128, 128), bool)
    for mask, (x, y, w, h) in zip(masks, [*boxes, (120, 0, 8, 8)], strict=True):
        mask[y : y + h, x : x + w] = True
    table, labels = result.measure(), result.object_labels
    held = np.array([np.bincount(labels[mask], minlength=labels.max() + 1)[1:] for mask in masks])
    ranks = np.where(2 * held > table["area"], 10**6 - masks.sum(axis=(1, 2))[:, None], held)
    assert np.array_equal(table["region"], ranks.argmax(axis=0) + 1)
    assert result._record.regions.overlaps.groups.tolist() == [0] * 300 + [300]
