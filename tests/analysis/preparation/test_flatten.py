import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

import kohler_video as kv
from kohler_video.analysis.preparation.filters import apply_filters
from kohler_video.analysis.preparation.flatten import FlattenMemory
from tests.analysis.images import dice, noisy, small_images

SHAPE = (363, 481)
SLOPE = np.linspace(0, 1, SHAPE[1]) * np.ones((SHAPE[0], 1))


def discs(radius, step=None, shift=0):
    """One disc in the middle, or a grid of them."""
    y, x = np.indices(SHAPE)
    x = x - shift
    if step is None:
        return np.hypot(y - 180, x - 240) <= radius
    return np.hypot(y % step - step / 2, x % step - step / 2) <= radius


def lit(truth, objects="light", light=SLOPE, deviation=2, dtype=np.uint8, seed=0):
    shapes = cv2.GaussianBlur(truth.astype(float), (0, 0), 1)
    dark = (90 + 140 * light) * (1 - 0.4 * shapes)
    intensities = dark if objects == "dark" else 30 + 130 * light + 60 * shapes
    unit = 1 if dtype == np.uint8 else 16
    return noisy(intensities * unit, deviation * unit, seed, dtype)


def found(image, objects="light", filters=("flatten",), **options):
    return kv.segment(image, select="robust", filters=filters, objects=objects, **options).mask


def flattened(image, text="flatten", **options):
    return apply_filters(image, [text], **options)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("objects", ["light", "dark"])
@pytest.mark.parametrize(("radius", "step"), [(7, 60), (25, 120)])
def test_objects_are_found_in_light_that_defeats_a_threshold(radius, step, objects, dtype):
    truth = discs(radius, step)
    image = lit(truth, objects, dtype=dtype)
    assert dice(found(image, objects, filters=()), truth) < 0.8
    assert dice(found(image, objects), truth) > 0.93
    assert 2 * radius < flattened(image, objects=objects).flatten_width < 6 * radius


@pytest.mark.parametrize("objects", ["light", "dark"])
@pytest.mark.parametrize("slope", [0, 0.3])
@pytest.mark.parametrize(
    "truth",
    [discs(150), discs(80) | discs(4, 30), discs(60) | discs(2, 12), SLOPE < 0.4],
    ids=["alone", "among small ones", "among a thousand", "cut by the border"],
)
def test_a_large_object_is_not_hollowed_out(truth, slope, objects):
    mask = found(lit(truth, objects, light=0.5 + slope * SLOPE), objects)
    core = cv2.erode(truth.astype(np.uint8), np.ones((15, 15), np.uint8)) > 0
    assert mask[core].mean() > 0.99 and dice(mask, truth) > 0.8


def test_a_large_pale_object_survives_among_thin_black_ones():
    large = discs(60)
    image = noisy(np.where(discs(3, 14) & ~discs(70), 40, np.where(large, 90, 220)), 2)
    assert found(cv2.GaussianBlur(image, (0, 0), 1), "dark")[discs(55)].all()


def test_a_page_in_shade_with_a_black_margin_keeps_its_text_alone():
    page = data.page()
    text = found(page, "dark")
    assert 0.07 < text[:, :100].mean() < 0.2 and 0.07 < text[:, -150:-50].mean() < 0.2
    with_margin = found(noisy(np.pad(page, ((0, 0), (0, 40)), constant_values=20), 1), "dark")
    assert dice(with_margin[:, :-40], text) > 0.9 and not with_margin[:, -38:].any()


@pytest.mark.parametrize(("objects", "background"), [("light", 0), ("dark", 255)])
def test_bare_light_becomes_one_grey(objects, background):
    image = flattened(lit(discs(-1), objects, deviation=0), objects=objects).image
    assert np.abs(image.astype(int) - background).max() <= 4


@pytest.mark.parametrize("later", ["invert", "black-hat:31"])
def test_the_side_is_that_of_the_picture_after_all_filters(later):
    truth = discs(7, 60)
    assert dice(found(lit(truth, "dark"), "light", ["flatten", later]), truth) > 0.9


@pytest.mark.parametrize("objects", ["light", "dark"])
def test_the_width_that_is_shown_gives_the_same_picture(objects):
    image = lit(discs(9, 60), objects)
    chosen = flattened(image, objects=objects)
    given = flattened(image, f"flatten:{chosen.flatten_width}", objects=objects)
    assert np.array_equal(given.image, chosen.image) and given.flatten_width == chosen.flatten_width


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("objects", ["light", "dark"])
@pytest.mark.parametrize("text", ["flatten", "flatten:7", "flatten:150"])
def test_what_lies_outside_the_mask_changes_nothing_inside(text, objects, dtype):
    truth, inside = discs(7, 60), discs(165)
    inside[::9, ::7] = False
    image = lit(truth, objects, dtype=dtype)
    black, white = (np.where(inside, image, dtype(grey)) for grey in (0, np.iinfo(dtype).max))
    one, other = (flattened(each, text, objects=objects, mask=inside) for each in (black, white))
    assert one.flatten_width == other.flatten_width
    assert np.array_equal(one.image[inside], other.image[inside])
    if text == "flatten":
        assert dice(found(white, objects, mask=inside) & inside, truth & inside) > 0.9


@given(
    small_images(top=255, sides=40) | small_images(np.uint16, top=65535, sides=12),
    st.sampled_from(["flatten", "flatten:3", "flatten:10", "flatten:33", "flatten:4095"]),
    st.sampled_from(["light", "dark"]),
    st.sampled_from([None, 0, 100, 70000]),
)
def test_any_picture_keeps_its_shape_and_type(image, text, objects, mask_from):
    before, mask = image.copy(), None if mask_from is None else image.astype(int) >= mask_from
    result = flattened(image, text, objects=objects, mask=mask, memory=FlattenMemory())
    assert (result.image.shape, result.image.dtype) == (image.shape, image.dtype)
    assert np.array_equal(image, before) and not np.shares_memory(image, result.image)
    assert 3 <= result.flatten_width <= 4095


def widths(frames):
    memory = FlattenMemory()
    return [flattened(frame, memory=memory).flatten_width for frame in frames]


def test_the_width_holds_still_while_objects_move():
    frames = [lit(discs(10 + n % 3, 90, shift=2 * n), seed=n) for n in range(12)]
    assert len({flattened(frame).flatten_width for frame in frames}) > 1
    assert len(set(widths(frames))) == 1


def test_the_width_grows_for_a_large_object_and_a_repeated_frame_counts_once():
    frames = [lit(discs(7, 90) | discs(50 * (n > 2)), seed=n) for n in range(12)]
    held = widths(frames)
    assert held[3] == held[0] < 50 and held[-1] > 100
    assert widths(frame for frame in frames for _ in range(2))[1::2] == held


def test_a_change_of_exposure_is_no_cut():
    assert len(set(widths([lit(discs(20, 90)), lit(discs(7, 90)) + 30]))) == 1


def test_a_cut_and_the_first_object_of_an_empty_scene_choose_afresh():
    empty, small, cut = lit(discs(-1), deviation=0), lit(discs(7)), lit(discs(30), light=1 - SLOPE)
    frames = [empty, small, cut]
    assert widths(frames) == [flattened(frame).flatten_width for frame in frames]
    assert len(set(widths(frames))) == 3
