"""What every model of the background must cope with."""

import cv2
import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.preparation.background.fixed import ClipBackground, FixedBackground
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.analysis.preparation.background.running import RunningBackground
from kohler_video.analysis.preparation.background.shots import sample_of
from tests.analysis.preparation.background.footage import (
    COLUMNS,
    MODELS,
    ROWS,
    Footage,
    arena,
    blank,
    disc,
    overlap,
    subtract,
    texture,
)
from tests.pipeline.scripted import write_video

AROUND_THE_EVENT = (19, 20, 21, 35)
every_model = pytest.mark.parametrize("kind", MODELS)


def from_frame_20(change):
    return lambda index, image: change(image) if index >= 20 else image


def moved_at_frame_20(*motion):
    return lambda index: motion if index >= 20 else (0, 0, 0)


def out_of_focus(indices):
    return lambda index, image: cv2.GaussianBlur(image, (0, 0), 2) if index in indices else image


def sunlit(index):
    return cv2.GaussianBlur(disc((20 + 4 * index, 60), 45), (0, 0), 10)


EVENTS = {
    "darker": {"exposure": from_frame_20(lambda image: image / 2)},
    "burnt out": {"exposure": from_frame_20(lambda image: image * 1.6)},
    "gamma": {"exposure": from_frame_20(lambda image: 255 * (image.clip(0) / 255) ** 0.6)},
    "a cloud": {"exposure": from_frame_20(lambda image: image * (1 - COLUMNS / 600))},
    "a lamp": {"exposure": from_frame_20(lambda image: image * (1 + disc((90, 70), 50) / 2))},
    "daylight": {"exposure": lambda index, image: image * (1 + sunlit(index) / 2)},
    "daylight on a plain floor": {
        "floor": blank(),
        "exposure": lambda index, image: image * (1 + sunlit(index) / 3),
    },
    "bands": {"exposure": lambda index, image: image * (1 + np.sin(ROWS / 5 + index) / 5)},
    "bands on a plain floor": {
        "floor": blank(),
        "exposure": lambda index, image: image * (1 + np.sin(ROWS / 9 + index) / 8),
    },
    "drift": {"exposure": lambda index, image: image * (1 - index / 80)},
    "a jolt": {"camera": moved_at_frame_20(2.4, -1.3, 1)},
    "a far jolt of a plain arena": {"floor": arena(), "camera": moved_at_frame_20(12, 7.5, 0)},
    "autofocus": {
        "floor": np.where(COLUMNS % 24 < 4, np.float32(220), texture()),
        "exposure": out_of_focus(range(18, 25)),
    },
    "heavy noise": {"floor": blank(), "noise": 12},
    "12 bits": {"depth": (np.uint16, 100, 16), "exposure": from_frame_20(lambda p: p * 0.6)},
    "thermal": {"depth": (np.uint16, 29000, 8), "camera": moved_at_frame_20(3, 2, 0)},
}


@every_model
@pytest.mark.parametrize("event", EVENTS)
def test_the_animal_alone_is_outlined_through(event, kind):
    # These two leave so little contrast over the darkest background that it passes for a shadow.
    least = 0.8 if event in ("gamma", "a lamp") else 0.85
    least = 0.75 if event == "autofocus" else least  # the animal is blurred too
    assert Footage(**EVENTS[event]).worst_overlap(kind, AROUND_THE_EVENT) > least


@every_model
@pytest.mark.parametrize("depth", [(np.uint8, 0, 1), (np.uint16, 1000, 30)])
@pytest.mark.parametrize("noise", [1, 12])
def test_an_empty_noisy_scene_has_no_objects(kind, depth, noise):
    footage = Footage(arena(), count=20, place=lambda index: None, noise=noise, depth=depth)
    assert not any(mask.any() for _, mask in footage.masks(kind, range(0, 20, 3)))


@every_model
def test_change_chooses_the_side(kind):
    footage = Footage()
    ((_, darker),) = footage.masks(kind, [15], "darker")
    ((_, lighter),) = footage.masks(kind, [15], "lighter")
    assert overlap(darker, footage.truth(15)) > 0.9
    assert not lighter.any()


