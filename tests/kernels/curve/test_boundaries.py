import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from skimage import data

from kohler_video.kernels.curve.boundaries import count_boundaries
from kohler_video.kernels.curve.histogram import count_levels
from kohler_video.kernels.runtime import thread_pool
from tests.reference import reference_curve

METHODS = ["direct", "fast", "linear"]
CONTRASTS = ["absolute", "lip", "lip-multiplicative"]
every_method = pytest.mark.parametrize("method", METHODS)


def check(image, method, threads=None, **options):
    sums, counts = reference_curve(image, **options)
    inside = image if options.get("mask") is None else image[options["mask"]]
    for with_histogram in (False, True):
        found = count_boundaries(
            image, method=method, threads=threads, with_histogram=with_histogram, **options
        )
        np.testing.assert_array_equal(found.counts, counts)
        if options.get("contrast") == "lip":
            np.testing.assert_allclose(found.sums, sums, rtol=1e-8)
        elif options.get("contrast") == "lip-multiplicative":  # the reference's `log` is rounded
            np.testing.assert_allclose(found.sums, sums, rtol=1e-8, atol=1e-14)
        else:
            np.testing.assert_array_equal(found.sums, sums, strict=True)
    np.testing.assert_array_equal(found.histogram, np.bincount(inside.ravel(), minlength=len(sums)))


@every_method
@pytest.mark.parametrize(
    ("image", "first", "counts", "sums"),
    [
        ([[10, 14]], 10, [1, 1, 1, 1], [0, 1, 2, 1]),
        ([[0, 4], [2, 2]], 0, [2, 2, 2, 2], [0, 2, 2, 2]),
        ([[7, 8]], 7, [1], [0]),
        ([[9]], 0, [], []),
    ],
)
def test_worked_examples(method, image, first, counts, sums):
    found = count_boundaries(np.array(image, np.uint8), method=method)
    after = [0] * (256 - first - len(counts))
    assert found.counts.tolist() == [0] * first + counts + after
    assert found.sums.tolist() == [0] * first + sums + after


