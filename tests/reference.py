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


def pair_contrast(lo, hi, t, levels, contrast):
    if contrast == "lip":
        return levels * np.minimum((t - lo) / (t + 1), (hi - t) / (hi + 1))
    if contrast == "lip-multiplicative":
        of_lo, of_t, of_hi = (np.log((levels + 1) / (grey + 1)) for grey in (lo, t, hi))
        return np.minimum(of_lo / of_t, of_t / of_hi) - 1
    return np.minimum(hi - t, t - lo)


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
    sums = np.zeros(levels, np.int64 if contrast == "absolute" else np.float64)
    counts = np.zeros(levels, np.int64)
    for (lo, hi), number in pairs.items():
        counts[lo:hi] += number
        sums[lo:hi] += number * pair_contrast(lo, hi, np.arange(lo, hi), levels, contrast)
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
                contrasts.append(pair_contrast(lo, hi, t, 256**image.itemsize, contrast))
    return np.mean(contrasts) if contrasts else np.nan
