"""As users meet it: a clip of the empty rig, and a camera that cannot be followed."""

import numpy as np
import pytest

import kohler_video as kv
from tests.analysis.preparation.background.footage import Footage, overlap, texture
from tests.pipeline.scripted import write_video


def video_of(footage, path):
    return write_video(path, [footage.frame(index) for index in range(footage.count)])


def results_of(path, **settings):
    with kv.open_source(path) as source:
        return [result for _, result in kv.segment_source(source, **settings)]


def test_a_clip_of_the_empty_rig_knows_its_ripples_and_shows_an_animal_that_never_moves(tmp_path):
    def rippled(seed):
        def ripple(index, image):
            image[:25] += texture(seed + index, depth=15, level=0)[:25]
            return image

        return ripple

    rig = Footage(count=30, place=lambda index: None, exposure=rippled(1))
    trial = Footage(count=5, place=lambda index: (100, 90), exposure=rippled(100))
    empty = video_of(rig, tmp_path / "empty.mkv")
    for result in results_of(video_of(trial, tmp_path / "trial.mkv"), background=empty):
        assert overlap(result.mask, trial.truth(0)) > 0.9
    with pytest.raises(kv.SettingsError, match="the background is 200x150"):
        kv.segment(np.zeros((40, 60), np.uint8), background=empty)


@pytest.mark.parametrize("background", ["clip", "running"])
def test_the_camera_is_lost_after_a_shift_beyond_reach_and_not_after_a_cut(background, tmp_path):
    footage = Footage(count=20, camera=lambda index: ({8: 3, 12: 55}.get(index, 0), 0, 0))
    frames = [footage.frame(index) for index in range(20)]
    frames[16] = Footage(texture(seed=7)).frame(0)
    results = results_of(write_video(tmp_path / "clip.mkv", frames), background=background)
    assert [n for n, result in enumerate(results) if result._record.camera_lost] == [12]