@every_model
def test_the_image_is_the_scene_without_the_animal(kind):
    footage = Footage()
    model = footage.model(kind)
    for index in range(20):
        comparison = model.compare(Planes(footage.frame(index)), index, index / 10)
    assert comparison.fit.model.planes.grey.dtype == np.uint8
    assert np.abs(comparison.fit.model.planes.grey - footage.floor).max() < 20


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (3, 2), (9, 300)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_tiny_and_extreme_frames_are_taken(shape, dtype):
    noise = np.random.default_rng(0).integers(0, 256, shape).astype(dtype)
    frames = [noise, np.zeros_like(noise), np.full_like(noise, np.iinfo(dtype).max), noise[::-1]]
    models = (
        RunningBackground(),
        FixedBackground(Planes(noise)),
        ClipBackground([sample_of(n, Planes(f), Planes(f)) for n, f in enumerate(frames)]),
    )
    for model in models:
        for index, frame in enumerate(frames):
            difference = subtract(model, frame, index, 0)
            assert (difference.shape, difference.dtype) == (shape, dtype)


def objects(background, frame):
    model = FixedBackground(Planes(background))
    difference = subtract(model, frame, 0, 0)
    return kv.segment(difference).mask


@pytest.mark.parametrize("floor", [0, 90, 255])
@pytest.mark.parametrize("shape", [(60, 90), (720, 1280)])
def test_sharp_objects_keep_every_pixel(floor, shape):
    background, truth = np.full(shape, floor, np.uint8), np.zeros(shape, np.bool_)
    truth[2:8, 60:70] = truth[20:45, :21] = truth[20:45, 23:44] = truth[50:52, 30:80] = True
    assert np.array_equal(objects(background, np.where(truth, np.uint8(170), background)), truth)


def test_an_animal_in_the_shade_is_found_beside_one_in_the_light():
    light, cover = 0.15 + COLUMNS / 235, disc((20, 75), 9) + disc((180, 75), 9)
    background, frame = (np.uint8(light * (240 - 150 * hidden)) for hidden in (0, cover))
    assert overlap(objects(background, frame), cover > 0.5) > 0.9


def test_a_soft_shadow_is_left_out():
    floor, cover = texture(depth=3, level=180), disc((90, 70), 10)
    shadow = 1 - 0.2 * cv2.GaussianBlur(disc((105, 80), 16), (0, 0), 5)
    frame = np.uint8(floor * shadow * (1 - cover) + 30 * cover)
    assert overlap(objects(np.uint8(floor), frame), cover > 0.5) > 0.9


def test_a_patterned_animal_is_one_object():
    cover = disc((100, 75), 20)
    frame = np.uint8(blank() + cover * np.clip(20 * (COLUMNS - 100), -90, 90))
    found = objects(np.uint8(blank()), frame)
    assert overlap(found, cover > 0.5) > 0.95
    assert count(found) == 1


def count(mask):
    return cv2.connectedComponents(mask.view(np.uint8))[0] - 1


def test_a_light_and_a_dark_animal_side_by_side_stay_apart():
    frame = np.uint8(blank() + 90 * (disc((77, 75), 20) - disc((123, 75), 20)))
    assert count(objects(np.uint8(blank()), frame)) == 2


def test_a_part_that_nearly_matches_the_floor_belongs_to_a_patterned_object():
    frame = np.uint8(blank())
    frame[40:110, 70:130], frame[40:50, 70:130], frame[70:78, 70:130] = 40, 230, 132
    frame[70:78, 70:74] = 40
    assert np.array_equal(objects(np.uint8(blank()), frame), frame != 140)


