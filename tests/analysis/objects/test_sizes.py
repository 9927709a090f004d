"""In a clip, what is cut and what is a speck follow from the sizes of its own objects."""

from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest

import kohler_video as kv
from kohler_video._frame import Frame
from kohler_video.analysis.objects.sizes import Sample, sizes_of
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.analysis.stages.objects import FindObjects
from tests.pipeline.scripted import ScriptedSource

FLOOR = np.full((200, 320), 180, np.uint8)


def frame(index, animals=5, radius=6, draw=None):
    image = FLOOR.copy()
    for animal in range(animals):
        cv2.circle(image, (20 + 50 * animal + index % 9, 20), radius, 40, -1)
    if draw:
        draw(image)
    return image


def arm(image):
    """With fingers, a narrow wrist, and a strap as light as the floor."""
    cv2.rectangle(image, (150, 110), (319, 150), 60, -1)
    cv2.line(image, (110, 130), (150, 130), 60, 12)
    cv2.circle(image, (95, 130), 32, 60, -1)
    for y in range(100, 161, 20):
        cv2.line(image, (95, 130), (30, y), 60, 9)
    image[:, 312:314] = 180


def snowman(image):
    for x, radius in (100, 13), (122, 11), (141, 10):
        cv2.circle(image, (x, 120), radius, 40, -1)


def counts(frames, live=False, **options):
    source = kv.open_source(iter(frames), rate=25) if live else ScriptedSource(frames)
    results = kv.segment_source(source, preset="moving", background=FLOOR, **options)
    return [len(result.measure()["x"]) for _, result in results]


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("visitor", [arm, snowman])
def test_a_large_visitor_is_one_object_and_the_animals_stay(visitor, live):
    visits = [False] * 2 + [True] * 14 + [False] * 4
    frames = [frame(n, draw=visitor if visit else None) for n, visit in enumerate(visits)]
    assert counts(frames, live) == [5 + visit for visit in visits]


def test_a_lone_animal_outlasts_a_long_visit():
    frames = [frame(n, 1, draw=arm if n < 14 else None) for n in range(20)]
    assert counts(frames) == [2] * 14 + [1] * 6


def test_an_animal_that_a_hand_has_put_in_is_found_live():
    frames = [frame(n, 0, draw=arm) if n < 20 else frame(n, 1) for n in range(34)]
    assert counts(frames, live=True)[-4:] == [1] * 4


def test_a_visitor_is_not_divided_to_make_up_the_number():
    frames = [frame(n, 3 if n == 9 else 5, draw=arm if n == 9 else None) for n in range(10)]
    assert counts(frames, expect=5) == [5] * 9 + [4]


def test_a_lone_object_of_any_shape_is_never_cut():
    assert counts([frame(n, 0, draw=snowman) for n in range(8)]) == [1] * 8


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("animals", [2, 3])
def test_touching_animals_are_parted(animals, live):
    frames = [FLOOR.copy() for _ in range(12)]
    for index, image in enumerate(frames):
        for animal in range(animals):
            cv2.circle(image, (60 + animal * (19 if index > 7 else 40), 90), 10, 40, -1)
    assert counts(frames, live) == [animals] * 12


def test_fish_that_meet_with_no_neck_are_two():
    frames = [FLOOR.copy() for _ in range(9)]
    for index, image in enumerate(frames):
        for x, angle in (60, 90), (160, 90), (185 if index == 8 else 260, 0):
            cv2.ellipse(image, (x, 100), (30, 5), angle, 0, 360, 40, -1)
    assert counts(frames) == [3] * 9


def test_what_enters_at_the_edge_is_no_speck():
    frames = [frame(n, radius=15) for n in range(8)]
    frames[7][-3:, 100:140] = frames[7][100:103, 100:140] = 40
    assert counts(frames) == [5] * 7 + [6]


def test_colonies_are_counted_while_they_are_still_small():
    assert counts([frame(0, radius=radius) for radius in range(3, 18)]) == [5] * 15


def samples(frames):
    return [
        Sample(np.array(areas, int), np.ones(len(areas)), *np.zeros((2, len(areas)), bool))
        for areas in frames
    ]


def test_noise_and_leaves_give_no_objects_but_a_tiny_animal_does():
    rng = np.random.default_rng(0)
    leaves = [np.minimum(rng.pareto(1, 150) + 1, 100).astype(int) for _ in range(20)]
    noise = [rng.integers(1, 12, rng.integers(3)) for _ in range(20)]
    for frames in leaves, noise:
        sizes = sizes_of(samples(frames), noisy=True)
        assert not sizes.usual and sizes.least > np.concatenate(frames).max()
    for area in 8, 15:
        animal = [[area + n % 3 - 1, 1] for n in range(20)]
        assert 1 < sizes_of(samples(animal), noisy=True).least < area - 1
    passing = sizes_of(samples([*leaves, *([*areas, 3000] for areas in leaves[:3])]), noisy=True)
    assert passing.usual == 3000 and passing.least > 100


@pytest.mark.parametrize("expect", [None, 4])
def test_with_a_files_sizes_frames_can_be_taken_in_any_order(expect):
    settings = kv.Settings(objects="dark", split=True, min_area="auto", expect=expect)
    frames = [Frame(n, n, frame(n, n % 5, 4 + n, [None, arm][n % 2])) for n in range(8)]
    analyser = Analyser(settings, {FindObjects: sizes_of(samples([[200] * 4] * 5))})
    assert not analyser.needs_earlier_frames
    forwards = [analyser.process(each).objects.runs.tolist() for each in frames]
    with ThreadPoolExecutor(3) as pool:
        backwards = [r.objects.runs.tolist() for r in pool.map(analyser.process, frames[::-1])]
    assert forwards == backwards[::-1]
