import cv2
import numpy as np
import pytest

from kohler_video.kernels.background.flatten_shade import remove_shade


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (5, 4), (31, 150), (40, 77)])
def test_it_matches_plain_arithmetic(shape, dtype):
    white, random = np.iinfo(dtype).max, np.random.default_rng(0)
    image = random.integers(0, white, shape, dtype)
    shade = random.integers(0, white, (np.array(shape) + 1) // 2, dtype)
    ground = white - cv2.resize(shade.astype(float), None, fx=2, fy=2)[: shape[0], : shape[1]]
    depth = (ground - image) * 0.9 * white / ground.clip(0.45 * white)
    result = remove_shade(image, shade, 0.9 * white, 0.45 * white)
    assert np.abs(result - (white - depth.clip(0, white))).max() < 0.52