def test_leaves_that_sway_are_no_objects_and_a_small_animal_on_gravel_is_one():
    floor = np.uint8(texture(grain=1.5, depth=35).clip(0, 255))
    frame = floor.copy()
    frame[10:50] = cv2.warpAffine(floor, np.array([[1, 0, 1.5], [0, 1, 0]]), (200, 150))[10:50]
    frame[:, :2] = floor[:, :2]
    cover = sum(disc((x, 100), 3) for x in range(20, 200, 20)) > 0.5
    found = objects(floor, np.where(cover, np.uint8(30), frame))
    assert not found[:60].any()
    assert count(found) == 9


def test_a_wire_that_trembles_is_no_object():
    background = np.uint8(blank())
    frame = background.copy()
    background[:, 100:104] = frame[:, 101:105] = 30
    assert not objects(background, frame).any()


def test_a_given_image_shows_what_has_been_taken_away():
    cover = disc((100, 75), 9)
    found = objects(np.uint8(blank() - 100 * cover), np.uint8(blank()))
    assert overlap(found, cover > 0.5) > 0.9


@pytest.mark.parametrize(
    ("frame", "named"),
    [(np.zeros((4, 7), np.uint8), "7x4 with 8 bits"), (np.zeros((4, 6), np.uint16), "16 bits")],
)
def test_a_given_image_must_fit(frame, named):
    with pytest.raises(kv.SettingsError, match=f"6x4 with 8 bits.*{named}"):
        objects(np.zeros((4, 6), np.uint8), frame)


@every_model
@pytest.mark.parametrize("floor", [texture(), blank()], ids=["textured", "plain"])
def test_an_object_may_cover_two_thirds_of_the_image(kind, floor):
    coat = texture(seed=3, depth=8, level=50)

    def covered(index):
        return min(12 * (index - 12), 134) > COLUMNS

    def with_coat(index, image):
        return np.where(covered(index), coat, image)

    footage = Footage(floor, place=lambda index: None, exposure=with_coat)
    for index, mask in footage.masks(kind, (5, 20, 39)):
        assert overlap(mask, covered(index)) > 0.97


def test_an_object_may_differ_in_colour_alone():
    floor, cover = np.uint8(texture(depth=5)), disc((90, 70), 12) > 0.5
    scene = np.dstack([floor] * 3)
    frame = np.where(cover[..., None], [180, 120, 140], scene).astype(np.uint8)
    assert overlap(kv.segment(frame, background=scene).mask, cover) > 0.85


def test_the_threshold_is_the_curves_peak_and_moves_a_blurred_outline():
    floor = np.uint8(blank())
    frame = np.uint8(floor - 100 * cv2.GaussianBlur(disc((90, 70), 20), (0, 0), 2))
    result = kv.segment(frame, background=floor, select="robust")
    assert result.thresholds.tolist() == [result.curve.values.argmax()]
    assert result.mask.sum() == pytest.approx(np.pi * 20**2, rel=0.08)
    low, high = (kv.segment(frame, background=floor, thresholds=[t]).mask.sum() for t in (30, 230))
    assert low > 1.1 * result.mask.sum() > 1.2 * high


def test_colonies_that_grow_in_place():
    def grown(index):
        return sum(disc((x, 75), index / 2 + 1) for x in (40, 100, 160)) * (index > 2)

    footage = Footage(blank(), count=21, place=lambda index: None)
    footage.exposure = lambda index, image: image + 80 * grown(index)
    for index, mask in footage.masks("clip", (0, 4, 10, 20)):
        assert overlap(mask, grown(index) > 0.5) > 0.8


@pytest.mark.parametrize("kind", ["clip", "running"])
def test_small_objects_that_all_move_alike_are_no_camera_motion(kind, tmp_path):
    frames = np.full((30, 440, 640), 200, np.uint8)
    for index, frame in enumerate(frames):
        for row, column in np.ndindex(4, 5):
            cv2.circle(frame, (40 + 100 * column + 3 * index, 70 + 100 * row), 6, 40, cv2.FILLED)
    with kv.open_source(write_video(tmp_path / "belt.mkv", frames)) as source:
        counts = [len(r.measure()["x"]) for _, r in kv.segment_source(source, background=kind)]
    assert counts[15:] == [20] * 15
