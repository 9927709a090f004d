"""The two robust scores of every level, and the choice between them: see docs/thresholds.md.

These are compiled loops because the NumPy calls that they replace took as long as counting the
curve of a webcam frame.
"""

from math import sqrt

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

# The columns of the work table. It has a row for each grey level that the image uses, which also
# stands for the thresholds from that level up to the next: they all split the image alike. A row
# has the number and the sum of the pixels up to its level, and the range that rounds to that level.
_PIXELS, _GREY_SUM, _FROM, _TO, _BALANCE, _SCATTER, _STEEPNESS = range(7)
TABLE_COLUMNS = 7
NOTHING, NEITHER, BY_CONTRAST, BY_SHARPNESS = -2, -1, 0, 1

# The contrast of pure noise is not quite the same at every level, so it must be beaten clearly.
_NOISE_MARGIN = 1.1
# Neighbours one level apart have no contrast at all, yet may outline something faint.
_FAINTEST_CONTRAST = 0.05
_ROUNDED_AWAY = 0.25  # the contrast that such neighbours had before their grey levels were rounded
# What passes for noise is less and less likely to be noise as its scatter falls below this.
_SCATTER_OF_NOISE = 1 / 8
_BAND = 0.25  # steepness is taken over this many pixels on each side, for each boundary pair
_BACKGROUND_SHARE = 0.7  # of the background's steepness, which an edge must exceed
_SIZE_POWER = 0.6
_TOLERANCE = 0.2  # of the best sharpness score, which the best contrast score may give up
_TIMES_SHARPER = 8  # the edges of objects are at least this much sharper than shading
_FEWEST_ROWS = 512  # into which close 16-bit levels are merged
_LEAST_MOVE = 1 / 32  # pixels that a boundary must move to get a row beyond that number
# A gap between used levels that is over this share of their range is not due to rounding.
_WIDEST_ROUNDING = 1 / 16
# What tells an image of nothing but noise, or of a faint grain. Fewer pixels tell nothing.
_FEWEST_PIXELS = 1000
_WHITE_SCATTER, _PATTERN_SCATTER = 0.6, 1.3
_FARTHEST_NOISE = 5  # interquartile ranges from the median
_FAINT_GRAIN, _GRAIN_STEEPNESS = 10, 3  # levels between the classes, and times the background's


@loop
def score_levels(
    sums: Array,
    counts: Array,
    histogram: Array,
    neighbours: int,
    intensities: Array,
    table: Array,
    scores: Array,
) -> int:
    """Fill the two rows of `scores`, which are zero, and return which of them decides.

    With NEITHER no level has a score, and with NOTHING the image holds only noise.
    `intensities` and `table` are work space: an integer, and `TABLE_COLUMNS` floats, for each
    level.
    """
    last = _list_intensities(histogram, counts, intensities, table)
    if last < 1:
        return NEITHER
    noise, certainty = _measure_noise(sums, counts, neighbours, intensities, table, last)
    background = _measure_steepness(counts, intensities, table, last)
    pixels, grey_sum = table[last, _PIXELS], table[last, _GREY_SUM]
    # For the best level by each score: that score, and the sharpness and the curve's value there.
    best_contrast = first_sharpness = first_value = 0.0
    best_sharpness = second_sharpness = second_value = 0.0
    first_level = first_row = second_row = 0
    for row in range(last):
        start, end = intensities[row], intensities[row + 1]
        balance, coherence = table[row, _BALANCE], 1 - table[row, _SCATTER]
        if coherence <= 0 or counts[start] == 0:
            continue
        solidity = (coherence * coherence * coherence) * (coherence * coherence * coherence)
        below, below_sum = table[row, _PIXELS], table[row, _GREY_SUM]
        separation = (grey_sum - below_sum) / (pixels - below) - below_sum / below
        sharpness = (
            solidity * (table[row, _STEEPNESS] - _BACKGROUND_SHARE * background) / separation
        )
        contrast_factor = sqrt(counts[start] * balance) * solidity
        sharpness_factor = sharpness * balance**_SIZE_POWER if sharpness > 0 else 0.0
        skips_one = end - start == 2
        per_pair = 1 / counts[start]
        middle = start if skips_one else (start + end) // 2
        sharpness_factor /= sums[middle] * per_pair + _ROUNDED_AWAY
        for level in range(start, end):
            contrast = sums[start if skips_one else level] * per_pair
            score = (contrast - _NOISE_MARGIN * noise + _FAINTEST_CONTRAST) * contrast_factor
            scores[BY_CONTRAST, level] = score if score > 0 else 0.0
            if score > best_contrast:
                best_contrast, first_level, first_sharpness = score, level, sharpness
                first_row, first_value = row, contrast
            # Across unused grey levels, this follows the contrast, which is highest about half-way.
            excess = contrast + _ROUNDED_AWAY - _NOISE_MARGIN * noise * certainty
            score = excess * sharpness_factor
            scores[BY_SHARPNESS, level] = score if score > 0 else 0.0
            if score > best_sharpness:
                best_sharpness, second_sharpness, second_row = score, sharpness, row
                second_value = contrast
    # The contrast score rests on the measured noise, so it is trusted as far as that is certain.
    enough = (1 - _TOLERANCE * certainty * certainty) * best_sharpness
    if first_value < (1 - _TOLERANCE) * second_value:
        enough = best_sharpness  # it leads by the length of faint outlines, as of dirt or texture
    is_shading = _TIMES_SHARPER * second_sharpness < first_sharpness
    deciding, best_row = BY_SHARPNESS, second_row
    if best_contrast == 0:
        if best_sharpness == 0 or certainty == 1:
            deciding, best_row = NEITHER, -1
    elif is_shading or scores[BY_SHARPNESS, first_level] >= enough:
        deciding, best_row = BY_CONTRAST, first_row
    return NOTHING if _is_noise(intensities, table, last, best_row, background) else deciding