@st.composite
def cases(draw):
    dtype = draw(st.sampled_from([np.uint8, np.uint16]))
    top = np.iinfo(dtype).max
    widths = st.integers(1, 5) | st.sampled_from([63, 64, 65, 129])
    shape = draw(st.tuples(st.integers(1, 5), widths) | st.tuples(*[st.integers(1, 4)] * 3))
    base = draw(st.sampled_from([0, top // 2, top - 3]))
    intensities = draw(st.sampled_from([st.integers(0, top), st.integers(base, base + 3)]))
    image = draw(arrays.arrays(dtype, shape, elements=intensities))
    layout = draw(st.sampled_from([np.asarray, np.asfortranarray, np.flip]))
    image = layout(image)
    image.setflags(write=draw(st.booleans()))
    return image, {
        "mask": draw(st.none() | arrays.arrays(bool, shape, fill=st.just(True))),
        "neighbourhood": 4 if len(shape) == 3 else draw(st.sampled_from([4, 6, 8])),
        "contrast": draw(st.sampled_from(CONTRASTS)),
    }


@every_method
@settings(max_examples=120)
@given(cases())
def test_any_small_image_matches_the_definition(method, case):
    image, options = case
    check(image, method, **options)


@every_method
@pytest.mark.parametrize("pixels", [data.coins, data.text])
def test_real_images_match_the_definition(method, pixels):
    check(pixels()[20:170, 10:300:2], method)


@every_method
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("width", [2047, 2048, 2049, 4200])
def test_rows_longer_than_a_piece(method, dtype, width):
    random = np.random.default_rng(width)
    image = random.integers(100, 104, (3, width)).astype(dtype)
    check(image, method)
    check(image, method, neighbourhood=6)
    check(image, method, neighbourhood=8, mask=random.random(image.shape) < 0.8)


@pytest.mark.parametrize("shape", [(1, 900_000), (3, 300_000), (900_000, 1), (950, 950)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("contrast", CONTRASTS)
def test_every_method_and_thread_count_gives_the_same_bits(monkeypatch, shape, dtype, contrast):
    monkeypatch.setattr(thread_pool, "AVAILABLE_THREADS", 7)
    image = np.random.default_rng(1).integers(240, 248, shape).astype(dtype)
    expected = count_boundaries(image, method="direct", contrast=contrast)
    histogram = np.bincount(image.ravel(), minlength=len(expected.sums))
    for method in ("fast", "linear"):
        for threads in (1, 2, 7):
            found = count_boundaries(
                image, method=method, threads=threads, contrast=contrast, with_histogram=True
            )
            assert np.array_equal(found.sums, expected.sums)
            assert np.array_equal(found.counts, expected.counts)
            assert np.array_equal(found.histogram, histogram)


@pytest.mark.parametrize("darkest", [0, 120, 246])
def test_every_narrow_square_and_the_wide_ones_next_to_them(darkest):
    squares = np.array(list(itertools.product(range(10), repeat=4))).reshape(-1, 2, 2)
    check((darkest + np.hstack(squares)).astype(np.uint8), "linear")


@pytest.mark.parametrize("width", [64, 65, 66, 67, 127, 128, 129, 130, 2050, 2051, 2113])
@pytest.mark.parametrize("height", [1, 2, 5])
def test_squares_at_the_edges_of_the_image_and_of_a_mask(width, height):
    random = np.random.default_rng(width)
    image = random.integers(244, 256, (height, width)).astype(np.uint8)
    check(image, "linear")
    check(image, "linear", mask=random.random(image.shape) < 0.9)


@pytest.mark.parametrize("width", [1, 2, 3, 34, 35, 2049, 2050])
@pytest.mark.parametrize("height", [1, 2, 3, 6])
def test_16_bit_pixels_at_the_edges_with_and_without_a_mask(width, height):
    intensities = np.array([0, 1, 32767, 32768, 65534, 65535], np.uint16)
    image = np.random.default_rng(width).choice(intensities, (height, width))
    check(image, "linear")
    check(image, "linear", mask=np.ones(image.shape, bool))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_flat_areas_inside_and_outside_a_region(dtype):
    y, x = np.mgrid[:60, :700]
    image = np.where(x + y < 300, 0, np.where(x % 200 == y, 9, np.iinfo(dtype).max)).astype(dtype)
    check(image, "linear")
    check(image, "linear", mask=np.hypot(x - 330, 9 * (y - 30)) < 260)
    check(image, "linear", mask=x < 0)


def test_any_nonzero_byte_of_a_mask_is_true():
    image = data.coins()[100:120, :200]
    flags = np.random.default_rng(0).choice(np.array([0, 1, 2, 128], np.uint8), image.shape)
    for pixels in image, image * np.uint16(200):
        found = count_boundaries(pixels, mask=flags.view(bool), with_histogram=True)
        expected = count_boundaries(pixels, mask=flags > 0, with_histogram=True)
        assert np.array_equal(found[:3], expected[:3])


def test_histogram_inside_a_mask():
    image = data.camera()
    mask = image.T > 100
    assert np.array_equal(count_levels(image, mask=mask), np.bincount(image[mask], minlength=256))


@pytest.mark.parametrize("neighbourhood", [4, 6, 8])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("falling", [False, True])
def test_any_division_of_the_rows_among_threads(monkeypatch, neighbourhood, dtype, falling):
    """A pair across two bands has its middle in one, perhaps far from that band's levels."""
    intensities = np.linspace(0, np.iinfo(dtype).max, 6).astype(dtype)
    image = np.repeat(intensities[:: -1 if falling else 1, None], 40, axis=1)
    expected = count_boundaries(image, method="fast", neighbourhood=neighbourhood, threads=1)

    def row_by_row(work, image, threads, least_share, cancelled):
        rows = image.shape[1]
        order = reversed(range(rows))
        return [work((np.array([row, 0]), cancelled, 1, 1, rows, row + 1)) for row in order]

    for module in ("runtime.thread_pool", "curve.linear_16_bit"):
        monkeypatch.setattr(f"kohler_video.kernels.{module}.run_shared", row_by_row)
    for _ in range(2):  # the second finds what the first left in the tables
        found = count_boundaries(image, neighbourhood=neighbourhood)
        assert np.array_equal(found.sums, expected.sums)
        assert np.array_equal(found.counts, expected.counts)
