"""The last step of `flatten` for dark objects, in one pass.

As five OpenCV calls on whole frames it took longer than all the rest of the filter.
"""

import numpy as np
from numpy import float32, int32, uint64

from kohler_video.kernels.runtime.arrays import Array, as_volume
from kohler_video.kernels.runtime.jit import loop


def remove_shade(image: Array, shade: Array, brightest: float, dimmest: float) -> Array:
    """Return white less each pixel's depth below its background, as if that were `brightest`.

    `shade` is white less the background, at half the size, and is enlarged linearly. A background
    darker than `dimmest` is scaled as if it were that.
    """
    out, rows = np.empty(image.shape, image.dtype), np.empty((2, 2 * shade.shape[1]), np.int32)
    limits = np.array([np.iinfo(image.dtype).max, brightest, dimmest], np.float32)
    _remove_shade(as_volume(image)[0], shade, limits, rows, rows.view(np.uint64), out)
    return out


@loop
def _remove_shade(
    image: Array, shade: Array, limits: Array, rows: Array, pairs: Array, out: Array
) -> None:
    """`rows` holds two widened rows of `shade`, times 4, and `pairs` is the same memory."""
    white, brightest, dimmest = limits[0], limits[1], limits[2]
    last, widened = shade.shape[1] - 1, -1
    for y in range(len(image)):
        other = y // 2 + 2 * (y % 2) - 1
        other = other if 0 <= other < len(shade) else y // 2
        if widened < other:
            widened += 1
            cells, row, pair = shade[widened], rows[widened % 2], pairs[widened % 2]
            row[0], row[1] = 4 * cells[0], 3 * cells[0] + cells[1 if last else 0]
            row[2 * last], row[2 * last + 1] = 3 * cells[last] + cells[last - 1], 4 * cells[last]
            # Two values go in one store, low half first, as the compiler vectorises only that.
            for x in range(last - 1):
                own = uint64(3) * uint64(cells[x + 1])
                pair[x + 1] = (own + uint64(cells[x])) | (own + uint64(cells[x + 2])) << uint64(32)
        near, far, pixels, results = rows[y // 2 % 2], rows[other % 2], image[y], out[y]
        for x in range(len(pixels)):
            floor = white - float32(0.1875) * float32(near[x]) - float32(0.0625) * float32(far[x])
            depth = (floor - float32(pixels[x])) * brightest
            depth /= floor if floor > dimmest else dimmest
            depth = depth if depth > float32(0) else float32(0)
            results[x] = int32(white + float32(0.5) - (depth if depth < white else white))
