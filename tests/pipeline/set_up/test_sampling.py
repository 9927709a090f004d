from itertools import islice

import numpy as np
import pytest

import kohler_video as kv
from kohler_video._errors import Cancelled
from kohler_video._frame import Frame
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.io.demo import arena_demo_path
from kohler_video.io.source import Source
from kohler_video.pipeline.set_up.sampling import sample_clip
from scripts.make_arena_demo import cover, positions


class Blank(Source):
    """A clip of any length, whose frame count may be wrong."""

    def __init__(self, length, hint):
        super().__init__("blank")
        self.length, self.frame_count, self.position = length, hint, 0

    def _read(self):
        index, self.position = self.position, self.position + 1
        return Frame(index, index, np.full((8, 8), 90, np.uint8)) if index < self.length else None

    def _seek(self, index):
        self.position = index

    def _release(self):
        pass


def grey_of(frame):
    return Planes(frame.grey)


@pytest.mark.parametrize("hint", [100_000, None, 10, 50_000_000])
def test_a_long_clip_is_sampled_all_over_whatever_its_frame_count_says(hint):
    read = []
    sample = sample_clip(Blank(100_000, hint), grey_of, read.append)
    kept = [kept.number for kept in sample]
    assert len(read) < 2 * 400  # each sample comes with its neighbour
    assert 24 <= len(kept) <= 48
    assert np.diff([*kept, 100_000]).max() < 10_000


@pytest.mark.parametrize("length", [1, 2, 30])
def test_a_short_clip_is_read_whole(length):
    read = []
    sample_clip(Blank(length, length), grey_of, read.append)
    assert [frame.index for frame in read] == list(range(length))


def test_every_copy_of_a_clip_is_sampled_at_the_same_frames():
    class WithKeyFrames(Blank):
        def _keyframe_before(self, index):
            return index // 12 * 12

    one, other = (
        [sample.number for sample in sample_clip(source, grey_of, lambda frame: None)]
        for source in (Blank(795, 795), WithKeyFrames(795, 794))
    )
    assert one == other


def test_a_clip_without_frames_is_refused():
    with pytest.raises(kv.SourceError, match="blank: there is no frame"):
        sample_clip(Blank(0, None), grey_of, print)


def test_sampling_can_be_cancelled():
    def cancel(frame):
        if frame.index > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        sample_clip(Blank(1000, 1000), grey_of, cancel)


@pytest.mark.parametrize("background", ["clip", "running"])
def test_the_beetles_of_the_demo_are_measured(background):
    options = {"select": "robust", "fill_holes": True, "min_area": 30}
    with kv.open_source(arena_demo_path()) as source:
        source.seek(120)  # one beetle rests from frame 169
        results = kv.segment_source(source, background=background, **options)
        tables = {frame.index: result.measure() for frame, result in islice(results, 60, 121, 15)}
    assert list(tables) == [180, 195, 210, 225, 240]
    for index, table in tables.items():
        offsets = np.column_stack([table["x"], table["y"]])[:, None] - positions(index)
        assert len(offsets) == 4
        assert np.hypot(*offsets.T).min(axis=1).max() < 1
        assert table["area"].sum() == pytest.approx(cover(index).sum(), rel=0.05)
