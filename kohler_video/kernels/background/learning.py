"""Updates of the static scene, and its estimate from samples."""

from numpy import float32, int32

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import loop

# What a pixel of a frame shows. SOLID is added to the others.
GROUND, OUTLINED, UNCLEAR, DOUBTFUL, GHOST = range(5)
SOLID = 8
# What becomes of a pixel of the scene. A neighbour's higher number wins.
LEARN, KEEP, REPLACE = range(3)
_RISE = 7  # with this, the spread of normal noise settles at its mean deviation


@loop
def decide_fates(
    kinds: Array,
    rests: Array,
    elapsed: float,
    stays: tuple[float, float, float, float],
    rested: Array,
    confirmed: Array,
    out: Array,
) -> None:
    """Count how long each change has `rested` and each pixel of the scene was `confirmed`.

    `stays` are the limits for an object and a doubtful one, and the two for an unsure scene.
    """
    step, zero = float32(elapsed), float32(0)
    for y in range(len(kinds)):
        row, still, waited, known, fates = kinds[y], rests[y], rested[y], confirmed[y], out[y]
        changed = 0
        for x in range(len(row)):
            changed |= row[x]
            known[x] += step if still[x] & (row[x] == GROUND) else zero
        for x in range(len(row)):
            waited[x] = waited[x] + step if still[x] & (row[x] != GROUND) else zero
        for x in range(len(row)):
            fates[x] = row[x] != GROUND
        for x in range(len(row) if changed else 0):
            if waited[x]:
                kind = row[x] % SOLID
                stay = 0.0 if kind == GHOST else stays[1] if kind == DOUBTFUL else stays[0]
                if kind != OUTLINED and known[x] < stays[2]:
                    stay = min(stay, known[x] + stays[3])
                if waited[x] >= stay:
                    fates[x], known[x] = REPLACE, waited[x]


@loop
def learn_spread(
    changes: Array, kinds: Array, earlier: Array, level: float, rate: float, spread: Array
) -> None:
    """Raise `spread` where there are still `changes` beyond it, and let it sink elsewhere.

    Leaves and waves come and go, so only a solid or a lasting change is left out.
    """
    least, rise, fall = float32(level), float32(_RISE * rate), float32(rate)
    for y in range(len(spread)):
        beyond, now, before, usual = changes[y], kinds[y], earlier[y], spread[y]
        for x in range(len(usual)):
            step = rise * min(float32(beyond[x]), usual[x] + least) - fall * usual[x]
            lasts = (now[x] >= SOLID) | ((now[x] != GROUND) & (before[x] != GROUND))
            usual[x] += float32(0) if lasts else step


@loop
def blend(
    seen: Array,
    fates: Array,
    scale: int,
    rate: float,
    light: tuple[float, float, float],
    rates: Array,
    mean: Array,
    out: Array,
) -> None:
    """Relight `mean`, move it toward `seen` as `fates` say, and round it into `out`.

    `scale` is 2 if `fates` is half the size. `light` is a gain, an offset and the highest value.
    `rates` is work space, two longer than a row.
    """
    gain, offset, top = float32(light[0]), float32(light[1]), float32(light[2])
    for y in range(len(mean)):
        if y % scale == 0:
            row = fates[y // scale]
            for x in range(len(row)):
                share = float32(rate if row[x] == LEARN else row[x] == REPLACE)
                rates[scale * x] = rates[scale * x + scale - 1] = share
        now, means, rounded = seen[y], mean[y], out[y]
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
