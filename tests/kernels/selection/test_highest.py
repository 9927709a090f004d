from fractions import Fraction

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from kohler_video.kernels.selection.highest import highest_level

BIG = (1 << 32) - 1


@st.composite
def points(draw):
    count = draw(st.integers(0, 3) | st.integers(BIG - 3, BIG))
    contrast = draw(st.sampled_from([0, 1, 2, 32766]))
    return count * contrast + draw(st.integers(0, min(count, 3))), count


@given(st.dictionaries(st.integers(0, 699) | st.sampled_from([0, 256, 512]), points(), max_size=8))
@example({3: (32766 * BIG + 1, BIG), 600: (32766 * (BIG - 1) + 1, BIG - 1)})  # equal as floats
@example({3: (32766 * BIG + 1, BIG), 256: (32766 * (BIG - 1) + 1, BIG - 1)})
@example({3: (7, 25), 256: (7, 25)})  # in floats, 7 / 25 * 25 is over 7
def test_it_is_the_first_of_the_exactly_highest_levels(curve):
    sums, counts = np.zeros((2, 700), np.int64)
    for level, point in curve.items():
        sums[level], counts[level] = point
    with_boundary = np.flatnonzero(counts).tolist()
    expected = max(with_boundary, key=lambda t: Fraction(*curve[t]), default=-1)
    assert highest_level(sums, counts) == expected
