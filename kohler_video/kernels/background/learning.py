"""Updates of the background, and its estimate from samples."""

from numpy import float32, int32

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
        row, still, waited, trusted, update_mask = (
            kinds[y],
            rests[y],
            rested[y],
            confirmed[y],
            out[y],
        )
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
            row = update_mask[y // scale]
            for x in range(len(row)):
                share = float32(rate if row[x] == LEARN else row[x] == REPLACE)
                rates[scale * x] = rates[scale * x + scale - 1] = share
        now, means, rounded = frame[y], mean[y], out[y]
        for x in range(len(means)):
            value = min(max(gain * means[x] + offset, float32(0)), top)
            means[x] = value + rates[x] * (float32(now[x]) - value)
        for x in range(len(means)):
            rounded[x] = int32(means[x] + float32(0.5))


@loop
def gather(images: Array, choices: Array, scale: int, out: Array) -> None:
    """Take each pixel from the image that `choices` names. `scale` is 2 if that is half size."""
    for y in range(out.shape[0]):
        chosen = choices[y // scale]
        for x in range(out.shape[1]):
            out[y, x] = images[chosen[x >> (scale - 1)], y, x]
