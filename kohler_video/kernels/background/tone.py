"""A parabola fitted to points among which many are outliers."""

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import loop

_ROUNDS = 4
_OUTLIER = 5  # deviations from which a point has no weight
_STIFFNESS = 2e-4  # keeps the slope and the bend at zero where the points say nothing of them


@loop
def fit_parabola(
    x: Array, y: Array, deviation: float, least: float
) -> tuple[float, float, float, float]:
    """Fit y = a + bx + cx^2 for x within -1 to 1, with Tukey's weights; return a, b, c, deviation.

    The fit starts from zero and from the given deviation, which it never takes below `least`.
    """
    a = b = c = 0.0
    for _ in range(_ROUNDS):
        s0, s1, s2, s3, s4, t0, t1, t2, missed = 1e-9, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        scale = 1 / (_OUTLIER * deviation)
        for k in range(len(x)):
            u, error = x[k], y[k] - (a + x[k] * (b + x[k] * c))
            closeness = max(1 - error * scale * error * scale, 0.0)
            w0 = closeness * closeness
            w1, w2 = w0 * u, w0 * u * u
            s0, s1, s2, s3, s4 = s0 + w0, s1 + w1, s2 + w2, s3 + w2 * u, s4 + w2 * u * u
            t0, t1, t2 = t0 + w0 * y[k], t1 + w1 * y[k], t2 + w2 * y[k]
            missed += w0 * abs(error)
        # The normal equations, with the constant eliminated.
        p, q = s2 - s1 * s1 / s0 + _STIFFNESS * len(x), s3 - s1 * s2 / s0
        r = s4 - s2 * s2 / s0 + _STIFFNESS * len(x)
        t1, t2 = t1 - s1 * t0 / s0, t2 - s2 * t0 / s0
        b, c = (t1 * r - t2 * q) / (p * r - q * q), (t2 * p - t1 * q) / (p * r - q * q)
        a = (t0 - b * s1 - c * s2) / s0
        deviation = max(1.4 * missed / s0, least)  # for normal noise under these weights
    return a, b, c, deviation
