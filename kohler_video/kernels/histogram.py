"""Count the pixels of each grey level."""

import numpy as np
from numba import uint64

from kohler_video.kernels.arrays import NO_MASK, Array, as_volume, level_count
from kohler_video.kernels.cancel import NEVER_CANCELLED
from kohler_video.kernels.jit import loop
from kohler_video.kernels.pairs import piece_position
from kohler_video.kernels.team import claim_band, new_tickets, share, team_size

_PIXELS_PER_THREAD = 1 << 18


def count_levels(image: Array, *, mask: Array | None = None, threads: int | None = None) -> Array:
    """The histogram of a uint8 or uint16 image, inside `mask`."""
    volume, inside = as_volume(image), NO_MASK if mask is None else as_volume(mask)
    tickets = new_tickets(volume)
    # Neighbours go to separate tables, where these are small, so that equal ones do not queue.
    stripes = 4 if image.itemsize == 1 else 1

    def work() -> Array:
        tables = np.zeros((stripes, level_count(image)), np.int64)
        _count(volume, inside, tickets, NEVER_CANCELLED.flag, tables)
        return tables

    tables = share(work, team_size(threads, image.size, _PIXELS_PER_THREAD))
    histogram: Array = tables.sum(axis=0) if stripes > 1 else tables[0]
    return histogram


@loop
def _count(image: Array, mask: Array, tickets: Array, cancelled: Array, tables: Array) -> None:
    greys, inside = image.flat, mask.flat
    stripe = uint64(len(tables) - 1)
    start, stop = claim_band(tickets, cancelled)
    while start < stop:
        for piece in range(start, stop):
            row, left, right = piece_position(image, piece)
            origin = row * image.shape[2]
            for i in range(uint64(origin + left), uint64(origin + right)):
                tables[i & stripe, greys[i]] += inside[i] if mask.size else True
        start, stop = claim_band(tickets, cancelled)
