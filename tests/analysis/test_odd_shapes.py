"""The whole analysis on images of odd shapes, with any mixture of settings."""

import numpy as np
import pytest
from scipy import ndimage

import kohler_video as kv
from kohler_video.analysis.stages.analyser import Analyser

SIDES = [1, 2, 3, 7, 8, 9, 17, 31, 64, 65, 129]
CHOICES = {
    "select": ["paper", "robust"],
    "objects": ["light", "dark"],
    "filters": [[], [], ["median:3"], ["flatten"], ["gaussian:1"]],
    "background": [None, None, "running", "image"],
    "fill_holes": [False, True],
    "split": [False, False, True],
    "min_area": [None, 3, "auto"],
    "expect": [None, None, 2],
    "drop_edge": [False, False, True],
    "exclude": [[], [], ["borders"]],
}


def scene(random, shape, dtype, count):
    top = np.iinfo(dtype).max
    background = random.normal(0.3 * top, 0.01 * top, shape)
    frames = []
    for _ in range(count):
        frame = background + random.normal(0, 0.005 * top, shape)
        for _ in range(random.integers(0, 6)):
            y, x = (random.integers(side) for side in shape)
            frame[y : y + random.integers(1, 12), x : x + random.integers(1, 12)] = 0.8 * top
        frames.append(frame.astype(dtype))
    return background.astype(dtype), frames


@pytest.mark.parametrize("seed", range(120))
def test_the_table_the_labels_and_the_mask_agree(seed):
    random = np.random.default_rng(seed)
    shape = random.choice(SIDES, 2)
    if seed % 10 == 0:  # beyond the 16-bit positions of OpenCV's fills and warps
        shape = random.permutation([random.choice(SIDES[:5]), random.choice([33_000, 70_000])])
    shape = tuple(shape)
    background, frames = scene(random, shape, random.choice([np.uint8, np.uint16]), 6)
    options = {name: values[random.integers(len(values))] for name, values in CHOICES.items()}
    if options["background"] == "image":
        results = [kv.segment(frame, **options | {"background": background}) for frame in frames]
    else:
        analyser = Analyser(kv.Settings(**options))
        results = [
            kv.Segmentation(analyser.process(kv.Frame(n, n / 2, grey)))
            for n, grey in enumerate(frames)
        ]
    for result in results:
        labels, table = result.object_labels, result.measure(columns=["perimeter", "solidity"])
        assert labels.shape == shape and np.array_equal(labels > 0, result.mask)
        assert np.array_equal(np.bincount(labels.ravel())[1:], table["area"])
        numbers = np.arange(1, labels.max() + 1)
        centres = np.reshape(ndimage.center_of_mass(result.mask, labels, numbers), (-1, 2))
        assert np.allclose(centres, np.transpose([table["y"], table["x"]]))
        if not options["split"] and not options["expect"]:
            assert np.array_equal(labels, ndimage.label(result.mask, np.ones((3, 3)))[0])
