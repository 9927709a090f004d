import numpy as np
import pytest
from skimage import data

import kohler_video as kv
from kohler_video.analysis.rendering import class_colours
from kohler_video.settings.choices import OBJECTS
from tests.analysis.images import halves

COINS = data.coins()[::2, ::2]
STEPS = np.array([[10, 10, 100, 100, 200, 200]], np.uint8)


@pytest.mark.parametrize("classes", [2, 7])
@pytest.mark.parametrize("image", [COINS, COINS * np.uint16(201), COINS.astype(np.int16) - 99])
def test_means_labels_and_image_follow_the_definition(image, classes):
    mask = np.random.default_rng(0).random(image.shape) < 0.9
    result = kv.segment(image, classes=classes, mask=mask, roi=(10, 20, 150, 999))
    counted = np.zeros_like(mask)
    counted[20:, 10:160] = mask[20:, 10:160]
    labels = sum(image > threshold for threshold in result.thresholds)
    means = [image[counted & (labels == k)].mean() for k in range(classes)]
    assert result.labels.dtype == np.uint8 and np.array_equal(result.labels, labels)
    assert result.means.tolist() == means
    assert result.image.dtype == image.dtype
    assert np.array_equal(result.image, np.rint(means)[labels])


def test_the_result_outlives_the_callers_buffers():
    image, mask = halves(100, 150, np.int16), np.ones((4, 4), bool)
    result = kv.segment(image, mask=mask)
    image[:], mask[:] = 0, False
    assert np.array_equal(result.image, halves(100, 150))


@pytest.mark.parametrize("dtype", [np.uint8, np.int8, np.int64, np.float32])
def test_fixed_thresholds_may_leave_classes_empty(dtype):
    result = kv.segment(halves(20, 60, dtype), thresholds=[127, 30, 5])
    assert result.thresholds.tolist() == [5, 30, 127]
    assert result.contrasts.tolist() == [0, 10, 0]
    assert np.array_equal(result.means, [np.nan, 20, 60, np.nan], equal_nan=True)
    assert np.array_equal(result.labels, halves(1, 2))
    assert np.array_equal(result.image, halves(20, 60))


def test_a_class_absent_from_the_region_shows_its_middle():
    result = kv.segment(STEPS, thresholds=[50, 151], roi=(0, 0, 4, 1))
    assert result.image.tolist() == [[10, 10, 100, 100, 203, 203]]


def test_whole_clip_thresholds_come_from_the_summed_curves():
    images = [COINS, COINS // 2, data.camera()[::4, ::4]]
    padded = [np.pad(image, ((0, 1), (0, 400 - image.shape[1]))) for image in images]
    inside = [np.pad(image >= 0, ((0, 1), (0, 400 - image.shape[1]))) for image in images]
    for select in ("paper", "robust"):
        options = {"classes": 4, "select": select}
        expected = kv.threshold_multikohler(np.vstack(padded), mask=np.vstack(inside), **options)
        assert np.array_equal(kv.threshold_clip(iter(images), **options), expected)
    assert kv.threshold_clip([]).size == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: kv.segment(STEPS, thresholds=[300]), "from 0 to 255"),
        (lambda: kv.segment(STEPS, thresholds=[0.5]), "whole number"),
        (lambda: kv.segment(STEPS, thresholds=[9], classes=3), "classes is 3"),
        (lambda: kv.segment(STEPS, thresholds=[9], select="robust"), "cannot be combined"),
        (lambda: kv.segment(STEPS, thresholds=[9], stabiliser=kv.Stabiliser()), "combined"),
        (lambda: kv.segment(STEPS, settings=kv.Settings(stabilise=True)), "stabiliser="),
        (lambda: kv.segment(STEPS, settings=kv.Settings(whole_clip=True)), "threshold_clip"),
        (lambda: kv.segment(STEPS, roi=(6, 0, 1, 1)), "outside the 6x1 image"),
        (lambda: kv.segment(np.zeros((2, 2, 2)), roi=(0, 0, 1, 1)), "pass a mask"),
        (lambda: kv.threshold_clip([STEPS, STEPS.astype(np.uint16)]), "same levels"),
        (lambda: kv.threshold_clip([STEPS], thresholds=[9]), "cannot be combined"),
        (lambda: kv.segment(STEPS).render("sepia"), "means, mask"),
        (lambda: kv.segment(STEPS).render("overlay", original=COINS), "as large as"),
    ],
)
def test_unsupported_combinations_are_refused(call, words):
    with pytest.raises(kv.SettingsError, match=words):
        call()


def test_unknown_options_are_refused():
    with pytest.raises(TypeError, match="unknown option 'neighborhood'"):
        kv.segment(STEPS, neighborhood=8)


def test_masks_mark_all_but_the_background():
    result = kv.segment(STEPS, classes=3)
    assert result.render("mask").tolist() == [[0, 0, 255, 255, 255, 255]]
    assert result.render("mask", objects="dark").tolist() == [[255, 255, 255, 255, 0, 0]]
    assert not kv.segment(halves(9, 9)).render("mask", objects="dark").any()


def test_an_overlay_tints_objects_and_spares_the_original():
    original = np.full((4, 4, 3), (10, 21, 30), np.uint8)
    overlay = kv.segment(halves(0, 90)).render("overlay", original=original)
    assert overlay[0, [0, 3]].tolist() == [[10, 21, 30], [120, 90, 15]]
    assert (original == (10, 21, 30)).all()


def test_a_result_renders_as_its_settings_say():
    result = kv.segment(STEPS, settings=kv.Settings(render="mask", objects="dark"))
    assert np.array_equal(result.render(), result.render("mask", objects="dark"))
    assert result.render()[0, 0] == 255


@pytest.mark.parametrize("objects", OBJECTS)
@pytest.mark.parametrize("unit", [np.uint8(1), np.uint16(257)])
def test_renderings_follow_the_labels(unit, objects):
    result = kv.segment(COINS * unit, classes=4)
    labels = result.render("labels")
    tints, marked = class_colours(4)[labels], labels != (0 if objects == "light" else 3)
    intensities = np.dstack([COINS] * 3)
    overlay = np.where(marked[..., None], np.rint(tints / 2 + intensities / 2), intensities)
    assert np.array_equal(result.render("colours"), tints)
    assert np.array_equal(result.render("mask", objects=objects), 255 * marked)
    for original in (None, COINS * unit, intensities * unit):
        assert np.array_equal(result.render("overlay", objects=objects, original=original), overlay)


@pytest.mark.parametrize("classes", [1, 2, 8, 9, 16, 64])
def test_classes_have_distinct_colours(classes):
    assert len(np.unique(class_colours(classes), axis=0)) == classes
