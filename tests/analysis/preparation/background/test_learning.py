"""How `clip` and `running` tell the background from what stays a while."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.preparation.background.running import RunningBackground
from tests.analysis.preparation.background.footage import (
    Footage,
    blank,
    circling,
    disc,
    overlap,
    subtract,
    texture,
)

both_models = pytest.mark.parametrize("kind", ["clip", "running"])


def differences(model, frames):
    return [subtract(model, frame, index, index / 10) for index, frame in enumerate(frames)]


def objects(difference):
    return kv.segment(difference).mask


@both_models
def test_an_animal_that_rests_for_a_minute_stays_an_object(kind):
    footage = Footage(count=370, rate=5, place=lambda i: circling(min(i, 30) + max(i - 335, 0)))
    assert footage.worst_overlap(kind, (40, 330, 345)) > 0.9


@pytest.mark.parametrize(("kind", "indices"), [("clip", (0, 20, 45)), ("running", (38, 45))])
def test_an_animal_in_the_first_frames_leaves_no_ghost(kind, indices):
    footage = Footage(count=50, place=lambda index: circling(max(index - 32, 0)))
    assert footage.worst_overlap(kind, indices) > 0.9


def test_an_animal_that_leaves_its_place_late_and_slowly_leaves_no_ghost():
    footage = Footage(count=60, radius=12, place=lambda i: (60 + 22 * (i > 42) + 60 * (i > 48), 75))
    assert footage.worst_overlap("clip", (0, 45, 55)) > 0.9


@both_models
def test_dust_on_a_drifting_stage_is_no_object(kind):
    specks = np.random.default_rng(1).uniform((10, 10), (190, 140), (14, 2))
    floor = blank() - 60 * sum(disc(speck, 2.5) for speck in specks).clip(0, 1)
    footage = Footage(floor, count=60, noise=1, camera=lambda index: (index / 6, index / 20, 0))
    assert footage.worst_overlap(kind, (30, 45, 58)) > 0.8


def test_running_gives_the_same_with_times_rounded_as_in_a_recording():
    footage, times = Footage(), np.cumsum(np.random.default_rng(0).normal(0.04, 0.0004, 40))
    live, again = RunningBackground(), RunningBackground()
    for index, time in enumerate(times):
        frame, stored = footage.frame(index), round(time - times[0], 3)
        difference = subtract(live, frame, index, time)
        assert np.array_equal(difference, subtract(again, frame, index, stored))
    assert difference.any()


@both_models
def test_a_shaking_camera_is_followed(kind):
    footage = Footage(camera=lambda index: (*np.random.default_rng(index).normal(0, 1.5, 2), 0))
    assert footage.worst_overlap(kind, (15, 22, 31)) > 0.8


@both_models
def test_a_restless_part_of_the_scene_is_no_object(kind):
    def ripple(index, image):
        waves = np.zeros_like(image)
        waves[:25] = texture(seed=index + 1, depth=15, level=0)[:25]
        return image + waves

    footage = Footage(count=140, exposure=ripple, place=lambda index: (20 + index, 90))
    assert footage.worst_overlap(kind, (130, 135, 139)) > 0.9


class Edited(Footage):
    """Shows `other` in the frames of `insert`."""

    def __init__(self, other, insert):
        super().__init__()
        self.other, self.insert = other, insert

    def frame(self, index):
        return self.other.frame(index) if index in self.insert else super().frame(index)


@both_models
@pytest.mark.parametrize("depth", [(np.uint8, 0, 1), (np.uint16, 0, 200)])
def test_a_cut_starts_a_new_scene(kind, depth):
    footage = Edited(Footage(texture(seed=5), depth=depth), range(20, 40))
    assert footage.worst_overlap(kind, (19, 28, 39)) > 0.9


@both_models
def test_the_scene_outlasts_a_moment_of_darkness(kind):
    footage = Edited(Footage(exposure=lambda index, image: 0 * image), range(20, 22))
    (_, dark), (_, after) = footage.masks(kind, (21, 22))
    assert not dark.any()
    assert overlap(after, footage.truth(22)) > 0.9


def test_clip_gives_the_same_in_any_order_and_on_several_threads():
    footage = Footage(camera=lambda index: (index // 10, 0, 0))
    results = []
    for order in ((3, 12, 19, 33), (33, 19, 3, 12)):
        model = footage.model("clip")
        found = {i: subtract(model, footage.frame(i), i, 0) for i in order}
        results.append([found[index] for index in sorted(found)])
    assert np.array_equal(*results)
    with ThreadPoolExecutor(4) as pool:
        shared = pool.map(lambda i: subtract(model, footage.frame(i), i, 0), [3, 12, 19, 33] * 5)
    assert np.array_equal(list(shared), results[0] * 5)
    assert all(difference.any() for difference in results[0])


def test_running_learns_nothing_from_being_asked_again():
    footage, model = Footage(camera=lambda index: (3 * (index // 6), 0, 0)), RunningBackground()
    frames = [footage.frame(index) for index in range(14)]
    for index, expected in enumerate(differences(RunningBackground(), frames)):
        for change in ("lighter", "darker", "any"):
            difference = subtract(model, frames[index], index, index / 10, change)
        assert np.array_equal(difference, expected)
    assert expected.any()


def test_running_starts_afresh_after_a_seek():
    frames, model = [Footage().frame(index) for index in range(12)], RunningBackground()
    first = differences(model, frames)
    model.reset()
    assert np.array_equal(differences(model, frames), first)
    assert not first[0].any()
    assert objects(first[-1]).any()
