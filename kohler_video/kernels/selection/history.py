"""The stabiliser's passes over all levels, compiled because they run on every frame."""

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop


@loop
def compare_frame(
    histogram: Array, sums: Array, counts: Array, first: int, end: int, quantiles: Array
) -> tuple[int, int]:
    """Replace the two rows of `quantiles` by those of `histogram` and of `sums`.

    Returns the larger of the rows' total moves, and how many levels the boundaries span. All three
    arrays are 0 outside ``range(first, end)``.
    """
    move = max(
        _move_quantiles(histogram, first, end, quantiles[0]),
        _move_quantiles(sums, first, end, quantiles[1]),
    )
    lowest, highest = first, end - 1
    while lowest < end and not counts[lowest]:
        lowest += 1
    while highest >= lowest and not counts[highest]:
        highest -= 1
    return move, highest + 1 - lowest


@inlined
def _move_quantiles(weights: Array, first: int, end: int, quantiles: Array) -> int:
    total = below = weights[0] - weights[0]  # of the weights' own type
    for level in range(first, end):
        total += weights[level]
    level, distance = first - 1 if total else -1, 0
    for index in range(len(quantiles)):
        wanted = (index + 0.5) / len(quantiles) * total
        while level < 0 or below < wanted:
            level += 1
            below += weights[level]
        step = level - quantiles[index]
        distance += step if step > 0 else -step
        quantiles[index] = level
    return distance


@loop
def update_mean_scores(
    scores: Array, best: float, share: float, counts: Array, first: int, end: int, means: Array
) -> int:
    """Move `means` a `share` of the way to ``scores / best``, in ``range(first, end)``.

    Return the level with the highest mean among those that have a boundary.
    """
    leader, highest = first, -1.0
    for level in range(first, end):
        means[level] += share * (scores[level] / best - means[level])
        if counts[level] and means[level] > highest:
            leader, highest = level, means[level]
    return leader
