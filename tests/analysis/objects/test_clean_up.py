"""Splitting, expected counts, the automatic area limit and the image's edge."""

import cv2
import numpy as np
import pytest
from skimage import data

import kohler_video as kv
from kohler_video.analysis.objects.components import find_objects
from kohler_video.analysis.objects.dividing import divide_objects


def discs(centres, radius=14, size=(200, 300), background=40, grey=200):
    image = np.full(size, background, np.uint8)
    for centre in centres:
        cv2.circle(image, centre, radius, grey, -1)
    return image


def table(image, **options):
    return kv.segment(image, **options).measure()


APART = [(30, 30), (90, 30), (150, 30), (210, 30), (270, 30)]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_touching_discs_are_split_and_keep_every_pixel(dtype):
    image = discs([(60, 100), (85, 100), (200, 100), (224, 104), (210, 124)]).astype(dtype)
    whole, split = table(image), table(image, split=True)
    assert len(whole["x"]) == 2 and len(split["x"]) == 5
    assert split["area"].sum() == whole["area"].sum()
    assert np.allclose(np.sort(split["x"]), [60, 85, 200, 210, 224], atol=1.5)


def test_the_particles_preset_counts_the_coins():
    assert len(table(data.coins(), preset="particles")["x"]) == 24


def test_a_worm_stays_whole():
    image = discs([])
    x = np.arange(30, 270)
    for step, y in zip(x.tolist(), (100 + 30 * np.sin(x / 25)).astype(int).tolist(), strict=True):
        cv2.circle(image, (step, y), round(7 + np.sin(step / 6)), 200, -1)
    assert len(table(image, split=True)["x"]) == 1


def test_a_hole_is_filled_but_the_gap_between_touching_discs_is_not():
    image = discs([(100, 100), (127, 100), (100, 127), (127, 127), (220, 100)])
    cv2.circle(image, (220, 100), 8, 40, -1)
    labels = kv.segment(image, split=True, fill_holes=True).object_labels
    assert labels.max() == 5 and labels[100, 220] and not labels[113, 113]


def test_the_rim_of_a_dish_does_not_swallow_its_colonies():
    image = discs([(120, 70), (180, 70), (120, 130), (180, 130)], radius=8)
    cv2.circle(image, (150, 100), 90, 200, 3)
    assert len(table(image, fill_holes=True)["x"]) == 1
    assert len(table(image, fill_holes=True, split=True)["x"]) == 4


@pytest.mark.parametrize("radius", [4, 14])
def test_the_automatic_limit_drops_specks_at_any_magnification(radius):
    image = discs(APART, radius)
    for x in range(20, 280, 20):
        image[150 : 150 + radius // 3, x : x + radius // 3] = 200
    assert len(table(image)["x"]) == 18
    assert len(table(image, min_area="auto")["x"]) == 5


def test_objects_that_the_edge_cuts_can_be_dropped():
    image = discs([(5, 100), (295, 100), (150, 5), (150, 195), (15, 15), (150, 100)])
    assert table(image, drop_edge=True)["x"].tolist() == [15, 150]


def test_expecting_fewer_keeps_the_largest():
    image = discs(APART[:2])
    cv2.circle(image, (150, 150), 9, 200, -1)
    assert table(image, expect=2)["x"].tolist() == [30, 90]


def test_expecting_more_divides_a_clump():
    image = discs(APART[:3])
    cv2.ellipse(image, (150, 130), (28, 14), 0, 0, 360, 200, -1)
    found = table(image, expect=5)
    assert np.allclose(np.sort(found["x"][3:]), [138, 162], atol=2)


def test_expecting_more_invents_nothing():
    assert len(table(discs(APART), expect=9)["x"]) == 5
    assert len(table(discs([]), expect=3)["x"]) == 0


def test_the_expected_count_is_that_of_each_region():
    image = discs([(50, 50), (200, 50)])
    cv2.circle(image, (50, 150), 9, 200, -1)
    found = table(image, expect=1, region=["grid:1x2:rect:0,0,300,200"])
    assert found["x"].tolist() == [50, 200] and found["region"].tolist() == [1, 2]


def test_an_arena_that_its_animal_has_left_is_empty():
    noise = np.random.default_rng(0)
    frames = [discs([(20 + 8 * n, 100)] if n < 30 else [], 10) for n in range(45)]
    frames = [np.uint8(frame + noise.normal(0, 3, frame.shape)) for frame in frames]
    options = {"preset": "moving", "background": discs([]), "expect": 1}
    results = [kv.segment(frame, **options) for frame in frames]
    assert [len(result.measure()["x"]) for result in results] == [1] * 30 + [0] * 15


def test_a_large_clump_is_divided_evenly():
    image = np.zeros((300, 900), np.uint8)
    image[50:250, 50:850] = 200
    objects = find_objects(image > 0)
    parts = divide_objects(objects, np.array([4]))
    assert parts.areas.tolist() == pytest.approx([40_000] * 4, rel=0.02)
