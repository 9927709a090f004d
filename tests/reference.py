"""The definition of the contrast curve, written as plainly as possible."""

from collections import Counter

import numpy as np


def neighbours(position, neighbourhood):
    if len(position) == 3:
        z, y, x = position
        for d in (-1, 1):
            yield from [(z + d, y, x), (z, y + d, x), (z, y, x + d)]
        return
    y, x = position
    for d in (-1, 1):
        yield from [(y + d, x), (y, x + d)]
        if neighbourhood == 8:
            yield from [(y + d, x - 1), (y + d, x + 1)]
        if neighbourhood == 6:  # odd rows lie half a pixel to the right
            yield (y + d, x + 1 if y % 2 else x - 1)


def reference_curve(image, mask=None, neighbourhood=4, contrast="absolute"):
    """Returns (sums, counts) for a uint8 or uint16 image or volume."""
    levels = 256**image.itemsize
    intensities = {p: int(grey) for p, grey in np.ndenumerate(image) if mask is None or mask[p]}
    pairs = Counter(
        (lo, intensities[q])
        for p, lo in intensities.items()
        for q in neighbours(p, neighbourhood)
        if q in intensities and lo < intensities[q]
    )
    sums = np.zeros(levels, np.float64 if contrast == "lip" else np.int64)
    counts = np.zeros(levels, np.int64)
    for (lo, hi), number in pairs.items():
        t = np.arange(lo, hi)
        counts[lo:hi] += number
        if contrast == "lip":
            sums[lo:hi] += number * levels * np.minimum((t - lo) / (t + 1), (hi - t) / (hi + 1))
        else:
            sums[lo:hi] += number * np.minimum(hi - t, t - lo)
    return sums, counts


def reference_object_contrast(image, inside, counted, t, neighbourhood=4, contrast="absolute"):
    """The mean contrast of the counted pairs that have one pixel `inside` and t between them."""
    contrasts = []
    for p in map(tuple, np.argwhere(inside)):
        for q in neighbours(p, neighbourhood):
            if min(q) < 0 or q[0] >= image.shape[0] or q[1] >= image.shape[1]:
                continue
            lo, hi = sorted((int(image[p]), int(image[q])))
            if counted[q] and not inside[q] and lo <= t < hi:
                logarithmic = 256**image.itemsize * min((t - lo) / (t + 1), (hi - t) / (hi + 1))
                contrasts.append(logarithmic if contrast == "lip" else min(t - lo, hi - t))
    return np.mean(contrasts) if contrasts else np.nan
