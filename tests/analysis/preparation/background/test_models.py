"""What every model of the static scene must cope with."""

import cv2
import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.preparation.background.fixed import FixedBackground
from kohler_video.analysis.preparation.background.running import RunningBackground
from kohler_video.pipeline.frames.clip_background import ClipSample
from tests.analysis.preparation.background.footage import (
    COLUMNS,
    MODELS,
    Footage,
    arena,
    blank,
    disc,
    overlap,
    texture,
)

AROUND_THE_EVENT = (19, 20, 21, 35)
every_model = pytest.mark.parametrize("kind", MODELS)


def from_frame_20(change):
    return lambda index, picture: change(picture) if index >= 20 else picture


def nudged_at_frame_20(*nudge):
    return lambda index: nudge if index >= 20 else (0, 0, 0)


EVENTS = {
    "darker": {"exposure": from_frame_20(lambda picture: picture / 2)},
    "burnt out": {"exposure": from_frame_20(lambda picture: picture * 1.6)},
    "gamma": {"exposure": from_frame_20(lambda picture: 255 * (picture.clip(0) / 255) ** 0.6)},
    "a cloud": {"exposure": from_frame_20(lambda picture: picture * (1 - COLUMNS / 600))},
    "drift": {"exposure": lambda index, picture: picture * (1 - index / 80)},
    "nudge": {"nudge": nudged_at_frame_20(2.4, -1.3, 1)},
    "far nudge of a plain arena": {"ground": arena(), "nudge": nudged_at_frame_20(12, 7.5, 0)},
    "heavy noise": {"ground": blank(), "noise": 12},
    "12 bits": {"depth": (np.uint16, 100, 16), "exposure": from_frame_20(lambda p: p * 0.6)},
    "thermal": {"depth": (np.uint16, 29000, 8), "nudge": nudged_at_frame_20(3, 2, 0)},
}


@every_model
@pytest.mark.parametrize("event", EVENTS)
def test_the_animal_alone_is_outlined_through(event, kind):
    assert Footage(**EVENTS[event]).worst_overlap(kind, AROUND_THE_EVENT) > 0.85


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
def test_the_picture_is_the_scene_without_the_animal(kind):
    footage = Footage()
    model = footage.model(kind)
    for index in range(20):
        model.subtract(footage.frame(index), index=index, time=index / 10, change="any")
    assert model.picture().dtype == np.uint8
    assert np.abs(model.picture() - footage.ground).max() < 12


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (3, 2), (9, 300)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_tiny_and_extreme_frames_are_taken(shape, dtype):
    noise = np.random.default_rng(0).integers(0, 256, shape).astype(dtype)
    frames = [noise, np.zeros_like(noise), np.full_like(noise, np.iinfo(dtype).max), noise[::-1]]
    models = (
        RunningBackground(),
        FixedBackground(noise),
        ClipSample(dict(enumerate(frames))).model(),
    )
    for model in models:
        for index, frame in enumerate(frames):
            difference = model.subtract(frame, index=index, time=0, change="any")
            assert (difference.shape, difference.dtype) == (shape, dtype)


def objects(background, frame):
    model = FixedBackground(background)
    difference = model.subtract(frame, index=0, time=0, change="any")
    return kv.segment(difference, select="robust").mask


@pytest.mark.parametrize("ground", [0, 90, 255])
@pytest.mark.parametrize("shape", [(60, 90), (720, 1280)])
def test_sharp_objects_keep_every_pixel(ground, shape):
    background, truth = np.full(shape, ground, np.uint8), np.zeros(shape, np.bool_)
    truth[2:8, 60:70] = truth[20:45, :21] = truth[20:45, 23:44] = truth[50:52, 30:80] = True
    assert np.array_equal(objects(background, np.where(truth, np.uint8(170), background)), truth)


def test_an_animal_in_the_shade_is_found_beside_one_in_the_light():
    light, cover = 0.15 + COLUMNS / 235, disc((20, 75), 9) + disc((180, 75), 9)
    background, frame = (np.uint8(light * (240 - 150 * hidden)) for hidden in (0, cover))
    assert overlap(objects(background, frame), cover > 0.5) > 0.9


def test_a_soft_shadow_is_left_out():
    ground, cover = texture(depth=3, level=180), disc((90, 70), 10)
    shadow = 1 - 0.2 * cv2.GaussianBlur(disc((105, 80), 16), (0, 0), 5)
    frame = np.uint8(ground * shadow * (1 - cover) + 30 * cover)
    assert overlap(objects(np.uint8(ground), frame), cover > 0.5) > 0.9


def test_a_patterned_animal_is_one_object():
    cover = disc((100, 75), 20)
    frame = np.uint8(blank() + cover * np.clip(20 * (COLUMNS - 100), -90, 90))
    assert overlap(objects(np.uint8(blank()), frame), cover > 0.5) > 0.95


def test_a_wire_that_trembles_is_no_object():
    background = np.uint8(blank())
    frame = background.copy()
    background[:, 100:104] = frame[:, 101:105] = 30
    assert not objects(background, frame).any()


def test_a_given_picture_shows_what_has_been_taken_away():
    cover = disc((100, 75), 9)
    found = objects(np.uint8(blank() - 100 * cover), np.uint8(blank()))
    assert overlap(found, cover > 0.5) > 0.9


@pytest.mark.parametrize(
    ("frame", "named"),
    [(np.zeros((4, 7), np.uint8), "7x4 with 8 bits"), (np.zeros((4, 6), np.uint16), "16 bits")],
)
def test_a_given_picture_must_fit(frame, named):
    with pytest.raises(kv.SettingsError, match=f"6x4 with 8 bits.*{named}"):
        objects(np.zeros((4, 6), np.uint8), frame)
