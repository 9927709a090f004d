"""Updates of the background, and its estimate from samples."""

from numpy import float32, int32, uint64

from kohler_video.kernels.background.changes import higher, lower
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import loop

# What a pixel of a frame shows. SOLID is added to the others.
BACKGROUND, OUTLINED, UNCLEAR, DOUBTFUL, GHOST = range(5)
SOLID = 8
# The values of an update mask. It is dilated, so a neighbour's higher number wins.
LEARN, KEEP, REPLACE = range(3)
_RISE = 7  # with this, the deviation of normal noise settles at its mean deviation


@loop
def choose_updates(
    kinds: Array,
    rests: Array,
    elapsed: float,
    stays: tuple[float, float, float, float],
    rested: Array,
    confirmed: Array,
    out: Array,
) -> None:
    """Count how long each change has `rested` and each pixel of the model was `confirmed`.

    `out` is the update mask. All times are seconds; `running.py` explains the four `stays`.
    """
    step, zero = float32(elapsed), float32(0)
    for y in range(len(kinds)):
        row, still, waited, trusted = kinds[y], rests[y], rested[y], confirmed[y]
        update_mask = out[y]
        changed = 0
        for x in range(len(row)):
            changed |= row[x]
            trusted[x] += step if still[x] & (row[x] == BACKGROUND) else zero
        for x in range(len(row)):
            waited[x] = waited[x] + step if still[x] & (row[x] != BACKGROUND) else zero
        for x in range(len(row)):
            update_mask[x] = row[x] != BACKGROUND
        for x in range(len(row) if changed else 0):
            if waited[x]:
                kind = row[x] % SOLID
                stay = 0.0 if kind == GHOST else stays[1] if kind == DOUBTFUL else stays[0]
                if kind != OUTLINED and trusted[x] < stays[2]:
                    stay = min(stay, trusted[x] + stays[3])
                if waited[x] >= stay:
                    update_mask[x], trusted[x] = REPLACE, waited[x]


@loop
def learn_deviation(
    changes: Array, kinds: Array, earlier: Array, level: float, rate: float, deviation: Array
) -> None:
    """Raise `deviation` where there are still `changes` beyond it, and let it sink elsewhere.

    Leaves and waves come and go, so only a solid or a lasting change is left out.
    """
    least, rise, fall = float32(level), float32(_RISE * rate), float32(rate)
    for y in range(len(deviation)):
        beyond, now, before, usual = changes[y], kinds[y], earlier[y], deviation[y]
        for x in range(len(usual)):
            step = rise * min(float32(beyond[x]), usual[x] + least) - fall * usual[x]
            lasts = (now[x] >= SOLID) | ((now[x] != BACKGROUND) & (before[x] != BACKGROUND))
            usual[x] += float32(0) if lasts else step


@loop
def blend(
    frame: Array,
    update_mask: Array,
    scale: int,
    rate: float,
    illumination: tuple[float, float, float],
    rates: Array,
    mean: Array,
    out: Array,
) -> None:
    """Apply a gain to `mean`, move it toward `frame` by `update_mask`, and round it into `out`.

    `scale` is 2 if `update_mask` is half the size. `illumination` is a gain, an offset and the
    highest value. `rates` is work space, two longer than a row.
    """
    gain, offset, top = float32(illumination[0]), float32(illumination[1]), float32(illumination[2])
    for y in range(len(mean)):
        if y % scale == 0:
            row, changed = update_mask[y // scale], 0
            for x in range(len(row)):
                changed |= row[x]
            for x in range(0 if changed else len(rates)):
                rates[x] = rate
            for x in range(len(row) if changed else 0):
                share = float32(rate if row[x] == LEARN else row[x] == REPLACE)
                rates[scale * x] = rates[scale * x + scale - 1] = share
        now, means, rounded = frame[y], mean[y], out[y]
        for x in range(len(means)):
            value = lower(higher(gain * means[x] + offset, float32(0)), top)
            means[x] = value + rates[x] * (float32(now[x]) - value)
        for x in range(len(means)):
            rounded[x] = int32(means[x] + float32(0.5))


@loop
def median_of_chosen(images: Array, choices: Array, scale: int, rows: Array, out: Array) -> None:
    """Give each pixel its median over the `images` that the planes of `choices` name for it.

    `scale` is 2 if those are half the size. `rows` is work space, a row of `out` for each plane.
    """
    for y in range(len(out)):
        for rank in range(len(rows)):
            chosen, row = choices[rank, y // scale], rows[rank]
            for x in range(len(row)):
                row[x] = images[uint64(chosen[uint64(x >> (scale - 1))]), uint64(y), uint64(x)]
        # Sorting whole rows against each other is many times quicker than sorting at each pixel.
        for turn in range(len(rows)):
            for rank in range(turn % 2, len(rows) - 1, 2):
                low, high = rows[rank], rows[rank + 1]
                for x in range(len(low)):
                    low[x], high[x] = min(low[x], high[x]), max(low[x], high[x])
        middle, medians = rows[len(rows) // 2], out[y]
        for x in range(len(middle)):
            medians[x] = middle[x]
