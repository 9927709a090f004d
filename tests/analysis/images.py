"""Generated images whose right segmentation is known."""

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays


def small_images(dtype=np.uint8, top=40, sides=7):
    shapes = arrays.array_shapes(min_dims=2, max_dims=2, max_side=sides)
    return arrays.arrays(dtype, shapes, elements=st.integers(0, top), fill=st.nothing())


def halves(low, high, dtype=np.uint8):
    return np.array([[low, low, high, high]] * 4, dtype)


def noisy(intensities, deviation, seed=0, dtype=np.uint8):
    values = np.random.default_rng(seed).normal(intensities, deviation)
    return np.clip(np.rint(values), 0, np.iinfo(dtype).max).astype(dtype)


def stripes(widths, height=96):
    """The label of each pixel, for upright stripes of these widths."""
    return np.tile(np.repeat(np.arange(len(widths)), widths), (height, 1))


def square(side, shape=(200, 240)):
    inside = np.zeros(shape, bool)
    inside[40 : 40 + side, 50 : 50 + side] = True
    return inside


def dice(found, truth):
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())
