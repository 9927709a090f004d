from itertools import pairwise

import cv2
import pytest

import kohler_video as kv
from kohler_video.io.demo import demo_path


@pytest.fixture(scope="module")
def intensities():
    with kv.open_source(demo_path()) as source:
        return [cv2.pyrDown(frame.grey) for frame in source]


def test_the_demo_loops_without_a_seam(intensities):
    steps = [cv2.absdiff(before, after).mean() for before, after in pairwise(intensities)]
    assert 0 < min(steps) <= cv2.absdiff(intensities[-1], intensities[0]).mean() < 1.5 * max(steps)


def test_the_demo_has_seven_tones(intensities):
    for grey in intensities[::30]:
        assert min(b - a for a, b in pairwise(kv.segment(grey, classes=7).means.tolist())) > 20
