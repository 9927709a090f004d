import numpy as np
import pytest

from kohler_video._errors import SettingsError
from kohler_video.kernels.curve.boundaries import MAX_PIXELS, count_boundaries
from kohler_video.kernels.curve.neighbourhoods import MOST_STEPS


def stripes(side, dtype):
    row = np.zeros(side, dtype)
    row[1::2] = np.iinfo(dtype).max
    return np.broadcast_to(row, (side, side))


def test_counters_hold_at_the_largest_size():
    side = 1 << 15
    assert side * side == MAX_PIXELS
    found = count_boundaries(stripes(side, np.uint8), neighbourhood=8, threads=1)
    pairs = side * (side - 1) + 2 * (side - 1) ** 2  # all of one kind, in one counter
    assert 1 << 31 < pairs < MOST_STEPS * MAX_PIXELS <= 1 << 32
    assert found.counts.tolist() == [pairs] * 255 + [0]
    assert found.sums.tolist() == [pairs * min(t, 255 - t) for t in range(256)]


@pytest.mark.parametrize("method", ["fast", "linear"])
def test_sums_beyond_32_bits(method):
    found = count_boundaries(stripes(400, np.uint16), method=method, threads=1)
    assert found.sums[32767] == 400 * 399 * 32767 > 1 << 32


def test_a_larger_image_is_refused_before_it_is_copied():
    with pytest.raises(SettingsError, match="the limit is 1,073,741,824"):
        count_boundaries(np.broadcast_to(np.uint8(0), (1 << 20, 1 << 20)))
