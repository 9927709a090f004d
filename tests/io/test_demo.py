from itertools import pairwise

import cv2
import pytest

import kohler_video as kv
from kohler_video.io.demo import demo_path


@pytest.fixture(scope="module")
def greys():
    with kv.open_source(demo_path()) as source:
        return [cv2.pyrDown(frame.grey) for frame in source]


def test_the_demo_loops_without_a_seam(greys):
    steps = [cv2.absdiff(before, after).mean() for before, after in pairwise(greys)]
    assert 0 < min(steps) <= cv2.absdiff(greys[-1], greys[0]).mean() < 1.5 * max(steps)


def test_the_demo_has_seven_tones(greys):
    for grey in greys[::30]:
        assert min(b - a for a, b in pairwise(kv.segment(grey, classes=7).means.tolist())) > 20
