import numpy as np
import pytest

from kohler_video.kernels.curve import boundaries
from kohler_video.pipeline.player.timed_count import TimedCount


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize("neighbourhood", [4, 8])
def test_the_timed_call_makes_no_pass_for_the_histogram(monkeypatch, dtype, masked, neighbourhood):
    image = np.random.default_rng(0).integers(0, 256, (9, 70)).astype(dtype)
    options = {"mask": image > 50 if masked else None, "neighbourhood": neighbourhood, "threads": 1}
    expected = boundaries.count_boundaries(image, with_histogram=True, **options)
    monkeypatch.setattr(boundaries, "count_levels", lambda *_, **__: pytest.fail("it was timed"))
    found = TimedCount()(image, method="linear", with_histogram=True, **options)
    for name in ("sums", "counts", "histogram"):
        assert np.array_equal(getattr(found, name), getattr(expected, name))
