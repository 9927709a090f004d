"""Splitting, expected counts, the automatic area limit and the image's edge."""

import cv2
import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import kohler_video as kv
from kohler_video.analysis.objects.components import find_objects
from kohler_video.analysis.objects.dividing import divide_objects
from kohler_video.analysis.objects.splitting import Relief, elongations_of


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


def blobs(seed, size=(90, 120)):
    return cv2.GaussianBlur(np.random.default_rng(seed).normal(size=size), (0, 0), 3) > 0.03


@pytest.mark.parametrize("every", [1, 7])
def test_the_distance_transform_is_scipys(every):
    """A few blobs are laid in a row for it, and many stay in their places."""
    objects = find_objects(blobs(0))
    objects = objects.only(np.arange(len(objects)) % every == 0)
    depths = ndimage.distance_transform_edt(np.pad(objects.mask, 1))[1:-1, 1:-1]
    radii = ndimage.maximum(depths, objects.labels, range(1, len(objects) + 1))
    found = elongations_of(objects, Relief(objects.mask.view(np.uint8), 0.0, 0.5))
    assert found == pytest.approx(objects.areas / (np.pi * np.square(radii)))


@pytest.mark.parametrize("seed", range(6))
def test_the_limits_hold_for_the_parts_of_clumps(seed):
    grid = ["grid:2x3:rect:0,0,120,90"]
    found = table(blobs(seed), expect=3, min_area=60, region=grid, keep="width=7..")
    assert found["area"].min() >= 60 and found["width"].min() >= 7
    assert np.bincount(found["region"]).max() <= 3


def test_rings_that_touch_are_filled():
    centres = [(40 + 41 * n, 100) for n in range(6)]
    image = discs(centres, 20)
    for centre in centres:
        cv2.circle(image, centre, 12, 40, -1)
    found = kv.segment(image, split=True, fill_holes=True)
    assert found.object_labels[100, 40::41][:6].tolist() == [1, 2, 3, 4, 5, 6]


def test_porous_particles_are_whole_but_a_heap_of_grains_is_counted():
    particles = discs([(150, 150), (450, 150)], 130, (300, 600), 0)
    pores = cv2.GaussianBlur(np.random.default_rng(0).normal(size=(300, 600)), (0, 0), 1.3) > 0.03
    options = {"split": True, "fill_holes": True, "min_area": "auto"}
    assert table(particles * pores, **options)["area"] == pytest.approx([53_000] * 2, rel=0.05)
    places = [(x, y) for x in range(0, 600, 9) for y in range(0, 300, 9) if particles[y, x]]
    assert len(table(discs(places, 3, (300, 600)), **options)["x"]) == len(places)


def test_the_fine_grains_of_a_powder_are_kept_and_its_scratches_are_not():
    image, radii = discs([], size=(400, 900)), np.geomspace(4, 40, 30).astype(int).tolist()
    for number, radius in enumerate(radii):
        cv2.circle(image, (45 + 90 * (number % 10), 45 + 90 * (number // 10)), radius, 200, -1)
    image[350:380, 20:800:100] = 200
    assert len(table(image, min_area="auto")["x"]) == len(radii)


def test_an_object_that_a_regions_edge_cuts_is_not_flattened_away():
    image = discs([(150, 100), (150, 14), (211, 161)], 12, background=200, grey=60)
    found = table(image, preset="particles", objects="dark", region="ellipse:60,10,180,180")
    assert found["area"] == pytest.approx([330, 440, 330], rel=0.2)
