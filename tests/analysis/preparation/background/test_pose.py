import cv2
import numpy as np
import pytest
from scipy import ndimage

from kohler_video.analysis.preparation.background.pose import Pose, move


@pytest.mark.parametrize("outside", [None, 7.0])
@pytest.mark.parametrize(("x", "y"), [(0, 0), (3, -2), (-1, 4), (40, 0)])
def test_a_move_by_whole_pixels(x, y, outside):
    picture = np.random.default_rng(0).random((12, 20), np.float32)
    mode = "nearest" if outside is None else "constant"
    expected = ndimage.shift(picture, (y, x), order=0, mode=mode, cval=outside or 0)
    assert np.array_equal(move(picture, Pose(x, y), cv2.INTER_LINEAR, outside), expected)