@inlined
def _is_noise(intensities: Array, table: Array, last: int, best: int, background: float) -> bool:
    """Whether the boundary of the `best` row, if there is one, is no different from the others."""
    pixels = table[last, _PIXELS]
    if pixels < _FEWEST_PIXELS:
        return False
    low, row = _grey_of_rank(table, pixels / 4, last - last)
    median, middle = _grey_of_rank(table, pixels / 2, row)
    spread = max(_grey_of_rank(table, 3 * pixels / 4, middle)[0] - low, 1.0)
    usual: float = table[min(middle, last - 1), _SCATTER]
    # With many levels, "faint" means little, so somewhat smoother noise counts as white.
    is_white = _WHITE_SCATTER / (2 if intensities[last] > 255 else 1) < usual < _PATTERN_SCATTER
    if best < 0:
        reach: float = max(intensities[last] - median, median - intensities[0])
        return is_white and reach < _FARTHEST_NOISE * spread
    below, below_sum = table[best, _PIXELS], table[best, _GREY_SUM]
    separation = (table[last, _GREY_SUM] - below_sum) / (pixels - below) - below_sum / below
    # Noise is least scattered at its median, and an object's outline is less scattered still.
    if table[best, _SCATTER] < 0.8 * usual or separation > 0.7 * _FARTHEST_NOISE * spread:
        return False
    is_faint: bool = (
        separation < _FAINT_GRAIN and table[best, _STEEPNESS] < _GRAIN_STEEPNESS * background
    )
    return is_white or is_faint


@inlined
def _list_intensities(histogram: Array, counts: Array, intensities: Array, table: Array) -> int:
    """Give each used grey level a row, with the pixels up to it. Return the last row."""
    row, pixels, grey_sum = -1, 0.0, 0.0
    for level in range(len(histogram)):
        here = histogram[level]
        if here == 0:
            continue
        pixels += here
        grey_sum += 1.0 * here * level
        # Stretching the grey levels, as video decoders do, leaves single levels nearly empty. Noise
        # seems to leap across such a level, and the one below it makes the same split anyway.
        inner = 0 < level < len(histogram) - 1
        if inner and 2 * here < histogram[level - 1] and 2 * here < histogram[level + 1]:
            continue
        # 16-bit images have thousands of grey levels, most of which hardly move the boundary.
        close = inner and row >= 0 and level - intensities[row] < len(histogram) // _FEWEST_ROWS
        if (
            close
            and histogram[level + 1]
            and pixels - table[row, _PIXELS] < _LEAST_MOVE * counts[level]
        ):
            continue
        row += 1
        intensities[row] = level
        table[row, _PIXELS] = pixels
        table[row, _GREY_SUM] = grey_sum
    return row


