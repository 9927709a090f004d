"""What lasts between frames, through `segment_source` and the Analyser."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.analysis.stages.warm_up import warm_up
from kohler_video.pipeline.range_reader import RangeReader
from kohler_video.pipeline.set_up.first_pass import make_first_pass
from tests.pipeline.scripted import write_video

SCENE = cv2.resize(np.random.default_rng(0).integers(90, 200, (4, 6), np.uint8), (160, 96))
MOVING = {"select": "robust", "fill_holes": True, "min_area": 30}


def with_square(index):
    grey = SCENE.copy()
    grey[40:52, 4 * index : 4 * index + 12] = 20
    return grey


FRAMES = [kv.Frame(index, index / 25, with_square(index)) for index in range(36)]


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("clip") / "a.mkv", [f.grey for f in FRAMES])


@pytest.mark.parametrize("background", ["clip", "running", "image"])
@pytest.mark.parametrize("over_time", [{}, {"stabilise": True}, {"whole_clip": True}])
def test_what_moves_is_measured(background, over_time, clip, tmp_path):
    if background == "image":
        cv2.imwrite(str(background := tmp_path / "scene.png"), SCENE)
    with kv.open_source(clip) as source:
        results = list(kv.segment_source(source, background=background, **MOVING, **over_time))
    assert [frame.index for frame, _ in results] == list(range(36))
    table = results[30][1].measure()
    assert table["x"] == pytest.approx([125.5], abs=1) and table["y"] == pytest.approx(
        [45.5], abs=1
    )


def test_a_source_is_read_on_from_its_position_with_its_colour(clip):
    with kv.open_source(clip, colour=True) as source:
        source.seek(33)
        frames = [frame for frame, _ in kv.segment_source(source, background="clip")]
    assert [(frame.index, frame.colour.ndim) for frame in frames] == [(33, 3), (34, 3), (35, 3)]


def test_one_picture_takes_its_background_as_a_file_or_an_array(tmp_path):
    cv2.imwrite(str(tmp_path / "scene.png"), SCENE)
    for background in (SCENE, tmp_path / "scene.png"):
        table = kv.segment(with_square(9), background=background, **MOVING).measure()
        assert (table["area"].tolist(), table["mean"].tolist()) == ([144], [20])
        assert not kv.segment(with_square(9), background=background, change="lighter").mask.any()
    with pytest.raises(kv.SettingsError, match="use segment_source"):
        kv.segment(SCENE, background="running")
    with pytest.raises(kv.SettingsError, match="uint8 or uint16"):
        kv.segment(SCENE / 2, background=SCENE)
    with (
        kv.open_source(tmp_path / "scene.png") as still,
        pytest.raises(kv.SettingsError, match="one image"),
    ):
        kv.segment_source(still, background="clip")


def test_skipped_frames_and_changed_limits_leave_a_running_background_in_step():
    settings = kv.Settings(background="running", **MOVING)
    steady, disturbed = Analyser(settings), Analyser(replace(settings, min_area=500))
    for frame in FRAMES:
        expected = steady.process(frame)
        (disturbed.skip if frame.index % 2 == 0 else disturbed.process)(frame)
    assert not disturbed.process(frame).mask.any()
    disturbed.change_settings(settings)
    assert expected.mask.any()
    assert np.array_equal(disturbed.process(frame).filtered, expected.filtered)
    assert np.array_equal(disturbed.process(frame).mask, expected.mask)


def test_a_first_pass_is_repeated_only_where_it_would_differ(clip):
    settings = kv.Settings(background="clip", whole_clip=True)
    read = []
    with kv.open_source(clip) as source:
        first_pass = make_first_pass(RangeReader(source), settings)
        assert first_pass.serves(replace(settings, min_area=5, method="fast"))
        assert first_pass.serves(replace(settings, whole_clip=False, classes=3))
        assert not first_pass.serves(replace(settings, classes=3))
        make_first_pass(
            RangeReader(source),
            replace(settings, classes=3),
            on_frame=read.append,
            known=first_pass,
        )
    assert len(read) == len(FRAMES)


def test_warming_up_needs_nothing_of_the_source():
    settings = kv.Settings(
        background="missing.png",
        filters=["channel", "flatten"],
        region="rect:900,900,5,5",
        **MOVING,
    )
    frame = replace(FRAMES[0], grey=SCENE.copy())
    warm_up(settings, frame, measure=True)
    assert np.array_equal(frame.grey, SCENE)


@pytest.mark.parametrize(
    ("options", "areas"),
    [
        ({}, [20, 144]),
        ({"objects": "dark"}, [144]),
        ({"objects": "dark", "change": "lighter"}, [20]),
        ({"filters": ["invert"]}, [20, 144]),
        ({"filters": ["invert"], "objects": "dark"}, [20, 144]),
    ],
)
def test_with_a_background_the_objects_are_what_changed(options, areas):
    frame = with_square(9)
    frame[4:8, 10:15] = 255
    result = kv.segment(frame, background=SCENE, **options)
    assert result.measure()["area"].tolist() == areas
    for side in (None, "light", "dark"):
        assert np.count_nonzero(result.render("mask", objects=side)) == sum(areas)


@pytest.mark.parametrize("over_time", [{}, {"whole_clip": True}])
def test_a_source_takes_an_array_and_a_mask_as_one_picture_does(clip, over_time):
    left = np.indices(SCENE.shape)[1] < 42
    with kv.open_source(clip) as source:
        results = kv.segment_source(source, background=SCENE, mask=left, **over_time)
        areas = [int(result.mask.sum()) for _, result in results]
    assert areas[7:12] == [144, 120, 72, 24, 0]


def test_threshold_clip_warns_of_what_it_ignores():
    with pytest.warns(UserWarning, match="ignores min_area, objects"):
        kv.threshold_clip([SCENE], min_area=30, objects="dark", threads=1, fill_holes=False)
    kv.threshold_clip([SCENE], filters=["flatten"], objects="dark")
    kv.threshold_clip([SCENE], settings=kv.Settings(min_area=30))
