"""The selection that specks cannot win.

The curve is a mean, so it says nothing of how much a threshold outlines, or whether that is more
than noise. The robust score is the product of three answers; docs/method.md has the evidence.

    score = (contrast - the noise's contrast) * size * coherence ** 6
"""

import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.levels import Array

# The contrast of pure noise is not quite the same at every level, so it must be beaten clearly.
_NOISE_MARGIN = 1.1
# Neighbours one level apart have no contrast at all, yet may outline something faint.
_FAINTEST_CONTRAST = 0.05
_COHERENCE_POWER = 6
_QUARTILES = np.array([0.25, 0.5, 0.75])


def robust_scores(curve: ContrastCurve) -> Array | None:
    """Score every level; None if no boundary is both coherent and stronger than noise."""
    skipped = _skipped_levels(curve._histogram)
    levels = np.flatnonzero((curve.counts > 0) & ~skipped)
    if levels.size == 0:
        return None
    length, contrast = curve.counts[levels], curve._heights[levels]
    cumulative = np.cumsum(curve._histogram)
    pixels = cumulative[-1]
    share = cumulative[levels] / pixels
    balance = share * (1 - share)

    # The boundary's length over what it would be with the pixels shuffled: about 1 for noise
    # and for lone specks, and near 0 for solid objects of any size.
    scatter = length / (curve._neighbours * pixels * balance)
    coherence = np.maximum(1 - scatter, 0)

    noise = _noise_contrast(contrast, length * scatter, cumulative)
    excess = np.maximum(contrast - _NOISE_MARGIN * noise + _FAINTEST_CONTRAST, 0)

    scores = np.zeros(len(cumulative))
    scores[levels] = excess * np.sqrt(length * balance) * coherence**_COHERENCE_POWER
    scores[skipped] = scores[np.flatnonzero(skipped) - 1]
    return scores if scores.any() else None


def _noise_contrast(contrast: Array, scattered_length: Array, cumulative: Array) -> float:
    """Noise is what draws long, scattered boundaries: return their mean contrast."""
    weights = scattered_length**2
    # In a picture without noise the specks would pass for it, but they do not widen the histogram.
    low, median, high = cumulative.searchsorted(_QUARTILES * cumulative[-1]).tolist()
    width = min(median - low, high - median) + 1
    return float(min((contrast * weights).sum() / weights.sum(), width))


def _skipped_levels(histogram: Array) -> Array:
    """Mark the single levels that stretching the greys, as video decoders do, left nearly empty.

    Noise seems to leap across such a level, and the one below it makes the same split anyway.
    """
    skipped = np.zeros(len(histogram), np.bool_)
    skipped[1:-1] = 2 * histogram[1:-1] < np.minimum(histogram[:-2], histogram[2:])
    return skipped