@inlined
def _measure_noise(
    sums: Array, counts: Array, neighbours: int, intensities: Array, table: Array, last: int
) -> tuple[float, float]:
    """Return the mean contrast of long, scattered boundaries, and how certainly they are noise.

    In a smooth image the objects' own edges are the most scattered that there are.
    """
    pixels = table[last, _PIXELS]
    weights = contrast_sum = scatter_sum = 0.0
    low = median = high = intensities[0]
    for row in range(last):
        start, end = intensities[row], intensities[row + 1]
        share = table[row, _PIXELS] / pixels
        balance = table[row, _BALANCE] = share * (1 - share)
        # The boundary's length over what it would be with the pixels shuffled: about 1 for noise
        # and for lone specks, and near 0 for solid objects of any size.
        scatter = table[row, _SCATTER] = counts[start] / (neighbours * pixels * balance)
        levels = end - start if end - start > 2 else 1
        weight_per_pair = counts[start] * scatter * scatter
        weights += levels * counts[start] * weight_per_pair
        scatter_sum += levels * counts[start] * weight_per_pair * scatter
        for level in range(start, start + levels):
            contrast_sum += weight_per_pair * sums[level]
        low = end if share < 0.25 else low
        median = end if share < 0.5 else median
        high = end if share < 0.75 else high
    if weights == 0:
        return 0.0, 1.0
    # In an image without noise the specks would pass for it, but they do not widen the histogram.
    width = min(median - low + 1.0, high - median + 1.0)
    return min(contrast_sum / weights, width), min(scatter_sum / weights / _SCATTER_OF_NOISE, 1.0)


@inlined
def _measure_steepness(counts: Array, intensities: Array, table: Array, last: int) -> float:
    """Find the gradient across each boundary, and return that of the background.

    The pixels next to a boundary are those nearest to its threshold in level, so the histogram
    says how far apart they are. Unlike a pair's contrast, this still works on a slope of less
    than one level a pixel. On a steeper slope the two are about equal.
    """
    # Undo the rounding: spread the pixels of each level evenly over the range that rounds to it.
    widest = _WIDEST_ROUNDING * (intensities[last] - intensities[0])
    widest = widest if widest > 1 else 1.0
    down = 1.0 * (intensities[1] - intensities[0])
    for row in range(last + 1):
        up = 1.0 * (intensities[row + 1] - intensities[row]) if row < last else down
        table[row, _FROM] = intensities[row] - min(min(down, 2 * up), widest) / 2
        table[row, _TO] = intensities[row] + min(min(up, 2 * down), widest) / 2
        down = up
    pixels = table[last, _PIXELS]
    low_row = high_row = last - last  # a literal 0 would compile the search a second time
    earlier = weight = flatness = 0.0
    for row in range(last):
        below, length = table[row, _PIXELS], counts[intensities[row]]
        if length:
            inner, outer = min(_BAND * length, below), min(_BAND * length, pixels - below)
            low, low_row = _grey_of_rank(table, below - inner, low_row)
            high, high_row = _grey_of_rank(table, below + outer, high_row)
            steepness = table[row, _STEEPNESS] = (high - low) * length / (4 * (inner + outer))
            # The background is where most pixels lie and little changes, so this mean favours both.
            weight += below - earlier
            flatness += (below - earlier) / (steepness * steepness)
        earlier = below
    return sqrt(weight / flatness) if weight else 0.0


@inlined
def _grey_of_rank(table: Array, rank: float, row: int) -> tuple[float, int]:
    """Return the grey level with `rank` pixels below it, and its row, searching from `row`."""
    while table[row, _PIXELS] < rank:
        row += 1
    while row > 0 and table[row - 1, _PIXELS] >= rank:
        row -= 1
    before = table[row - 1, _PIXELS] if row > 0 else 0.0
    share = (rank - before) / (table[row, _PIXELS] - before)
    return table[row, _FROM] + share * (table[row, _TO] - table[row, _FROM]), row
